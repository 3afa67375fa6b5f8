#include "draft/signal.h"

#include "base/stats.h"

#include <math.h>

double *mw_signal_masked(const struct mw_digest *digest, const double *values, const bool *keep)
{
    double *out = MW_NEW(double, digest->rows + 1);
    for (size_t i = 0; i < digest->rows; i++)
        out[i] = !keep || keep[i] ? values[i] : NAN;
    return out;
}

double *mw_signal_size(const struct mw_digest *digest, const double *values)
{
    double *out = MW_NEW(double, digest->rows + 1);
    for (size_t i = 0; i < digest->rows; i++)
        out[i] = fabs(values[i]);
    return out;
}

double *mw_signal_average(const struct mw_digest *digest, const double *values, int64_t length)
{
    double *out = MW_NEW(double, digest->rows + 1), level = NAN;
    double usual_weight = -expm1(-(double)digest->row_length / (double)length);
    int64_t last = 0;
    for (size_t i = 0; i < digest->rows; i++) {
        if (!isnan(values[i])) {
            int64_t step = digest->times[i] - last;
            double weight = step == digest->row_length ? usual_weight : -expm1(-(double)step / (double)length);
            level = isnan(level) ? values[i] : level + weight * (values[i] - level);
            last = digest->times[i];
        }
        out[i] = isnan(values[i]) ? NAN : level;
    }
    return out;
}

double *mw_signal_quick_part(const struct mw_digest *digest, const double *values)
{
    double *out = mw_signal_average(digest, values, MW_MAX(MW_DAY, 8 * digest->row_length));
    for (size_t i = 0; i < digest->rows; i++)
        out[i] = values[i] - out[i];
    return out;
}

double mw_signal_smoothness(const struct mw_digest *digest, const double *values)
{
    double smoothness = digest->rows > 2 ? mw_correlation(values, values + 1, digest->rows - 1) : NAN;
    return isnan(smoothness) ? 0 : smoothness;
}

double mw_signal_dot(const struct mw_digest *digest, const double *first, const double *second)
{
    double sums[4] = { 0 };
    size_t i = 0;
    for (; i + 4 <= digest->rows; i += 4)
        for (size_t lane = 0; lane < 4; lane++)
            sums[lane] += first[i + lane] * second[i + lane];
    for (; i < digest->rows; i++)
        sums[0] += first[i] * second[i];
    return sums[0] + sums[1] + sums[2] + sums[3];
}

bool mw_signal_correlates(const struct mw_digest *digest, const double *first, const double *second, double least)
{
    double apart = 0, apart_if_opposed = 0;
    for (size_t i = 0; i < digest->rows; i++) {
        apart += (first[i] - second[i]) * (first[i] - second[i]);
        apart_if_opposed += (first[i] + second[i]) * (first[i] + second[i]);
        if (MW_MIN(apart, apart_if_opposed) > 2 * (1 - least))
            return false;
    }
    return true;
}

static bool scale_to_unit_length(const struct mw_digest *digest, double *values, double least_length)
{
    double length = sqrt(mw_signal_dot(digest, values, values));
    for (size_t i = 0; i < digest->rows; i++)
        values[i] = length > least_length ? values[i] / length : 0;
    return length > least_length;
}

double *mw_signal_normalise(const struct mw_digest *digest, double *values)
{
    double mean = mw_mean(values, digest->rows), reach = 4 * mw_deviation(values, digest->rows);
    for (size_t i = 0; i < digest->rows; i++)
        values[i] = isnan(values[i]) ? 0 : MW_CLAMP(values[i] - mean, -reach, reach);
    scale_to_unit_length(digest, values, 1e-9 * (1 + (isnan(mean) ? 0 : fabs(mean))));
    return values;
}

void mw_basis_truncate(struct mw_basis *basis, size_t count)
{
    while (basis->vectors.count > count)
        free(basis->vectors.items[--basis->vectors.count]);
}

void mw_basis_release(struct mw_basis *basis)
{
    mw_basis_truncate(basis, 0);
    free(basis->vectors.items);
}

void mw_basis_remove_from(const struct mw_basis *basis, double *vector)
{
    for (size_t v = 0; v < basis->vectors.count; v++) {
        double along = mw_signal_dot(basis->digest, basis->vectors.items[v], vector);
        for (size_t i = 0; i < basis->digest->rows; i++)
            vector[i] -= along * basis->vectors.items[v][i];
    }
}

void mw_basis_add(struct mw_basis *basis, double *vector)
{
    mw_basis_remove_from(basis, vector);
    if (scale_to_unit_length(basis->digest, vector, 0.03))
        MW_PUSH(basis->vectors, vector);
    else
        free(vector);
}

void mw_basis_add_lagged(struct mw_basis *basis, const double *values, const bool *keep, bool quick)
{
    static const int64_t lags[] = { 0, MW_HOUR, 4 * MW_HOUR };
    const struct mw_digest *digest = basis->digest;
    for (size_t i = 0; i < MW_COUNT(lags); i++) {
        MW_AUTOFREE double *lagged = lags[i] ? mw_signal_average(digest, values, lags[i]) : NULL;
        const double *signal = lagged ? lagged : values;
        MW_AUTOFREE double *quick_part = quick ? mw_signal_quick_part(digest, signal) : NULL;
        mw_basis_add(basis, mw_signal_normalise(digest, mw_signal_masked(digest, quick ? quick_part : signal, keep)));
    }
}

double mw_basis_explains(const struct mw_basis *basis, size_t first, const double *vector)
{
    double share = 0;
    for (size_t v = first; v < basis->vectors.count; v++)
        share += pow(mw_signal_dot(basis->digest, basis->vectors.items[v], vector), 2);
    return share;
}
