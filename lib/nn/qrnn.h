#pragma once

/* The MSM-QRNN: quantile regression behind multi-head self-attention.
 *
 * Each token's features are mapped to 8 numbers; 2 heads attend across the tokens, with an output projection and a
 * residual connection; one ReLU layer gives each channel's median and, through softplus, its distances to the 0.05
 * and 0.95 quantiles, which therefore cannot cross. Inputs must be finite; standardise them and the targets. */

#include "nn/parameters.h"

enum {
    MW_QRNN_LOW,
    MW_QRNN_MEDIAN,
    MW_QRNN_HIGH,
    MW_QRNN_QUANTILES
};
enum {
    MW_QRNN_MAX_TOKENS = 128,
    MW_QRNN_MAX_SIZE = 4096
};

struct mw_qrnn_shape {
    size_t tokens, features; /* features per token */
    size_t hidden, channels;
    bool attention; /* false: the inputs go straight to the hidden layer */
};

struct mw_qrnn;

/* Every size is from 1 to its limit above. */
struct mw_qrnn *mw_qrnn_new(const struct mw_qrnn_shape *shape, uint64_t seed) MW_NEVER_NULL;
void mw_qrnn_free(struct mw_qrnn *net);
MW_DEFINE_AUTO(mw_qrnn);
const struct mw_qrnn_shape *mw_qrnn_shape(const struct mw_qrnn *net);
struct mw_parameters *mw_qrnn_parameters(struct mw_qrnn *net);

/* One Adam step on `count` records of inputs[][tokens][features] and targets[][channels]: those listed in `rows`,
 * or the first if it is NULL. A NAN target is skipped. Returns the mean pinball loss before the step.
 * Multiples of 64 records are the most efficient. */
float mw_qrnn_train(struct mw_qrnn *net, const float *inputs, const float *targets, const size_t *rows, size_t count,
                    float learning_rate);
/* Frees what only training needs, which is most of the network's memory. */
void mw_qrnn_end_training(struct mw_qrnn *net);

/* Fills quantiles[count][channels][MW_QRNN_QUANTILES]. A record's result does not depend on the rest of its batch,
 * to the bit. Several threads may predict with one network. */
void mw_qrnn_predict(const struct mw_qrnn *net, const float *inputs, size_t count, float *quantiles);

void mw_qrnn_encode(const struct mw_qrnn *net, struct mw_bytes *out);
/* NULL, with MW_ERR_DAMAGED, unless the sizes and weights are sound. */
struct mw_qrnn *mw_qrnn_decode(struct mw_reader *reader, struct mw_error *err);
