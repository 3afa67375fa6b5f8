#pragma once

/* The members' learners of what the ridge regressions leave: a network each, or a Gaussian process per channel. */

#include "health/benchmark.h"
#include "health/ridge.h"
#include "nn/qrnn.h"

struct mw_remainder;

struct mw_remainder *mw_remainder_new(enum mw_learner learner, size_t width, size_t channels) MW_NEVER_NULL;
void mw_remainder_free(struct mw_remainder *remainder);
MW_DEFINE_AUTO(mw_remainder);

/* Trains the members in their order, on targets of about unit size. `parent` may be NULL. */
void mw_remainder_train(struct mw_remainder *remainder, size_t member, const struct mw_training_rows *rows,
                        const struct mw_remainder *parent);
/* Fills quantiles[count][channels][MW_QRNN_QUANTILES]. With nothing to learn from they are those of a Gaussian. */
void mw_remainder_predict(const struct mw_remainder *remainder, size_t member, const float *inputs, size_t count,
                          float *quantiles);

void mw_remainder_encode(const struct mw_remainder *remainder, struct mw_bytes *out);
/* NULL, with the reader failed, unless it is sound and of that shape. */
struct mw_remainder *mw_remainder_decode(struct mw_reader *reader, size_t width, size_t channels);
