#pragma once

/* The two matrix products that every layer is made of. Small ones run in registers, unpacked; large ones go to
 * OpenBLAS. Strides are in floats. */

#include <stdbool.h>
#include <stddef.h>

/* c[rows][columns] = start + a[rows][depth] b[depth][columns] */
struct mw_product {
    size_t rows, columns, depth;
    const float *a;
    size_t a_row, a_depth; /* one of the two is 1 */
    const float *b;
    size_t b_row;
    float *c;
    size_t c_row;
    enum {
        MW_START_ZERO,
        MW_START_C,
        MW_START_ROW_BIAS,
        MW_START_COLUMN_BIAS
    } start;
    const float *bias;
};

void mw_multiply(const struct mw_product *product);

/* c[rows][columns] += the sum over steps of a[step][rows][depth] b[step][columns][depth]^T.
 * The depth is a whole number of vectors. */
struct mw_correlation {
    size_t rows, columns, depth, steps;
    const float *a, *b;
    size_t a_step, b_step;
    float *c;
};

void mw_correlate(const struct mw_correlation *correlation);
