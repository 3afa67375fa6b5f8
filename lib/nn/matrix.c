#include "nn/matrix.h"

#include "base/vector.h"

#include <cblas.h>

/* Blocks keep their sums in registers: the sizes passed down are constants, so their loops unroll. */
#define UNROLLED _Pragma("GCC unroll 8")

enum {
    TALLEST = 4,
    WIDEST = 8
};

/* Below this many multiplications, packing the operands costs OpenBLAS more than it gains. */
#define LARGE ((size_t)1 << 21)

MW_INLINE mw_vec starting_value(const struct mw_product *p, size_t row, size_t column)
{
    switch (p->start) {
    case MW_START_C:
        return MW_VEC_AT(p->c + row * p->c_row + column);
    case MW_START_ROW_BIAS:
        return mw_vec_of(p->bias[row]);
    case MW_START_COLUMN_BIAS:
        return MW_VEC_AT(p->bias + column);
    default:
        return mw_vec_of(0);
    }
}

MW_INLINE void multiply_block(const struct mw_product *p, size_t row, size_t column, size_t rows, size_t vectors)
{
    mw_vec sums[TALLEST][WIDEST];
    UNROLLED for (size_t r = 0; r < rows; r++) UNROLLED for (size_t v = 0; v < vectors; v++) sums[r][v] =
        starting_value(p, row + r, column + v * MW_LANES);

    const float *a = p->a + row * p->a_row, *b = p->b + column;
    for (size_t k = p->depth; k > 0; k--, a += p->a_depth, b += p->b_row)
        UNROLLED for (size_t r = 0; r < rows; r++) UNROLLED for (size_t v = 0; v < vectors; v++) sums[r][v] +=
            a[r * p->a_row] * MW_VEC_AT(b + v * MW_LANES);

    UNROLLED for (size_t r = 0; r < rows; r++) UNROLLED for (size_t v = 0; v < vectors; v++)
        MW_VEC_AT(p->c + (row + r) * p->c_row + column + v * MW_LANES) = sums[r][v];
}

MW_INLINE void multiply_column(const struct mw_product *p, size_t column)
{
    for (size_t row = 0; row < p->rows; row++) {
        float *c = p->c + row * p->c_row + column;
        float sum = p->start == MW_START_C ? *c : 0;
        if (p->start == MW_START_ROW_BIAS || p->start == MW_START_COLUMN_BIAS)
            sum = p->bias[p->start == MW_START_ROW_BIAS ? row : column];
        /* As a vector, to round exactly as the blocks do. */
        mw_vec sums = mw_vec_of(sum);
        for (size_t k = 0; k < p->depth; k++)
            sums += p->a[row * p->a_row + k * p->a_depth] * mw_vec_of(p->b[k * p->b_row + column]);
        *c = sums[0];
    }
}

MW_INLINE void multiply_panel(const struct mw_product *p, size_t column, size_t vectors)
{
    size_t row = 0;
    for (; row + TALLEST <= p->rows; row += TALLEST)
        multiply_block(p, row, column, TALLEST, vectors);
    for (; row + 2 <= p->rows; row += 2)
        multiply_block(p, row, column, 2, vectors);
    if (row < p->rows)
        multiply_block(p, row, column, 1, vectors);
}

MW_INLINE void multiply_body(const struct mw_product *product)
{
    const struct mw_product copy = *product, *p = &copy; /* which no store can alias */
    size_t column = 0, left = p->columns / MW_LANES;
    if (p->rows == 1) {
        for (; left >= WIDEST; left -= WIDEST, column += WIDEST * MW_LANES)
            multiply_block(p, 0, column, 1, WIDEST);
        for (; left >= 5; left -= 5, column += 5 * MW_LANES)
            multiply_block(p, 0, column, 1, 5);
    }
    for (; left >= 3 && left != 4; left -= 3, column += 3 * MW_LANES)
        multiply_panel(p, column, 3);
    for (; left >= 2; left -= 2, column += 2 * MW_LANES)
        multiply_panel(p, column, 2);
    for (; left >= 1; left--, column += MW_LANES)
        multiply_panel(p, column, 1);
    for (; column < p->columns; column++)
        multiply_column(p, column);
}
MW_VECTORISED(multiply, (const struct mw_product *product), (product))

