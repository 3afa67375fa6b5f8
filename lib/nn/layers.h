#pragma once

/* The layers that the networks share.
 *
 * Activations are laid out [step][feature][batch], so that vectors run across the batch however narrow a layer is,
 * and a convolution is a dense layer over overlapping steps. A batch is a whole number of vectors, or 1, which
 * cannot be trained. Arrays come from an mw_scratch. The derivative of the loss by `x` is called `dx`. */

#include "base/random.h"
#include "nn/parameters.h"

struct mw_dense {
    size_t inputs, outputs;
    size_t at; /* where weights[inputs][outputs], then the bias, lie among the parameters */
    bool biased;
};

/* A dense layer is applied `steps` times, its input moving on by `x_step` floats. */
struct mw_span {
    size_t batch, steps, x_step;
};

static inline struct mw_span mw_once(size_t batch)
{
    return (struct mw_span){ batch, 1, 0 };
}

/* Adds to parameters->count. */
struct mw_dense mw_dense_declare(struct mw_parameters *parameters, size_t inputs, size_t outputs, bool biased);
/* Uniform weights with a variance of gain / inputs: 2 before a ReLU (He), else 1 or less. */
void mw_dense_randomise(const struct mw_dense *dense, struct mw_parameters *parameters, float gain,
                        struct mw_random *random);
float *mw_dense_bias(const struct mw_dense *dense, const struct mw_parameters *parameters);
/* Sets y; a layer without a bias adds to it. */
void mw_dense_forward(const struct mw_dense *dense, const struct mw_parameters *parameters, struct mw_span span,
                      const float *x, float *y);
/* Adds to the gradients of the weights and bias. */
void mw_dense_learn(const struct mw_dense *dense, struct mw_parameters *parameters, struct mw_span span, const float *x,
                    const float *dy);
/* Sets dx, or adds to it; steps that overlap need `add`. */
void mw_dense_backward(const struct mw_dense *dense, const struct mw_parameters *parameters, struct mw_span span,
                       const float *dy, float *dx, bool add);

void mw_relu(float *values, size_t count);
void mw_relu_backward(const float *y, float *dy, size_t count);
void mw_add(float *sums, const float *values, size_t count);

/* Zeroes a share `rate` of the values and scales up the rest; the same seed does the same to their derivatives. */
void mw_dropout(float *values, size_t count, float rate, uint64_t seed);

/* Records of `width` floats: `count` from `first` on, by way of `rows` unless that is NULL. */
struct mw_selection {
    const size_t *rows;
    size_t first, count;
};

/* Transposes the selected records into out[width][batch], padding the batch with `filler`. */
void mw_gather(const float *records, size_t width, struct mw_selection selection, size_t batch, float filler,
               float *out);
/* Transposes values[width][batch] back into records[count][width]. */
void mw_scatter(const float *values, size_t width, size_t batch, size_t count, float *records);
/* How many of the selected values are not NAN. */
size_t mw_count_known(const float *records, size_t width, struct mw_selection selection);
