#include "health/samples.h"

void shim_lag_features(const int64_t *times, const double *values, size_t count, size_t conditions, int64_t hold_ms,
                       float *inputs);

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
