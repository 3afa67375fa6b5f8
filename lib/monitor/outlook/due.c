#include "monitor/outlook/due.h"

#include "base/timestamp.h"
#include "monitor/outlook/timeline.h"

#include <math.h>

#define AGREEING_TO_START 2
#define DISSENTING_TO_END 3
/* How much of a new estimate is taken: more when it is earlier, for late is the dangerous side. */
#define TRUST_EARLIER 0.55
#define TRUST_LATER 0.4
#define LONGEST_WAIT (4 * MW_DAY)
#define ESTIMATES_IN_WHAT_IS_LEFT 12
#define ESTIMATES_IN_THE_SERIES 30
#define GAP_CLOSED_TO 0.8

static const struct mw_life unknown = { MW_LIFE_NO_TREND, MW_TREND_TOO_SHORT, NAN, NAN, NAN, NAN, NAN, NAN };

bool mw_due_is_stale(const struct mw_due *due, int64_t now, double gap_to_threshold, int64_t series_length_ms)
{
    bool undecided = due->dissenting > 0 || (due->agreeing > 0 && due->life.state == MW_LIFE_NO_TREND);
    if (!due->has_estimate || undecided || now < due->checked)
        return true;
    double wait = (double)MW_MIN(LONGEST_WAIT, series_length_ms / ESTIMATES_IN_THE_SERIES);
    if (due->life.state == MW_LIFE_DEGRADING)
        wait = fmin(wait, due->life.left * MW_DAY / ESTIMATES_IN_WHAT_IS_LEFT);
    bool closing = due->life.state != MW_LIFE_REACHED && gap_to_threshold < GAP_CLOSED_TO * due->checked_gap;
    return closing || (double)(now - due->checked) >= wait;
}

struct mw_life mw_due_life(const struct mw_due *due, int64_t now)
{
    struct mw_life life = due->has_estimate ? due->life : unknown;
    if (life.state != MW_LIFE_DEGRADING)
        return life;
    /* A date that comes without news of the threshold stays just ahead. */
    double passed = MW_CLAMP((double)(now - due->estimated) / MW_DAY, 0, MW_LONGEST_PAUSE_DAYS),
           least = 0.02 * life.left;
    life.low = fmax(life.low - passed, fmin(life.low, 0.5 * least));
    life.left = fmax(life.left - passed, least);
    life.high = fmax(life.high - passed, 2 * least);
    return life;
}

static double toward(double old, double new)
{
    return old * pow(new / old, new < old ? TRUST_EARLIER : TRUST_LATER);
}

static struct mw_life smoothed(struct mw_life old, struct mw_life estimate)
{
    if (old.state != MW_LIFE_DEGRADING || estimate.state != MW_LIFE_DEGRADING)
        return estimate;
    /* The interval must not narrow for being steady. */
    estimate.left = toward(old.left, estimate.left);
    estimate.low = fmin(fmin(toward(old.low, estimate.low), estimate.low), 0.99 * estimate.left);
    estimate.high = fmax(sqrt(estimate.high * fmax(old.high, estimate.high)), 1.01 * estimate.left);
    return estimate;
}

void mw_due_update(struct mw_due *due, struct mw_life estimate, int64_t now, double gap_to_threshold)
{
    struct mw_life old = mw_due_life(due, now);
    due->has_estimate = true;
    due->checked = now;
    due->checked_gap = gap_to_threshold;
    due->agreeing = estimate.state == MW_LIFE_NO_TREND ? 0 : due->agreeing + 1;
    due->dissenting = estimate.state < old.state ? due->dissenting + 1 : 0;
    if (due->dissenting > 0 && due->dissenting < DISSENTING_TO_END)
        return;
    due->dissenting = 0;
    due->estimated = now;
    due->life = smoothed(old, estimate);
    if (old.state == MW_LIFE_NO_TREND && estimate.state == MW_LIFE_DEGRADING && due->agreeing < AGREEING_TO_START) {
        due->life = unknown;
        due->life.trend = MW_TREND_FLAT;
        due->life.level = estimate.level;
    }
}

void mw_due_code(struct mw_due *due, const struct mw_codec *codec)
{
    struct mw_life *life = &due->life;
    size_t state = life->state, trend = life->trend;
    mw_codec_count(codec, &state, MW_LIFE_REACHED);
    mw_codec_count(codec, &trend, MW_TREND_RISING);
    life->state = (enum mw_life_state)state;
    life->trend = (enum mw_trend)trend;
    MW_CODEC_NUMBERS(codec, &life->left, &life->low, &life->high, &life->level, &life->onset, &life->onset_level,
                     &due->checked_gap);
    mw_codec_time(codec, &due->estimated);
    mw_codec_time(codec, &due->checked);
    mw_codec_count(codec, &due->agreeing, SIZE_MAX);
    mw_codec_count(codec, &due->dissenting, DISSENTING_TO_END);
    mw_codec_flag(codec, &due->has_estimate);
}
