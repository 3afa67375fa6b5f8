#pragma once

/* The 1-D CNN-GRU classifier, trained by cross-entropy.
 *
 *     window -> convolution (same padding), batch normalisation, ReLU, max-pool 2 -> GRU -> last state, dropout
 *     extras -> dense, ReLU
 *     both   -> dense -> softmax
 *
 * An example is window[steps][features] followed by its extras: figures of the window that the caller works out. */

#include "nn/parameters.h"

enum {
    MW_CNN_GRU_BATCH_UNIT = 8,
    MW_CNN_GRU_MAX_SIZE = 1024
};

struct mw_cnn_gru_shape {
    size_t steps, features; /* an even number of steps */
    size_t filters, width;
    size_t hidden;
    size_t extras, extra_hidden; /* both may be 0 */
    size_t classes;
    float dropout;
};

struct mw_cnn_gru;

struct mw_cnn_gru *mw_cnn_gru_new(const struct mw_cnn_gru_shape *shape, uint64_t seed) MW_NEVER_NULL;
void mw_cnn_gru_free(struct mw_cnn_gru *net);
MW_DEFINE_AUTO(mw_cnn_gru);
const struct mw_cnn_gru_shape *mw_cnn_gru_shape(const struct mw_cnn_gru *net);
struct mw_parameters *mw_cnn_gru_parameters(struct mw_cnn_gru *net);

/* One Adam step on `count` examples, a multiple of MW_CNN_GRU_BATCH_UNIT. Returns the mean loss before it. */
float mw_cnn_gru_train(struct mw_cnn_gru *net, const float *examples, const size_t *labels, size_t count,
                       float learning_rate);
void mw_cnn_gru_end_training(struct mw_cnn_gru *net);

/* Fills probabilities[count][classes]. Several threads may predict with one network. */
void mw_cnn_gru_predict(const struct mw_cnn_gru *net, const float *examples, size_t count, float *probabilities);

void mw_cnn_gru_encode(const struct mw_cnn_gru *net, struct mw_bytes *out);
/* NULL, with MW_ERR_DAMAGED, unless the sizes and weights are sound. */
struct mw_cnn_gru *mw_cnn_gru_decode(struct mw_reader *reader, struct mw_error *err);