void mw_multiply(const struct mw_product *product)
{
    struct mw_product p = *product;
    bool transposed = p.a_depth != 1;
    size_t a_stride = transposed ? p.a_depth : p.a_row;
    bool rows_overlap = !transposed && p.a_row < p.depth;
    if (p.rows * p.columns * p.depth < LARGE || rows_overlap) {
        multiply(product);
        return;
    }
    p.depth = 0;
    multiply(&p);
    cblas_sgemm(CblasRowMajor, transposed ? CblasTrans : CblasNoTrans, CblasNoTrans, (int)p.rows, (int)p.columns,
                (int)product->depth, 1, p.a, (int)a_stride, p.b, (int)p.b_row, 1, p.c, (int)p.c_row);
}

/* Within each four lanes: the sums of the neighbours in `first`, then of those in `second`. */
MW_INLINE mw_vec add_neighbours(mw_vec first, mw_vec second)
{
#if MW_LANES == 8
    return __builtin_shufflevector(first, second, 0, 2, 8, 10, 4, 6, 12, 14) +
           __builtin_shufflevector(first, second, 1, 3, 9, 11, 5, 7, 13, 15);
#else
    return __builtin_shufflevector(first, second, 0, 2, 4, 6) + __builtin_shufflevector(first, second, 1, 3, 5, 7);
#endif
}

MW_INLINE void add_four_totals(float *c, const mw_vec *sums)
{
    typedef float four __attribute__((vector_size(16), aligned(4), may_alias));
    mw_vec totals = add_neighbours(add_neighbours(sums[0], sums[1]), add_neighbours(sums[2], sums[3]));
#if MW_LANES == 8
    *(four *)c +=
        __builtin_shufflevector(totals, totals, 0, 1, 2, 3) + __builtin_shufflevector(totals, totals, 4, 5, 6, 7);
#else
    *(four *)c += totals;
#endif
}

MW_INLINE void correlate_block(const struct mw_correlation *p, size_t row, size_t column, size_t rows, size_t columns)
{
    mw_vec sums[3][4] = { 0 };
    for (size_t step = 0; step < p->steps; step++) {
        const float *a = p->a + step * p->a_step + row * p->depth, *b = p->b + step * p->b_step + column * p->depth;
        for (const float *end = a + p->depth; a < end; a += MW_LANES, b += MW_LANES)
            UNROLLED for (size_t j = 0; j < columns; j++) UNROLLED for (size_t r = 0; r < rows; r++) sums[r][j] +=
                MW_VEC_AT(a + r * p->depth) * MW_VEC_AT(b + j * p->depth);
    }
    UNROLLED for (size_t r = 0; r < rows; r++)
    {
        float *c = p->c + (row + r) * p->columns + column;
        if (columns == 4)
            add_four_totals(c, sums[r]);
        else
            *c += mw_vec_sum(sums[r][0]);
    }
}

MW_INLINE void correlate_panel(const struct mw_correlation *p, size_t column, size_t columns)
{
    size_t row = 0;
    for (; row + 3 <= p->rows; row += 3)
        correlate_block(p, row, column, 3, columns);
    if (row + 2 == p->rows)
        correlate_block(p, row, column, 2, columns);
    else if (row < p->rows)
        correlate_block(p, row, column, 1, columns);
}

MW_INLINE void correlate_body(const struct mw_correlation *correlation)
{
    const struct mw_correlation copy = *correlation;
    size_t column = 0;
    for (; column + 4 <= copy.columns; column += 4)
        correlate_panel(&copy, column, 4);
    for (; column < copy.columns; column++)
        correlate_panel(&copy, column, 1);
}
MW_VECTORISED(correlate, (const struct mw_correlation *correlation), (correlation))

void mw_correlate(const struct mw_correlation *correlation)
{
    const struct mw_correlation *p = correlation;
    if (p->rows * p->columns * p->depth < LARGE / 8) {
        correlate(p);
        return;
    }
    for (size_t step = 0; step < p->steps; step++)
        cblas_sgemm(CblasRowMajor, CblasNoTrans, CblasTrans, (int)p->rows, (int)p->columns, (int)p->depth, 1,
                    p->a + step * p->a_step, (int)p->depth, p->b + step * p->b_step, (int)p->depth, 1, p->c,
                    (int)p->columns);
}

/* Its own threads would compete with the station's polling, and make results depend on their number. */
__attribute__((constructor)) static void keep_openblas_on_one_thread(void)
{
    /* Its pool has started by now, and would spin for a tenth of a second. Builds without threads lack this. */
    extern int blas_thread_shutdown_(void) __attribute__((weak));
    openblas_set_num_threads(1);
    if (blas_thread_shutdown_)
        blas_thread_shutdown_();
}
