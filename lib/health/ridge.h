#pragma once

/* Ridge regressions of one channel, each blind to a third of the rows. */

#include <stddef.h>
#include <stdint.h>

enum {
    MW_MEMBERS = 3
};

/* Standardised rows, each with the member that must not learn from it. */
struct mw_training_rows {
    size_t count, width, channels;
    const float *inputs;  /* [count][width] */
    const float *targets; /* [count][channels]; NAN is skipped */
    const uint8_t *blind_member;
};

/* Fills lines[MW_MEMBERS][width + 1], with the penalty chosen on the blind thirds. A member that would be left with
 * next to no rows learns from all. */
void mw_ridge_fit(const struct mw_training_rows *rows, size_t channel, double *lines);

/* The same in steps, for inputs that need penalties of their own. A penalty is per row. */
struct mw_ridge {
    size_t width;
    double offset;
    double *sums; /* of products of (inputs, 1, target - offset), as upper triangles: one for each third */
};

struct mw_ridge mw_ridge_of(const struct mw_training_rows *rows, size_t channel);
void mw_ridge_release(struct mw_ridge *ridge);
/* Fills lines[MW_MEMBERS][width + 1] for penalties[width], and returns the blind thirds' mean squared error. */
double mw_ridge_solve(const struct mw_ridge *ridge, const double *penalties, double *lines);
/* Sets the first `count` of penalties[width] to the one that suits the blind thirds. */
void mw_ridge_choose_penalty(const struct mw_ridge *ridge, size_t count, double *penalties);

static inline double mw_ridge_predict(const double *line, const float *inputs, size_t width)
{
    double sum = line[width];
    for (size_t k = 0; k < width; k++)
        sum += line[k] * inputs[k];
    return sum;
}
