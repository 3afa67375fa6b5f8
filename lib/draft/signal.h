#pragma once

/* The little statistics that tell what drives what. Arrays are as long as the digest; the caller frees results. */

#include "draft/digest.h"

/* NAN where `keep`, which may be NULL, is false. */
double *mw_signal_masked(const struct mw_digest *digest, const double *values, const bool *keep);
double *mw_signal_size(const struct mw_digest *digest, const double *values);
/* The exponential average over that long. */
double *mw_signal_average(const struct mw_digest *digest, const double *values, int64_t length);
/* Less its average over about a day, which takes seasons and wear out. */
double *mw_signal_quick_part(const struct mw_digest *digest, const double *values);
/* The correlation with the row before: near 0 for noise, near 1 for a smooth signal. */
double mw_signal_smoothness(const struct mw_digest *digest, const double *values);
/* In place: wild values tamed, mean 0, length 1, and 0 for a missing value. Returns `values`. */
double *mw_signal_normalise(const struct mw_digest *digest, double *values);
double mw_signal_dot(const struct mw_digest *digest, const double *first, const double *second);
/* Whether two normalised signals correlate that closely, in either direction. Quick when they do not. */
bool mw_signal_correlates(const struct mw_digest *digest, const double *first, const double *second, double least);

/* An orthonormal set of regressors. Starts as { digest }. */
struct mw_basis {
    const struct mw_digest *digest;
    MW_LIST(double *) vectors;
};

void mw_basis_release(struct mw_basis *basis);
/* Takes the normalised vector over. */
void mw_basis_add(struct mw_basis *basis, double *vector);
/* Adds a signal and its averages over 1 h and 4 h, within `keep`; with `quick`, their quick parts. */
void mw_basis_add_lagged(struct mw_basis *basis, const double *values, const bool *keep, bool quick);
/* The share of a normalised vector's variance that the regressors from `first` on explain. */
double mw_basis_explains(const struct mw_basis *basis, size_t first, const double *vector);
/* Takes out of a vector what the basis explains. */
void mw_basis_remove_from(const struct mw_basis *basis, double *vector);
void mw_basis_truncate(struct mw_basis *basis, size_t count);
