#include "dsp/clipping.h"

#include "dsp/lanes.h"

#include <math.h>

/* Samples stuck at `rail`. A coarsely quantised or exactly periodic signal repeats its extreme too, so the rail
 * counts only when it is far more crowded than the level just inside it, and either is held from sample to
 * sample or is the only level that repeats. */
static size_t count_stuck(const struct mw_waveform *waveform, float rail, float inward)
{
    const float *samples = waveform->samples;
    size_t at_rail = mw_count_equal(samples, waveform->count, rail), held = 0, nearby = 0;
    if (at_rail < 8 || at_rail * 2000 < waveform->count)
        return 0;
    float closest = INFINITY, reach = fabsf(inward);
    for (size_t i = 0; i < waveform->count; i++) {
        float distance = fabsf(samples[i] - rail);
        if (distance > reach)
            continue;
        if (distance == 0) {
            held += i > 0 && samples[i - 1] == rail;
        } else if (distance <= closest) {
            nearby = distance < closest ? 1 : nearby + 1;
            closest = distance;
        }
    }
    return (held >= 3 || nearby == 1) && at_rail > 4 * nearby ? at_rail : 0;
}

double mw_waveform_clipped_share(const struct mw_waveform *waveform)
{
    float low, high;
    mw_find_range(waveform->samples, waveform->count, &low, &high);
    float inward = 0.4F * (high - low);
    return (double)(count_stuck(waveform, low, inward) + count_stuck(waveform, high, inward)) / (double)waveform->count;
}
