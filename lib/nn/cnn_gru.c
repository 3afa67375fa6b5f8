#include "nn/cnn_gru.h"

#include "nn/pooling.h"
#include "nn/recurrent.h"

#include <assert.h>
#include <math.h>
#include <string.h>

struct activations {
    struct mw_scratch *scratch;
    size_t batch;
    float *example, *padded, *filtered, *scales, *pooled;
    struct mw_recurrent_activations gru;
    float *state, *extra_hidden, *scores;
    float *d_pooled, *d_extra_hidden;
};

struct mw_cnn_gru {
    struct mw_cnn_gru_shape shape;
    struct mw_parameters parameters;
    struct mw_dense convolution, output, extra_hidden, extra_output;
    struct mw_pooling pooling;
    struct mw_recurrent gru;
    uint64_t seed;
    struct activations training;
};

static bool is_sound(const struct mw_cnn_gru_shape *shape)
{
    return shape->steps > 0 && shape->steps % 2 == 0 && shape->features > 0 && shape->filters > 0 && shape->width > 0 &&
           shape->hidden > 0 && shape->classes > 0 && shape->dropout >= 0 && shape->dropout < 1;
}

static struct mw_cnn_gru *declare(const struct mw_cnn_gru_shape *shape)
{
    struct mw_cnn_gru *net = MW_NEW(struct mw_cnn_gru, 1);
    struct mw_parameters *parameters = &net->parameters;
    net->shape = *shape;
    net->training.scratch = &parameters->activations;
    /* Normalisation would cancel a bias. */
    net->convolution = mw_dense_declare(parameters, shape->width * shape->features, shape->filters, false);
    net->pooling = mw_pooling_declare(parameters, shape->steps, shape->filters);
    net->gru = mw_recurrent_declare(parameters, MW_CELL_GRU, shape->steps / 2, shape->filters, shape->hidden);
    net->output = mw_dense_declare(parameters, shape->hidden, shape->classes, true);
    net->extra_hidden = mw_dense_declare(parameters, shape->extras, shape->extra_hidden, true);
    net->extra_output = mw_dense_declare(parameters, shape->extra_hidden, shape->classes, false);
    return net;
}

struct mw_cnn_gru *mw_cnn_gru_new(const struct mw_cnn_gru_shape *shape, uint64_t seed)
{
    assert(is_sound(shape));
    struct mw_cnn_gru *net = declare(shape);
    struct mw_random random = { seed };
    mw_parameters_allocate(&net->parameters);
    mw_dense_randomise(&net->convolution, &net->parameters, 2, &random);
    mw_pooling_initialise(&net->pooling, &net->parameters);
    mw_recurrent_randomise(&net->gru, &net->parameters, &random);
    mw_dense_randomise(&net->output, &net->parameters, 0.33F, &random);
    mw_dense_randomise(&net->extra_hidden, &net->parameters, 1, &random);
    mw_dense_randomise(&net->extra_output, &net->parameters, 0.33F, &random);
    net->seed = mw_random_next(&random);
    return net;
}

void mw_cnn_gru_free(struct mw_cnn_gru *net)
{
    if (!net)
        return;
    mw_parameters_release(&net->parameters);
    mw_parameters_release(&net->pooling.running);
    free(net);
}

const struct mw_cnn_gru_shape *mw_cnn_gru_shape(const struct mw_cnn_gru *net)
{
    return &net->shape;
}

struct mw_parameters *mw_cnn_gru_parameters(struct mw_cnn_gru *net)
{
    return &net->parameters;
}

static size_t window_size(const struct mw_cnn_gru *net)
{
    return net->shape.steps * net->shape.features;
}

