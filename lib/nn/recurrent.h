#pragma once

/* LSTM and GRU layers, as PyTorch defines them (the LSTM with one bias), starting from a zero state.
 * Activations are laid out as in layers.h. */

#include "nn/layers.h"

enum mw_cell {
    MW_CELL_GRU = 3,
    MW_CELL_LSTM = 4
}; /* by their number of gates */

struct mw_recurrent {
    enum mw_cell cell;
    size_t steps, hidden;
    struct mw_dense input, feedback;
};

struct mw_recurrent_activations {
    float *gates, *states;
    float *inner; /* the LSTM's cells; the GRU's feedback into its gates */
    float *d_state, *d_cell;
};

struct mw_recurrent mw_recurrent_declare(struct mw_parameters *parameters, enum mw_cell cell, size_t steps,
                                         size_t inputs, size_t hidden);
void mw_recurrent_randomise(const struct mw_recurrent *layer, struct mw_parameters *parameters,
                            struct mw_random *random);
void mw_recurrent_take(const struct mw_recurrent *layer, struct mw_recurrent_activations *a, struct mw_scratch *scratch,
                       size_t batch);
/* Returns the last state[hidden][batch], which the caller may change. */
float *mw_recurrent_forward(const struct mw_recurrent *layer, const struct mw_parameters *parameters,
                            const struct mw_recurrent_activations *a, size_t batch, const float *x);
/* From the derivative by the last state, in a->d_state: adds to the gradients, and sets dx unless it is NULL. */
void mw_recurrent_backward(const struct mw_recurrent *layer, struct mw_parameters *parameters,
                           const struct mw_recurrent_activations *a, size_t batch, const float *x, float *dx);
