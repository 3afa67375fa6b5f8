#include "health/entropy.h"

#include "base/memory.h"

#include <math.h>

double mw_deviation_percent(double measured, double expected)
{
    double percent = measured == expected ? 0 : 100 * fabs((measured - expected) / expected);
    return isfinite((float)percent) ? percent : NAN;
}

double mw_entropy(const float *series, size_t count, size_t stride)
{
    float least = INFINITY;
    for (size_t i = 0; i < count; i++)
        if (series[i * stride] < least)
            least = series[i * stride];

    /* With p = y / sum, -Σ p ln p = ln sum - Σ y ln y / sum, and the scale of y drops out. */
    double sum = 0, weighted_logs = 0;
    size_t known = 0;
    for (size_t i = 0; i < count; i++) {
        double y = (double)series[i * stride] - least;
        known += !isnan(y);
        if (y > 0) {
            sum += y;
            weighted_logs += y * log(y);
        }
    }
    return sum > 0 ? (log(sum) - weighted_logs / sum) / log((double)known) : 1;
}

void mw_entropy_weights(const double *entropies, size_t channels, double *weights)
{
    double total = 0;
    for (size_t c = 0; c < channels; c++)
        total += 1 - entropies[c];
    for (size_t c = 0; c < channels; c++)
        weights[c] = total > 0 ? (1 - entropies[c]) / total : 1 / (double)channels;
}

double mw_entropy_index(const float *deviations, size_t runs, size_t channels)
{
    MW_AUTOFREE double *entropies = MW_NEW(double, channels);
    MW_AUTOFREE double *weights = MW_NEW(double, channels);
    const float *last = deviations + (runs - 1) * channels;
    size_t known = 0;
    for (size_t c = 0; c < channels; c++)
        if (!isnan(last[c]))
            entropies[known++] = mw_entropy(deviations + c, runs, channels);
    mw_entropy_weights(entropies, known, weights);

    double index = known ? 0 : NAN;
    for (size_t c = 0, k = 0; c < channels; c++)
        if (!isnan(last[c]))
            index += weights[k++] * last[c];
    return index;
}
