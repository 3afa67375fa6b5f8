#pragma once

/* The weights of a network in one block, with their gradients and the Adam optimiser. */

#include "base/bytes.h"
#include "nn/scratch.h"

struct mw_parameters {
    size_t count;
    float *values;
    /* Set these two before training; 0, the default, turns each off. They are not encoded. */
    float weight_decay; /* decoupled, as in AdamW: each step shrinks weights by learning rate x this */
    float largest_norm; /* a longer gradient is scaled down to this length */
    /* Held only while training. */
    float *gradients, *mean, *square;
    uint64_t steps;
    struct mw_scratch activations; /* the network lays this out */

    struct mw_scratch value_block, training_block;
};

/* Allocates `count` values, all zero. */
void mw_parameters_allocate(struct mw_parameters *parameters);
void mw_parameters_release(struct mw_parameters *parameters);
void mw_parameters_clear_gradients(struct mw_parameters *parameters);
/* One Adam step. A gradient that is not finite is skipped, so that one bad batch cannot ruin a network. */
void mw_parameters_step(struct mw_parameters *parameters, float learning_rate);
/* Frees the gradients and activations, and forgets the optimiser's state. */
void mw_parameters_end_training(struct mw_parameters *parameters);

void mw_parameters_encode(const struct mw_parameters *parameters, struct mw_bytes *out);
/* Allocates and reads `count` values; fails if the input is short or one is not finite. */
bool mw_parameters_decode(struct mw_parameters *parameters, struct mw_reader *reader, struct mw_error *err);

/* A learning rate that rises to `peak` over the first twentieth of the steps, then falls along a cosine. */
float mw_learning_rate(float peak, size_t step, size_t steps);
