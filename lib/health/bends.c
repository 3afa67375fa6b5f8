#include "health/bends.h"

#include "base/memory.h"

#include <math.h>
#include <string.h>

/* The share of the blind thirds' squared error that a bend may leave. */
static const double WORTH_A_BEND = 0.85;
/* Per row. A knot that few rows reach stays near the line. */
static const double KNOT_PENALTY = 5e-4;

/* Between the knot `below` and the next. */
struct place {
    size_t below;
    float share; /* of the next */
};

static struct place place_of(struct mw_feature_range range, float value)
{
    float share = range.high > range.low ? (value - range.low) / (range.high - range.low) : 0;
    float position = MW_CLAMP(share, 0, 1) * (MW_BEND_KNOTS - 1);
    size_t below = MW_MIN((size_t)position, MW_BEND_KNOTS - 2);
    return (struct place){ below, position - (float)below };
}

double mw_bends_at(const struct mw_bends *bends, size_t first, size_t members, const float *inputs)
{
    double sum = 0;
    for (const struct mw_bend *bend = bends->items; bend < bends->items + bends->count; bend++) {
        struct place place = place_of(bend->range, inputs[bend->input]);
        for (size_t m = first; m < first + members; m++)
            sum += (1 - place.share) * bend->knots[m][place.below] + place.share * bend->knots[m][place.below + 1];
    }
    return sum / (double)members;
}

/* The rows' inputs, and after them each knot's share in the row. */
static struct mw_ridge ridge_with_knots(const struct mw_training_rows *rows, const struct mw_bends *bends)
{
    struct mw_training_rows wide = *rows;
    wide.width += bends->count * MW_BEND_KNOTS;
    MW_AUTOFREE float *inputs = MW_NEW(float, wide.count *wide.width);
    for (size_t row = 0; row < rows->count; row++) {
        float *own = memcpy(inputs + row * wide.width, rows->inputs + row * rows->width, rows->width * sizeof(float));
        for (size_t b = 0; b < bends->count; b++) {
            struct place place = place_of(bends->items[b].range, own[bends->items[b].input]);
            float *shares = own + rows->width + b * MW_BEND_KNOTS + place.below;
            shares[0] = 1 - place.share;
            shares[1] = place.share;
        }
    }
    wide.inputs = inputs;
    return mw_ridge_of(&wide, 0);
}

/* Fills the lines and the bends' knots, and returns the blind thirds' mean squared error. */
static double fit_together(const struct mw_training_rows *rows, struct mw_bends *bends, double *lines)
{
    MW_SCOPED(mw_ridge) ridge = ridge_with_knots(rows, bends);
    size_t width = rows->width, length = ridge.width + 1;
    MW_AUTOFREE double *penalties = MW_NEW(double, ridge.width);
    MW_AUTOFREE double *weights = MW_NEW(double, MW_MEMBERS *length);
    for (size_t k = width; k < ridge.width; k++)
        penalties[k] = KNOT_PENALTY;
    mw_ridge_choose_penalty(&ridge, width, penalties);
    double error = mw_ridge_solve(&ridge, penalties, weights);
    for (size_t m = 0; m < MW_MEMBERS; m++) {
        const double *own = weights + m * length;
        memcpy(lines + m * (width + 1), own, width * sizeof(double));
        lines[m * (width + 1) + width] = own[ridge.width];
        for (size_t b = 0; b < bends->count; b++)
            memcpy(bends->items[b].knots[m], own + width + b * MW_BEND_KNOTS, sizeof(bends->items[b].knots[m]));
    }
    return error;
}

/* A quick estimate of what a bend would take off the squared errors, which are NAN for rows without a target: each
 * third's errors near a knot are foretold by the other thirds'. */
static double promise_of(const struct mw_training_rows *rows, const double *errors, const struct mw_bend *bend)
{
    double sums[MW_BEND_KNOTS][MW_MEMBERS] = { 0 }, counts[MW_BEND_KNOTS][MW_MEMBERS] = { 0 }, promise = 0;
    for (size_t row = 0; row < rows->count; row++) {
        if (isnan(errors[row]))
            continue;
        struct place place = place_of(bend->range, rows->inputs[row * rows->width + bend->input]);
        size_t knot = place.below + (place.share > 0.5F);
        sums[knot][rows->blind_member[row]] += errors[row];
        counts[knot][rows->blind_member[row]]++;
    }
    for (size_t knot = 0; knot < MW_BEND_KNOTS; knot++) {
        for (size_t m = 0; m < MW_MEMBERS; m++) {
            size_t next = (m + 1) % MW_MEMBERS, last = (m + 2) % MW_MEMBERS;
            double foretold = (sums[knot][next] + sums[knot][last]) / (counts[knot][next] + counts[knot][last] + 1);
            promise += foretold * (2 * sums[knot][m] - foretold * counts[knot][m]);
        }
    }
    return promise;
}

/* Adds the most promising bend, without its knots; false if none promises anything. */
static bool propose_bend(const struct mw_training_rows *rows, const struct mw_feature_range *seen, const double *lines,
                         struct mw_bends *bends)
{
    MW_AUTOFREE double *errors = MW_NEW(double, rows->count);
    for (size_t row = 0; row < rows->count; row++) {
        const float *inputs = rows->inputs + row * rows->width;
        errors[row] = rows->targets[row] - mw_bends_at(bends, 0, MW_MEMBERS, inputs);
        for (size_t m = 0; m < MW_MEMBERS; m++)
            errors[row] -= mw_ridge_predict(lines + m * (rows->width + 1), inputs, rows->width) / MW_MEMBERS;
    }
    double best = 0;
    for (size_t k = 0; k < rows->width; k++) {
        struct mw_bend bend = { k, seen[k] };
        double promise = promise_of(rows, errors, &bend);
        if (promise > best) {
            best = promise;
            bends->items[bends->count] = bend;
        }
    }
    bends->count += best > 0;
    return best > 0;
}

struct mw_bends mw_bends_fit(const struct mw_training_rows *rows, const struct mw_feature_range *seen,
                             const struct mw_bends *parent, double *lines)
{
    struct mw_bends bends = parent ? *parent : (struct mw_bends){ 0 };
    for (size_t b = 0; b < bends.count; b++)
        bends.items[b].range = seen[bends.items[b].input];
    double least = fit_together(rows, &bends, lines);

    size_t length = MW_MEMBERS * (rows->width + 1);
    MW_AUTOFREE double *trial_lines = MW_NEW(double, length);
    for (struct mw_bends trial = bends; !parent && trial.count < MW_MOST_BENDS; bends = trial) {
        double error = propose_bend(rows, seen, lines, &trial) ? fit_together(rows, &trial, trial_lines) : INFINITY;
        if (!(error < WORTH_A_BEND * least))
            break;
        least = error;
        memcpy(lines, trial_lines, length * sizeof(double));
    }
    return bends;
}

void mw_bends_code(const struct mw_codec *codec, struct mw_bends *bends, size_t width)
{
    mw_codec_count(codec, &bends->count, width ? MW_MOST_BENDS : 0);
    for (struct mw_bend *bend = bends->items; bend < bends->items + bends->count; bend++) {
        mw_codec_count(codec, &bend->input, width - 1);
        mw_codec_floats(codec, &bend->range.low, 1);
        mw_codec_floats(codec, &bend->range.high, 1);
        for (size_t m = 0; m < MW_MEMBERS; m++)
            mw_codec_doubles(codec, bend->knots[m], MW_BEND_KNOTS);
    }
}