static void take_arrays(const struct mw_cnn_gru *net, struct activations *a)
{
    const struct mw_cnn_gru_shape *shape = &net->shape;
    struct mw_scratch *scratch = a->scratch;
    size_t batch = a->batch, pooled = shape->steps / 2 * shape->filters * batch;
    a->example = mw_scratch_take(scratch, (window_size(net) + shape->extras) * batch);
    a->padded = mw_scratch_take(scratch, (shape->steps + shape->width - 1) * shape->features * batch);
    a->filtered = mw_scratch_take(scratch, 2 * pooled);
    a->scales = mw_scratch_take(scratch, shape->filters);
    a->pooled = mw_scratch_take(scratch, pooled);
    mw_recurrent_take(&net->gru, &a->gru, scratch, batch);
    a->extra_hidden = mw_scratch_take(scratch, shape->extra_hidden * batch);
    a->d_extra_hidden = mw_scratch_take(scratch, shape->extra_hidden * batch);
    a->scores = mw_scratch_take(scratch, shape->classes * batch);
    a->d_pooled = mw_scratch_take(scratch, batch > 1 ? pooled : 0);
}

static void allocate(const struct mw_cnn_gru *net, struct activations *a, size_t batch)
{
    mw_scratch_release(a->scratch);
    a->batch = batch;
    take_arrays(net, a);
    mw_scratch_allocate(a->scratch);
    take_arrays(net, a);
}

static struct mw_span sliding(const struct mw_cnn_gru *net, size_t batch)
{
    return (struct mw_span){ batch, net->shape.steps, net->shape.features * batch };
}

static void convolve(const struct mw_cnn_gru *net, struct activations *a, const float *examples)
{
    const struct mw_cnn_gru_shape *shape = &net->shape;
    size_t batch = a->batch;
    mw_gather(examples, window_size(net) + shape->extras, (struct mw_selection){ NULL, 0, batch }, batch, 0,
              a->example);
    memcpy(a->padded + (shape->width - 1) / 2 * shape->features * batch, a->example,
           window_size(net) * batch * sizeof(float));
    memset(a->filtered, 0, shape->steps * shape->filters * batch * sizeof(float));
    mw_dense_forward(&net->convolution, &net->parameters, sliding(net, batch), a->padded, a->filtered);
}

static const float *extras(const struct mw_cnn_gru *net, const struct activations *a)
{
    return a->example + window_size(net) * a->batch;
}

/* Leaves probabilities in `scores`. */
static void conclude(const struct mw_cnn_gru *net, struct activations *a)
{
    size_t batch = a->batch, end = net->shape.classes * batch;
    mw_dense_forward(&net->output, &net->parameters, mw_once(batch), a->state, a->scores);
    mw_dense_forward(&net->extra_hidden, &net->parameters, mw_once(batch), extras(net, a), a->extra_hidden);
    mw_relu(a->extra_hidden, net->shape.extra_hidden * batch);
    mw_dense_forward(&net->extra_output, &net->parameters, mw_once(batch), a->extra_hidden, a->scores);
    for (size_t example = 0; example < batch; example++) {
        float largest = -INFINITY, total = 0;
        for (size_t i = example; i < end; i += batch)
            largest = MW_MAX(largest, a->scores[i]);
        for (size_t i = example; i < end; i += batch)
            total += a->scores[i] = expf(MW_MAX(a->scores[i] - largest, -40));
        for (size_t i = example; i < end; i += batch)
            a->scores[i] /= total;
    }
}

static void conclude_backward(struct mw_cnn_gru *net, struct activations *a)
{
    struct mw_parameters *parameters = &net->parameters;
    struct mw_span span = mw_once(a->batch);
    mw_dense_learn(&net->extra_output, parameters, span, a->extra_hidden, a->scores);
    mw_dense_backward(&net->extra_output, parameters, span, a->scores, a->d_extra_hidden, false);
    mw_relu_backward(a->extra_hidden, a->d_extra_hidden, net->shape.extra_hidden * a->batch);
    mw_dense_learn(&net->extra_hidden, parameters, span, extras(net, a), a->d_extra_hidden);
    mw_dense_learn(&net->output, parameters, span, a->state, a->scores);
    mw_dense_backward(&net->output, parameters, span, a->scores, a->gru.d_state, false);
}

/* Replaces the probabilities by the derivatives of the scores behind them. */
static float cross_entropy(float *probabilities, size_t classes, const size_t *labels, size_t batch)
{
    float loss = 0;
    for (size_t example = 0; example < batch; example++) {
        float *right = &probabilities[labels[example] * batch + example];
        loss -= logf(*right);
        *right -= 1;
    }
    for (size_t i = 0; i < classes * batch; i++)
        probabilities[i] /= (float)batch;
    return loss / (float)batch;
}

