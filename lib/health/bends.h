#pragma once

/* The plain part of a channel's median: a line in all inputs, and a bend in the one or two that it follows least
 * straightly, such as the load across a rough zone.
 *
 * A baseline may hold only a few dozen loads. A learner that sees all inputs at once then explains a rough zone partly
 * by the season, and a line fitted before it takes chance for a slope, which it carries into the next season. A bend
 * has one input and is fitted together with the line, so it does neither. */

#include "health/codec.h"
#include "health/ridge.h"

enum {
    MW_MOST_BENDS = 2,
    MW_BEND_KNOTS = 16
};

struct mw_feature_range {
    float low, high; /* standardised */
};

/* Straight between knots that are evenly spread over the range, and level beyond it. */
struct mw_bend {
    size_t input;
    struct mw_feature_range range;
    double knots[MW_MEMBERS][MW_BEND_KNOTS];
};

struct mw_bends {
    size_t count;
    struct mw_bend items[MW_MOST_BENDS];
};

/* Fits the only channel of `rows`, and fills lines[MW_MEMBERS][width + 1]. `seen` has each input's range. A bend is
 * made only where the blind thirds bear it out, or, given a `parent`, in the inputs that it bends. */
struct mw_bends mw_bends_fit(const struct mw_training_rows *rows, const struct mw_feature_range *seen,
                             const struct mw_bends *parent, double *lines);
/* What they add to the line for one row of inputs: the mean of `members` members from the `first` on. */
double mw_bends_at(const struct mw_bends *bends, size_t first, size_t members, const float *inputs);
void mw_bends_code(const struct mw_codec *codec, struct mw_bends *bends, size_t width);
