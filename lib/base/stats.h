#pragma once

/* Statistics of arrays. All skip NAN, and give NAN when no value is left. */

#include <stddef.h>

double mw_mean(const double *values, size_t count);
double mw_rms(const double *values, size_t count);
/* Of the population: divided by n. */
double mw_deviation(const double *values, size_t count);
/* Interpolates between neighbours, as NumPy does by default. */
double mw_quantile(const double *values, size_t count, double fraction);
double mw_median(const double *values, size_t count);
/* The median absolute deviation, scaled to equal the deviation of Gaussian data. */
double mw_robust_deviation(const double *values, size_t count);
/* Pearson's, over the pairs that have both values. */
double mw_correlation(const double *first, const double *second, size_t count);

/* These two reorder their input, which must hold no NAN. */
double mw_quantile_in_place(double *values, size_t count, double fraction);
void mw_sort(double *values, size_t count);
