#include "nn/parameters.h"

#include "base/vector.h"

#include <math.h>
#include <string.h>

#define MEAN_DECAY 0.9
#define SQUARE_DECAY 0.999
#define EPSILON 1e-8F
/* The moments of an unused weight would decay into subnormal numbers, which are very slow. */
#define NEGLIGIBLE 1e-30F

void mw_parameters_allocate(struct mw_parameters *parameters)
{
    mw_scratch_take(&parameters->value_block, parameters->count);
    mw_scratch_allocate(&parameters->value_block);
    parameters->values = mw_scratch_take(&parameters->value_block, parameters->count);
}

void mw_parameters_release(struct mw_parameters *parameters)
{
    mw_parameters_end_training(parameters);
    mw_scratch_release(&parameters->value_block);
    parameters->values = NULL;
}

static void take_training_arrays(struct mw_parameters *parameters)
{
    parameters->gradients = mw_scratch_take(&parameters->training_block, parameters->count);
    parameters->mean = mw_scratch_take(&parameters->training_block, parameters->count);
    parameters->square = mw_scratch_take(&parameters->training_block, parameters->count);
}

void mw_parameters_clear_gradients(struct mw_parameters *parameters)
{
    if (parameters->gradients) {
        memset(parameters->gradients, 0, parameters->count * sizeof(float));
        return;
    }
    take_training_arrays(parameters);
    mw_scratch_allocate(&parameters->training_block);
    take_training_arrays(parameters);
}

void mw_parameters_end_training(struct mw_parameters *parameters)
{
    mw_scratch_release(&parameters->activations);
    mw_scratch_release(&parameters->training_block);
    parameters->gradients = parameters->mean = parameters->square = NULL;
    parameters->steps = 0;
}

MW_INLINE void adam_body(struct mw_parameters *parameters, float learning_rate)
{
    const struct mw_parameters p = *parameters;
    mw_vec squares = { 0 };
    for (size_t i = 0; i < p.count; i += MW_LANES)
        squares += MW_VEC_AT(p.gradients + i) * MW_VEC_AT(p.gradients + i);
    float norm = sqrtf(mw_vec_sum(squares));
    if (!isfinite(norm))
        return;

    double steps = (double)++parameters->steps;
    float clip = p.largest_norm > 0 && norm > p.largest_norm ? p.largest_norm / norm : 1;
    float rate = learning_rate / (float)(1 - pow(MEAN_DECAY, steps));
    float unbias = 1 / (float)(1 - pow(SQUARE_DECAY, steps)), shrink = 1 - learning_rate * p.weight_decay;
    for (size_t i = 0; i < p.count; i += MW_LANES) {
        mw_vec gradient = MW_VEC_AT(p.gradients + i) * clip;
        mw_vec mean = (float)MEAN_DECAY * MW_VEC_AT(p.mean + i) + (float)(1 - MEAN_DECAY) * gradient;
        mw_vec square = (float)SQUARE_DECAY * MW_VEC_AT(p.square + i) + (float)(1 - SQUARE_DECAY) * gradient * gradient;
        MW_VEC_AT(p.mean + i) = mw_vec_keep(mw_vec_abs(mean) > NEGLIGIBLE, mean);
        MW_VEC_AT(p.square + i) = mw_vec_keep(square > NEGLIGIBLE, square);
        MW_VEC_AT(p.values + i) =
            MW_VEC_AT(p.values + i) * shrink - rate * mean / (mw_vec_sqrt(square * unbias) + EPSILON);
    }
}
MW_VECTORISED(adam, (struct mw_parameters * parameters, float learning_rate), (parameters, learning_rate))

void mw_parameters_step(struct mw_parameters *parameters, float learning_rate)
{
    adam(parameters, learning_rate);
}

void mw_parameters_encode(const struct mw_parameters *parameters, struct mw_bytes *out)
{
    mw_bytes_put_floats(out, parameters->values, parameters->count);
}

bool mw_parameters_decode(struct mw_parameters *parameters, struct mw_reader *reader, struct mw_error *err)
{
    if (reader->failed || reader->left / sizeof(float) < parameters->count)
        return mw_fail(err, MW_ERR_DAMAGED, "the network's weights are cut short");
    mw_parameters_allocate(parameters);
    mw_read_floats(reader, parameters->values, parameters->count);
    for (size_t i = 0; i < parameters->count; i++)
        if (!isfinite(parameters->values[i]))
            return mw_fail(err, MW_ERR_DAMAGED, "the network holds a weight that is not a finite number");
    return true;
}

float mw_learning_rate(float peak, size_t step, size_t steps)
{
    size_t rising = steps / 20;
    if (step < rising)
        return peak * (float)(step + 1) / (float)rising;
    return peak * 0.5F * (1 + cosf((float)M_PI * (float)(step - rising) / (float)(steps - rising)));
}
