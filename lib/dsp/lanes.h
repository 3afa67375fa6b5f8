#pragma once

/* Passes over long arrays. They work in blocks of a fixed length, which the compiler turns into the vector
 * instructions that every x86-64 and arm64 processor has. */

#include <complex.h>
#include <stddef.h>

#define MW_SUMS 8
#define MW_BLOCK 256

double mw_float_mean(const float *values, size_t count);
void mw_find_range(const float *values, size_t count, float *low, float *high);
/* out = (values − offset) × scale */
void mw_shift_and_scale(float *restrict out, const float *restrict values, size_t count, float offset, float scale);
/* out = |values| × scale */
void mw_magnitudes(float *restrict out, const float complex *restrict values, size_t count, float scale);
/* out[i] = the mean of the ith group of values */
void mw_average_groups(float *restrict out, const float *restrict values, size_t groups, size_t group_size);
/* The mean of the values up to `limit`; 0 if there is none. */
float mw_mean_up_to(const float *values, size_t count, float limit);
size_t mw_count_equal(const float *values, size_t count, float wanted);

struct mw_power_sums {
    double squares, fourths;
};

/* Of values × scale. */
struct mw_power_sums mw_sum_powers(const float *values, size_t count, float scale);

/* Multiplies by a periodic Hann window. */
void mw_apply_hann(float *values, size_t count);
