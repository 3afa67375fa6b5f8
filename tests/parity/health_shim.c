#include "health/drift.h"

/* From values[count][conditions] to inputs[count][conditions][MW_FEATURES]. */
void shim_lag_features(const int64_t *times, const double *values, size_t count, size_t conditions, int64_t hold_ms,
                       float *inputs)
{
    for (size_t j = 0; j < conditions; j++) {
        struct mw_lag lag = { 0 };
        for (size_t row = 0; row < count; row++) {
            mw_lag_update(&lag, times[row], values[row * conditions + j]);
            mw_lag_features(&lag, times[row], hold_ms, inputs + (row * conditions + j) * MW_FEATURES);
        }
    }
}

/* The drift rule on anyone's bands[rows][channels]. Run i is rows [starts[i], starts[i + 1]), and the first
 * `baseline_runs` are the baseline. Fills established[runs][channels]. */
void shim_drift(const struct mw_benchmark *benchmark, const struct mw_samples *samples, const struct mw_band *bands,
                const size_t *starts, size_t runs, size_t baseline_runs, int64_t step_ms, bool *established)
{
    MW_SCOPED(mw_day_sum) sum = mw_day_sum_of(samples->conditions, samples->channels);
    MW_SCOPED(mw_frame) days = { .width = mw_day_width(samples->conditions, samples->channels) };
    MW_AUTO(mw_drift) drift = NULL;
    for (size_t i = 0; i < runs; i++) {
        if (i == baseline_runs)
            drift = mw_drift_new(benchmark, &days);
        struct mw_samples run = *samples;
        run.count = starts[i + 1] - starts[i];
        run.times += starts[i];
        run.inputs = mw_samples_inputs(samples, starts[i]);
        run.targets = mw_samples_targets(samples, starts[i]);
        size_t day = days.rows;
        mw_day_sum_add(&sum, &run, bands + starts[i] * samples->channels, step_ms, &days);
        if (drift && days.rows > day)
            mw_drift_add_day(drift, days.times[day], mw_frame_row(&days, day));
        for (size_t c = 0; c < samples->channels; c++)
            established[i * samples->channels + c] = drift && mw_drift_verdict(drift, c)->is_established;
    }
}
