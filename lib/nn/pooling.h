#pragma once

/* What follows a convolution, in one pass: batch normalisation, ReLU, and the larger of each two steps.
 * Activations are laid out as in layers.h. */

#include "nn/layers.h"

struct mw_pooling {
    size_t steps, channels;       /* of the input */
    size_t at;                    /* where each channel's gain, then each one's offset, lie among the parameters */
    struct mw_parameters running; /* each channel's mean, then each one's variance, averaged over training */
};

struct mw_pooling mw_pooling_declare(struct mw_parameters *parameters, size_t steps, size_t channels);
/* Allocates `running`, and starts as the identity. */
void mw_pooling_initialise(struct mw_pooling *layer, struct mw_parameters *parameters);

/* `scales` has room for a float a channel. The first standardises x in place by the batch's own statistics; the
 * second replaces that by dx and adds to the gradients. */
void mw_pooling_train(struct mw_pooling *layer, const struct mw_parameters *parameters, size_t batch, float *x,
                      float *scales, float *y);
void mw_pooling_backward(const struct mw_pooling *layer, struct mw_parameters *parameters, size_t batch, float *x,
                         const float *scales, const float *dy);
/* For a batch of 1, by the running statistics. */
void mw_pooling_predict(const struct mw_pooling *layer, const struct mw_parameters *parameters, const float *x,
                        float *scales, float *y);
