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

static inline double mw_ridge_predict(const double *line, const float *inputs, size_t width)
{
    double sum = line[width];
    for (size_t k = 0; k < width; k++)
        sum += line[k] * inputs[k];
    return sum;
}
