#pragma once

/* Regression from a window of a series, by squared error: an LSTM, or with convolutions in front a CNN-LSTM.
 *
 *     window -> [convolution, ReLU] x 0..2 -> LSTM -> last state -> dropout -> [dense, ReLU] -> dense
 *
 * A plain LSTM: { .steps = 10, .features = 1, .hidden = 10, .outputs = 1 }.
 * A CNN-LSTM adds .convolutions = { { 32, 8 }, { 64, 4 } }, .dense = 32, .dropout = 0.2F.
 * Inputs must be finite; scale them and the targets to about 1. */

#include "nn/parameters.h"

enum {
    MW_REGRESSOR_CONVOLUTIONS = 2,
    MW_REGRESSOR_MAX_SIZE = 512
};

struct mw_regressor_shape {
    size_t steps, features; /* features per step */
    /* 0 filters: none. Unpadded, so each shortens the window by width - 1; a step must be left. */
    struct {
        size_t filters, width;
    } convolutions[MW_REGRESSOR_CONVOLUTIONS];
    size_t hidden;
    size_t dense; /* 0: none */
    size_t outputs;
    float dropout;
};

struct mw_regressor;

struct mw_regressor *mw_regressor_new(const struct mw_regressor_shape *shape, uint64_t seed) MW_NEVER_NULL;
void mw_regressor_free(struct mw_regressor *net);
MW_DEFINE_AUTO(mw_regressor);
const struct mw_regressor_shape *mw_regressor_shape(const struct mw_regressor *net);
struct mw_parameters *mw_regressor_parameters(struct mw_regressor *net);

/* One Adam step on `count` of windows[][steps][features] and targets[][outputs]: those listed in `rows`, or the
 * first if it is NULL. A NAN target is skipped. Returns the mean squared error before the step.
 * Multiples of 16 windows are the most efficient. */
float mw_regressor_train(struct mw_regressor *net, const float *windows, const float *targets, const size_t *rows,
                         size_t count, float learning_rate);
/* Frees what only training needs, which is most of the network's memory. */
void mw_regressor_end_training(struct mw_regressor *net);

/* Fills outputs[count][outputs]; a single window has a fast path. A window's result does not depend on the rest of
 * its batch. Several threads may predict with one network. */
void mw_regressor_predict(const struct mw_regressor *net, const float *windows, size_t count, float *outputs);

void mw_regressor_encode(const struct mw_regressor *net, struct mw_bytes *out);
/* NULL, with MW_ERR_DAMAGED, unless the sizes and weights are sound. */
struct mw_regressor *mw_regressor_decode(struct mw_reader *reader, struct mw_error *err);
