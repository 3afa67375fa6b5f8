#include "health/calibration.h"

#include "base/memory.h"
#include "base/stats.h"

#include <math.h>

enum {
    FOLDS = 3,
    STRETCHES = 30
};

static size_t fold_of(size_t record, size_t count)
{
    return record * MW_MIN(STRETCHES, count) / count % FOLDS;
}

/* On a short baseline a learner may have learnt only noise. */
static double best_trust(const struct mw_blind_record *records, size_t count)
{
    double best = 1, least = INFINITY;
    for (int quarters = 4; quarters >= 0; quarters--) {
        double trust = quarters / 4.0, error = 0;
        for (size_t i = 0; i < count; i++)
            error += fabs(records[i].measured - records[i].linear - trust * records[i].learnt);
        if (error < 0.98 * least) {
            least = error;
            best = trust;
        }
    }
    return best;
}

/* The gain that leaves 5 % beyond the bound on that side (1 or -1), without one fold's records.
 */
static double gain_of(const struct mw_blind_record *records, const double *errors, size_t count, int side,
                      size_t left_out)
{
    MW_AUTOFREE double *ratios = MW_NEW(double, count);
    size_t used = 0;
    for (size_t i = 0; i < count; i++)
        if (fold_of(i, count) != left_out)
            ratios[used++] = side * errors[i] / (side > 0 ? records[i].above : records[i].below);
    return fmax(mw_quantile_in_place(ratios, used, fmin(0.95 * (1 + 1 / (double)used), 1)), 0.5);
}

static double wander_of(const double *errors, size_t count)
{
    double medians[MW_BENCHMARK_LEAST_SAMPLES];
    size_t parts = MW_COUNT(medians);
    for (size_t i = 0; i < parts; i++)
        medians[i] = mw_median(errors + i * count / parts, (i + 1) * count / parts - i * count / parts);
    return mw_rms(medians, parts);
}

struct mw_calibration mw_calibrate(const struct mw_blind_record *records, size_t count, struct mw_channel_facts *facts)
{
    MW_AUTOFREE double *block = MW_NEW(double, 5 * count);
    double *measured = block, *median = block + count, *errors = block + 2 * count;
    double *lower = block + 3 * count, *upper = block + 4 * count;
    double trust = best_trust(records, count);
    for (size_t i = 0; i < count; i++) {
        measured[i] = records[i].measured;
        median[i] = records[i].linear + trust * records[i].learnt;
        errors[i] = measured[i] - median[i];
    }
    for (size_t fold = 0; fold < FOLDS; fold++) {
        double down = gain_of(records, errors, count, -1, fold), up = gain_of(records, errors, count, 1, fold);
        for (size_t i = 0; i < count; i++) {
            if (fold_of(i, count) == fold) {
                lower[i] = median[i] - down * records[i].below;
                upper[i] = median[i] + up * records[i].above;
            }
        }
    }
    facts->wander = wander_of(errors, count);
    facts->noise = mw_robust_deviation(errors, count);
    facts->accuracy = mw_accuracy_of(measured, lower, median, upper, count);
    return (struct mw_calibration){ trust, gain_of(records, errors, count, -1, FOLDS),
                                    gain_of(records, errors, count, 1, FOLDS) };
}
