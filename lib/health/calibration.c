#include "health/calibration.h"

#include "base/memory.h"
#include "base/stats.h"

#include <math.h>

enum {
    FOLDS = 3,
    STRETCHES = 30
};

/* Of what a learner has learnt, these shares are tried; a smaller one has to be better by this much. On a short
 * baseline it may have learnt only noise. */
static const double SHARES[] = { 1, 0.75, 0.5, 0.25, 0 }, BETTER = 0.98;

/* One bound's view of the records: errors count toward it. */
struct side {
    size_t count;
    double *errors, *distances;
    double typical; /* distance */
};

static size_t fold_of(size_t record, size_t count)
{
    return record * MW_MIN(STRETCHES, count) / count % FOLDS;
}

static double best_trust(const struct mw_blind_record *records, size_t count)
{
    double best = 1, least = INFINITY;
    for (size_t s = 0; s < MW_COUNT(SHARES); s++) {
        double error = 0;
        for (size_t i = 0; i < count; i++)
            error += fabs(records[i].measured - records[i].linear - SHARES[s] * records[i].learnt);
        if (error < BETTER * least) {
            least = error;
            best = SHARES[s];
        }
    }
    return best;
}

/* The bound that leaves 5 % of the records beyond it, without those of one fold. */
static struct mw_bound fit_bound(const struct side *side, double share, size_t left_out)
{
    struct mw_bound shape = { share, (1 - share) * side->typical };
    MW_AUTOFREE double *ratios = MW_NEW(double, side->count);
    size_t used = 0;
    for (size_t i = 0; i < side->count; i++)
        if (left_out == FOLDS || fold_of(i, side->count) != left_out)
            ratios[used++] = side->errors[i] / mw_bound_distance(&shape, side->distances[i]);
    double gain = fmax(mw_quantile_in_place(ratios, used, fmin(0.95 * (1 + 1 / (double)used), 1)), 0.5);
    return (struct mw_bound){ gain * shape.gain, gain * shape.offset };
}

/* How much to heed where the learner thinks a channel is noisy, by pinball loss. */
static double best_share(const struct side *side)
{
    double best = 1, least = INFINITY;
    for (size_t s = 0; s < MW_COUNT(SHARES); s += 2) {
        struct mw_bound bound = fit_bound(side, SHARES[s], FOLDS);
        double loss = 0;
        for (size_t i = 0; i < side->count; i++) {
            double beyond = side->errors[i] - mw_bound_distance(&bound, side->distances[i]);
            loss += beyond * (beyond > 0 ? 0.95 : -0.05);
        }
        if (loss < BETTER * least) {
            least = loss;
            best = SHARES[s];
        }
    }
    return best;
}

/* `sign` is 1 for the upper bound and -1 for the lower. Fills `bounds` with each fold's, as calibrated on the others.
 */
static struct mw_bound calibrate_side(const struct mw_blind_record *records, const double *medians, size_t count,
                                      double sign, double *bounds)
{
    MW_AUTOFREE double *errors = MW_NEW(double, count);
    MW_AUTOFREE double *distances = MW_NEW(double, count);
    for (size_t i = 0; i < count; i++) {
        errors[i] = sign * (records[i].measured - medians[i]);
        distances[i] = sign > 0 ? records[i].above : records[i].below;
    }
    struct side side = { count, errors, distances, mw_median(distances, count) };
    double share = best_share(&side);
    struct mw_bound by_fold[FOLDS];
    for (size_t fold = 0; fold < FOLDS; fold++)
        by_fold[fold] = fit_bound(&side, share, fold);
    for (size_t i = 0; i < count; i++)
        bounds[i] = medians[i] + sign * mw_bound_distance(&by_fold[fold_of(i, count)], distances[i]);
    return fit_bound(&side, share, FOLDS);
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
    struct mw_calibration calibration = { best_trust(records, count) };
    for (size_t i = 0; i < count; i++) {
        measured[i] = records[i].measured;
        median[i] = records[i].linear + calibration.trust * records[i].learnt;
        errors[i] = measured[i] - median[i];
    }
    calibration.lower = calibrate_side(records, median, count, -1, lower);
    calibration.upper = calibrate_side(records, median, count, 1, upper);
    facts->wander = wander_of(errors, count);
    facts->noise = mw_robust_deviation(errors, count);
    facts->accuracy = mw_accuracy_of(measured, lower, median, upper, count);
    return calibration;
}
