#include "base/stats.h"

#include "base/memory.h"

#include <math.h>

static double mean_square_about(const double *values, size_t count, double centre)
{
    double sum = 0;
    size_t used = 0;
    for (size_t i = 0; i < count; i++)
        if (!isnan(values[i])) {
            sum += (values[i] - centre) * (values[i] - centre);
            used++;
        }
    return used ? sum / (double)used : NAN;
}

double mw_mean(const double *values, size_t count)
{
    double sum = 0;
    size_t used = 0;
    for (size_t i = 0; i < count; i++)
        if (!isnan(values[i])) {
            sum += values[i];
            used++;
        }
    return used ? sum / (double)used : NAN;
}

double mw_rms(const double *values, size_t count)
{
    return sqrt(mean_square_about(values, count, 0));
}

double mw_deviation(const double *values, size_t count)
{
    return sqrt(mean_square_about(values, count, mw_mean(values, count)));
}

/* Hoare's selection: afterwards nothing before `rank` is larger, and nothing after it smaller. */
static void select_rank(double *values, ptrdiff_t count, ptrdiff_t rank)
{
    for (ptrdiff_t low = 0, high = count - 1; low < high;) {
        double pivot = values[rank];
        ptrdiff_t left = low, right = high;
        while (left <= right) {
            while (left < high && values[left] < pivot)
                left++;
            while (right > low && values[right] > pivot)
                right--;
            if (left <= right) {
                double held = values[left];
                values[left++] = values[right];
                values[right--] = held;
            }
        }
        if (right < rank)
            low = left;
        if (rank < left)
            high = right;
    }
}

double mw_quantile_in_place(double *values, size_t count, double fraction)
{
    if (count == 0)
        return NAN;
    double position = MW_CLAMP(fraction, 0, 1) * (double)(count - 1);
    size_t rank = (size_t)position;
    select_rank(values, (ptrdiff_t)count, (ptrdiff_t)rank);
    if (position == (double)rank)
        return values[rank];
    double next = INFINITY;
    for (size_t i = rank + 1; i < count; i++)
        next = MW_MIN(next, values[i]);
    return values[rank] + (position - (double)rank) * (next - values[rank]);
}

double mw_quantile(const double *values, size_t count, double fraction)
{
    MW_AUTOFREE double *known = MW_NEW(double, count);
    size_t used = 0;
    for (size_t i = 0; i < count; i++)
        if (!isnan(values[i]))
            known[used++] = values[i];
    return mw_quantile_in_place(known, used, fraction);
}

double mw_median(const double *values, size_t count)
{
    return mw_quantile(values, count, 0.5);
}

double mw_robust_deviation(const double *values, size_t count)
{
    double median = mw_median(values, count);
    MW_AUTOFREE double *distances = MW_NEW(double, count);
    for (size_t i = 0; i < count; i++)
        distances[i] = fabs(values[i] - median);
    return 1.482602218505602 * mw_median(distances, count);
}

double mw_correlation(const double *first, const double *second, size_t count)
{
    double used = 0, mean_first = 0, mean_second = 0, spread_first = 0, spread_second = 0, shared = 0;
    for (size_t i = 0; i < count; i++) {
        if (isnan(first[i]) || isnan(second[i]))
            continue;
        double step_first = first[i] - mean_first, step_second = second[i] - mean_second;
        used++;
        mean_first += step_first / used;
        mean_second += step_second / used;
        spread_first += step_first * (first[i] - mean_first);
        spread_second += step_second * (second[i] - mean_second);
        shared += step_first * (second[i] - mean_second);
    }
    return spread_first > 0 && spread_second > 0 ? shared / sqrt(spread_first * spread_second) : NAN;
}

static int ascending(const void *first, const void *second)
{
    double a = *(const double *)first, b = *(const double *)second;
    return (a > b) - (a < b);
}

void mw_sort(double *values, size_t count)
{
    if (count > 1)
        qsort(values, count, sizeof(*values), ascending);
}
