/* Chooses a model's rates and lengths from the records that it will learn. */

#include "diagnosis/classifier_training.h"

#include "base/stats.h"

#include <math.h>

#define ONE_SPEED 1.06 /* speeds within this ratio are taken as they come */
#define SEGMENT_TURNS 32
#define WINDOW_TURNS (20.0 / 3)
#define FEWEST_WINDOW_TURNS 2.5

enum {
    SHORTEST_SEGMENT = 8192,
    STEP_SAMPLES = 60
};

static void plan_speeds(struct mw_sampling *sampling, const struct mw_record_facts *records, size_t count)
{
    MW_AUTOFREE double *speeds = MW_NEW(double, count);
    size_t known = 0;
    for (size_t i = 0; i < count; i++)
        if (records[i].shaft_hz > 0)
            speeds[known++] = records[i].shaft_hz;
    if (known == 0)
        return;
    mw_sort(speeds, known);
    double slowest = speeds[0], fastest = speeds[known - 1];
    bool varies = fastest > ONE_SPEED * slowest;
    if (varies && known < count) /* some could not be stretched, so none is */
        return;
    sampling->trained_hz[0] = slowest;
    sampling->trained_hz[1] = fastest;
    sampling->usual_hz[0] = varies ? speeds[known / 2] : slowest;
    sampling->usual_hz[1] = varies ? speeds[known / 2] : fastest;
}

/* The least, leaving aside the odd one that is under a share of the median. */
static double least_ordinary(double *values, size_t count, double share)
{
    mw_sort(values, count);
    size_t i = 0;
    while (values[i] < share * values[count / 2])
        i++;
    return values[i];
}

struct mw_sampling mw_sampling_plan(const struct mw_record_facts *records, size_t count)
{
    struct mw_sampling sampling = { .rate_hz = INFINITY };
    plan_speeds(&sampling, records, count);
    MW_AUTOFREE double *seconds = MW_NEW(double, count);
    for (size_t i = 0; i < count; i++) {
        double rate_hz = mw_sampling_stretched_rate(&sampling, records[i].rate_hz, records[i].shaft_hz);
        /* The lowest, or a class could be told by its digitiser. */
        sampling.rate_hz = fmin(sampling.rate_hz, rate_hz);
        seconds[i] = (double)records[i].count / rate_hz;
    }

    double shortest = least_ordinary(seconds, count, 0.25) * sampling.rate_hz + 1e-6, shaft_hz = sampling.usual_hz[0];
    double wanted =
        shaft_hz > 0 ? SEGMENT_TURNS * sampling.rate_hz / shaft_hz : fmax(shortest / 8, 2 * SHORTEST_SEGMENT);
    double segment = fmin(MW_CLAMP(wanted, SHORTEST_SEGMENT, MW_SEGMENT_MAX_SAMPLES), shortest);
    sampling.segment = (size_t)fmax(segment, MW_WAVEFORM_MIN_SAMPLES);

    /* A window leaves a quarter of the segment free, so that it can start at any phase. */
    size_t room = sampling.segment * 3 / 4;
    sampling.window = MW_WINDOW_STEPS * MW_MIN(STEP_SAMPLES, room / MW_WINDOW_STEPS);
    sampling.window_rate_hz = sampling.rate_hz;
    if (shaft_hz > 0 && (double)sampling.window / sampling.rate_hz * shaft_hz < FEWEST_WINDOW_TURNS) {
        double window_s = fmin(WINDOW_TURNS / shaft_hz, (double)room / sampling.rate_hz);
        sampling.window_rate_hz = fmin((double)sampling.window / window_s, sampling.rate_hz);
    }
    return sampling;
}
