#pragma once

/* Gaussian process regression with a rational quadratic kernel plus noise, on a constant mean:
 *
 *     k(a, b) = signal (1 + |a - b|² / (2 alpha length²))^-alpha + noise [a is b]
 *
 * Standardise the inputs. Time grows with the cube of the records, and memory with their square. */

#include "base/bytes.h"

enum {
    MW_GPR_MAX_RECORDS = 3000
};

struct mw_gpr_kernel {
    double signal, length, alpha, noise; /* `signal` and `noise` are variances */
};

struct mw_gpr_data {
    const double *inputs; /* [count][width] */
    const double *targets;
    size_t count, width; /* at least one record */
};

/* The log marginal likelihood, and its gradient by the logarithms of the kernel's members, in their order. */
double mw_gpr_likelihood(const struct mw_gpr_data *data, const struct mw_gpr_kernel *kernel, double gradient[4]);
/* The kernel of the greatest marginal likelihood. */
struct mw_gpr_kernel mw_gpr_fit_kernel(const struct mw_gpr_data *data);

struct mw_gpr;

/* The mean rests on all records. The variance, which costs the square of its records for every prediction, rests on
 * the first `variance_count`; with fewer than all it errs on the large side. */
struct mw_gpr *mw_gpr_new(const struct mw_gpr_data *data, const struct mw_gpr_kernel *kernel,
                          size_t variance_count) MW_NEVER_NULL;
void mw_gpr_free(struct mw_gpr *gpr);
MW_DEFINE_AUTO(mw_gpr);
const struct mw_gpr_kernel *mw_gpr_kernel(const struct mw_gpr *gpr);
/* For one input of the data's width. The deviation includes the noise. */
void mw_gpr_predict(const struct mw_gpr *gpr, const float *input, double *mean, double *deviation);

void mw_gpr_encode(const struct mw_gpr *gpr, struct mw_bytes *out);
/* NULL, with the reader failed, unless it is sound. */
struct mw_gpr *mw_gpr_decode(struct mw_reader *reader, size_t width);
