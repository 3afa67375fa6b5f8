#include "health/quality.h"

#include "base/memory.h"
#include "base/stats.h"

#include <math.h>

struct mw_accuracy mw_accuracy_of(const double *measured, const double *lower, const double *median,
                                  const double *upper, size_t count)
{
    double covered = 0, width = 0, absolute = 0, square = 0, relative = 0, not_zero = 0;
    double least = INFINITY, most = -INFINITY, n = (double)count;
    for (size_t i = 0; i < count; i++) {
        double error = fabs(measured[i] - median[i]);
        covered += measured[i] <= upper[i];
        width += upper[i] - lower[i];
        absolute += error;
        square += error * error;
        if (measured[i] != 0) {
            relative += error / fabs(measured[i]);
            not_zero++;
        }
        least = fmin(least, measured[i]);
        most = fmax(most, measured[i]);
    }
    return (struct mw_accuracy){
        .picp = covered / n,
        .pinaw = most > least ? width / n / (most - least) : NAN,
        .mae = absolute / n,
        .rmse = sqrt(square / n),
        .mape = 100 * relative / not_zero,
        .r = mw_correlation(measured, median, count),
    };
}

double mw_monotonicity(const double *index, size_t count)
{
    double balance = 0;
    for (size_t i = 1; i < count; i++)
        balance += (index[i] > index[i - 1]) - (index[i] < index[i - 1]);
    return count > 1 ? fabs(balance) / (double)(count - 1) : NAN;
}

double mw_robustness(const double *index, size_t count)
{
    double sum = 0;
    for (size_t i = 0; i < count; i++) {
        size_t reach = MW_MIN(2, MW_MIN(i, count - 1 - i));
        double departure = fabs(index[i] - mw_mean(index + i - reach, 2 * reach + 1));
        sum += departure > 0 ? exp(-departure / fabs(index[i])) : 1;
    }
    return count > 1 ? sum / (double)count : NAN;
}
