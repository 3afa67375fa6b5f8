#include "health/radar.h"

#include "base/memory.h"
#include "base/stats.h"

#include <lapacke.h>
#include <math.h>

/* Fills the upper triangle. A channel that never moves has no variance to share, and stays 0. */
static void correlate(const float *values, size_t count, size_t channels, double *matrix)
{
    MW_AUTOFREE double *columns = MW_NEW(double, count *channels);
    for (size_t row = 0; row < count; row++)
        for (size_t c = 0; c < channels; c++)
            columns[c * count + row] = values[row * channels + c];
    for (size_t i = 0; i < channels; i++) {
        for (size_t j = i; j < channels; j++) {
            double correlation = mw_correlation(columns + i * count, columns + j * count, count);
            matrix[j * channels + i] = isfinite(correlation) ? correlation : 0;
        }
    }
}

void mw_radar_weights(const float *values, size_t count, size_t channels, double *weights)
{
    MW_AUTOFREE double *loadings = MW_NEW(double, channels *channels);
    MW_AUTOFREE double *variances = MW_NEW(double, channels);
    correlate(values, count, channels, loadings);
    bool solved = channels > 0 && LAPACKE_dsyev(LAPACK_COL_MAJOR, 'V', 'U', (lapack_int)channels, loadings,
                                                (lapack_int)channels, variances) == 0;
    double total = 0;
    for (size_t c = 0; c < channels; c++) {
        double weight = 0;
        for (size_t component = 0; solved && component < channels; component++)
            weight += fmax(variances[component], 0) * fabs(loadings[component * channels + c]);
        /* A channel that moves has at least 1. One that did not still needs a sector, in case it starts to. */
        weights[c] = fmax(weight, 0.5);
        total += weights[c];
    }
    for (size_t c = 0; c < channels; c++)
        weights[c] /= total;
}

/* One triangle's area and outer side. */
static double triangle(double first, double second, double angle)
{
    double side = sqrt(fmax(first * first + second * second - 2 * first * second * cos(angle), 0));
    return 0.5 * first * second * sin(angle) + side;
}

double mw_radar_share(const double *weights, const double *pdis, size_t channels)
{
    size_t known = 0, previous = 0;
    double total = 0, weighted = 0;
    for (size_t c = 0; c < channels; c++) {
        if (isnan(pdis[c]))
            continue;
        known++;
        previous = c;
        total += weights[c];
        weighted += weights[c] * pdis[c];
    }
    if (known < 3)
        return known ? weighted / total : NAN;

    double size = 0, full_size = 0;
    for (size_t c = 0; c < channels; c++) {
        if (isnan(pdis[c]))
            continue;
        double angle = M_PI * (weights[previous] + weights[c]) / total;
        size += triangle(pdis[previous], pdis[c], angle);
        full_size += triangle(1, 1, angle);
        previous = c;
    }
    return size / full_size;
}

double mw_radar_composite(const double *weights, const double *pdis, size_t channels)
{
    double worst = NAN;
    for (size_t c = 0; c < channels; c++)
        worst = fmax(worst, pdis[c]);
    return fmin(mw_radar_share(weights, pdis, channels), worst);
}