float mw_cnn_gru_train(struct mw_cnn_gru *net, const float *examples, const size_t *labels, size_t count,
                       float learning_rate)
{
    assert(count > 0 && count % MW_CNN_GRU_BATCH_UNIT == 0);
    const struct mw_cnn_gru_shape *shape = &net->shape;
    struct mw_parameters *parameters = &net->parameters;
    struct activations *a = &net->training;
    uint64_t seed = net->seed + parameters->steps;
    if (!a->scratch->block || a->batch != count)
        allocate(net, a, count);

    convolve(net, a, examples);
    mw_pooling_train(&net->pooling, parameters, count, a->filtered, a->scales, a->pooled);
    a->state = mw_recurrent_forward(&net->gru, parameters, &a->gru, count, a->pooled);
    mw_dropout(a->state, shape->hidden * count, shape->dropout, seed);
    conclude(net, a);
    float loss = cross_entropy(a->scores, shape->classes, labels, count);

    mw_parameters_clear_gradients(parameters);
    conclude_backward(net, a);
    mw_dropout(a->gru.d_state, shape->hidden * count, shape->dropout, seed);
    mw_recurrent_backward(&net->gru, parameters, &a->gru, count, a->pooled, a->d_pooled);
    mw_pooling_backward(&net->pooling, parameters, count, a->filtered, a->scales, a->d_pooled);
    mw_dense_learn(&net->convolution, parameters, sliding(net, count), a->padded, a->filtered);
    mw_parameters_step(parameters, learning_rate);
    return loss;
}

void mw_cnn_gru_end_training(struct mw_cnn_gru *net)
{
    mw_parameters_end_training(&net->parameters);
}

void mw_cnn_gru_predict(const struct mw_cnn_gru *net, const float *examples, size_t count, float *probabilities)
{
    MW_SCOPED(mw_scratch) scratch = { 0 };
    struct activations a = { &scratch };
    allocate(net, &a, 1);
    for (size_t i = 0; i < count; i++) {
        convolve(net, &a, examples + i * (window_size(net) + net->shape.extras));
        mw_pooling_predict(&net->pooling, &net->parameters, a.filtered, a.scales, a.pooled);
        a.state = mw_recurrent_forward(&net->gru, &net->parameters, &a.gru, 1, a.pooled);
        conclude(net, &a);
        memcpy(probabilities + i * net->shape.classes, a.scores, net->shape.classes * sizeof(float));
    }
}

#define SIZES_OF(shape)                                                                                        \
    {                                                                                                          \
        &(shape).steps, &(shape).features, &(shape).filters, &(shape).width, &(shape).hidden, &(shape).extras, \
            &(shape).extra_hidden, &(shape).classes                                                            \
    }

void mw_cnn_gru_encode(const struct mw_cnn_gru *net, struct mw_bytes *out)
{
    const size_t *sizes[] = SIZES_OF(net->shape);
    for (size_t i = 0; i < MW_COUNT(sizes); i++)
        mw_bytes_put_uint(out, *sizes[i]);
    mw_bytes_put_floats(out, &net->shape.dropout, 1);
    mw_parameters_encode(&net->parameters, out);
    mw_parameters_encode(&net->pooling.running, out);
}

struct mw_cnn_gru *mw_cnn_gru_decode(struct mw_reader *reader, struct mw_error *err)
{
    struct mw_cnn_gru_shape shape = { 0 };
    size_t *sizes[] = SIZES_OF(shape);
    for (size_t i = 0; i < MW_COUNT(sizes); i++)
        *sizes[i] = mw_read_count(reader, MW_CNN_GRU_MAX_SIZE);
    mw_read_floats(reader, &shape.dropout, 1);
    if (reader->failed || !is_sound(&shape)) {
        mw_error_set(err, MW_ERR_DAMAGED, "the CNN-GRU's sizes are not possible");
        return NULL;
    }
    MW_AUTO(mw_cnn_gru) net = declare(&shape);
    if (!mw_parameters_decode(&net->parameters, reader, err) ||
        !mw_parameters_decode(&net->pooling.running, reader, err))
        return NULL;
    return MW_TAKE(net);
}
