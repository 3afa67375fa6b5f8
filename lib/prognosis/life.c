#include "prognosis/life.h"

#include "base/stats.h"
#include "prognosis/particles.h"

#include <math.h>

/* In lengths of the series: no date is given beyond the first, and no bound beyond the second. */
#define FARTHEST_DATE 30
#define FARTHEST_BOUND 100
#define LEAST_DOUBT 0.003

static double median_of_last(struct mw_series series, size_t count)
{
    count = MW_MIN(count, series.count);
    return mw_median(series.values + series.count - count, count);
}

static struct mw_life reached(struct mw_life life)
{
    return (struct mw_life){ MW_LIFE_REACHED, life.trend, 0, 0, 0, life.level, NAN, NAN };
}

struct mw_life mw_life_estimate(struct mw_series series, double threshold)
{
    struct mw_life life = { MW_LIFE_NO_TREND, MW_TREND_TOO_SHORT, NAN, NAN, NAN, NAN, NAN, NAN };
    if (series.count == 0)
        return life;
    struct mw_onset onset;
    mw_onset_find(series, &onset);
    life.trend = onset.trend;
    /* The longer median holds when the last values are of a machine that has stopped. */
    life.level = median_of_last(series, 3);
    double recent = fmax(life.level, onset.trend == MW_TREND_FALLING ? life.level : median_of_last(series, 7));
    if (onset.trend != MW_TREND_RISING)
        return recent >= threshold ? reached(life) : life;

    size_t tail = MW_MIN(series.count, 30);
    double noise = mw_series_noise(mw_series_slice(series, series.count - tail, series.count));
    struct mw_particle_life found = mw_particles_predict(&onset, threshold);
    bool last_is_past = series.values[series.count - 1] >= threshold;
    if (recent >= threshold + noise || found.median == 0 || (last_is_past && found.low == 0))
        return reached(life);
    life.level = found.level;
    double span = series.times[series.count - 1] - series.times[0];
    if (!(found.median < FARTHEST_DATE * span))
        return life;

    life.state = MW_LIFE_DEGRADING;
    life.onset = onset.curve.onset;
    life.onset_level = onset.curve.level;
    life.left = found.median;
    life.low = MW_CLAMP(found.low, LEAST_DOUBT * life.left, (1 - LEAST_DOUBT) * life.left);
    life.high = MW_CLAMP(found.high, (1 + LEAST_DOUBT) * life.left, FARTHEST_BOUND * span);
    return life;
}

const char *mw_life_state_name(enum mw_life_state state)
{
    static const char *const names[] = { "no-trend", "degrading", "reached" };
    return names[state];
}

const char *mw_life_reason(enum mw_trend trend)
{
    static const char *const reasons[] = {
        [MW_TREND_TOO_SHORT] = "there are too few values to tell",
        [MW_TREND_FLAT] = "no rise stands out from the noise",
        [MW_TREND_FALLING] = "the values are falling",
        [MW_TREND_STEPPED] = "the values stepped to a new level and have not risen since",
        [MW_TREND_SWINGING] = "the values swing up and down, and have been this high before",
        [MW_TREND_RISING] = "the rise is too slow to put a date on",
    };
    return reasons[trend];
}
