#include "health/samples.h"

#include <math.h>

void mw_lag_update(struct mw_lag *lag, int64_t time, double value)
{
    if (isnan(value))
        return;
    if (!lag->has_value || time <= lag->time) {
        *lag = (struct mw_lag){ .has_value = true, .time = time, .features = { value, value, value } };
        return;
    }
    if (time - lag->time != lag->step_ms) {
        lag->step_ms = time - lag->time;
        lag->gains[MW_FEATURE_HOUR] = -expm1(-(double)lag->step_ms / MW_HOUR);
        lag->gains[MW_FEATURE_FOUR_HOURS] = -expm1(-(double)lag->step_ms / (4 * MW_HOUR));
    }
    lag->time = time;
    lag->features[MW_FEATURE_NOW] = value;
    for (int f = MW_FEATURE_HOUR; f < MW_FEATURES; f++)
        lag->features[f] += lag->gains[f] * (value - lag->features[f]);
}

void mw_lag_features(const struct mw_lag *lag, int64_t time, int64_t hold_ms, float *features)
{
    bool is_known = lag->has_value && time - lag->time <= MW_MAX(hold_ms, MW_MIN(5 * lag->step_ms / 2, MW_LAG_MEMORY));
    for (int f = 0; f < MW_FEATURES; f++)
        features[f] = is_known ? (float)lag->features[f] : NAN;
}

void mw_samples_release(struct mw_samples *samples)
{
    free(samples->times);
    free(samples->inputs);
    free(samples->targets);
    *samples = (struct mw_samples){ .conditions = samples->conditions, .channels = samples->channels };
}

size_t mw_samples_append(struct mw_samples *samples, int64_t time)
{
    if (samples->count == samples->capacity) {
        samples->times = mw_reserve(samples->times, &samples->capacity, samples->count + 1, sizeof(int64_t));
        samples->inputs =
            mw_resize(samples->inputs, samples->capacity * samples->conditions * MW_FEATURES + 1, sizeof(float));
        samples->targets = mw_resize(samples->targets, samples->capacity * samples->channels + 1, sizeof(float));
    }
    samples->times[samples->count] = time;
    return samples->count++;
}
