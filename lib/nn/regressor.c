#include "nn/regressor.h"

#include "base/vector.h"
#include "nn/recurrent.h"

#include <assert.h>
#include <math.h>
#include <string.h>

enum {
    TILE = 32 /* windows at a time */,
    STAGES = MW_REGRESSOR_CONVOLUTIONS + 1
};

struct activations {
    struct mw_scratch *scratch;
    size_t batch;
    float *series[STAGES], *d_series[STAGES]; /* the window, then what each convolution makes of it */
    struct mw_recurrent_activations lstm;
    float *state, *dense, *outputs;
    float *d_dense, *targets;
};

struct mw_regressor {
    struct mw_regressor_shape shape;
    struct mw_parameters parameters;
    size_t convolution_count, steps[STAGES], features[STAGES];
    struct mw_dense convolutions[MW_REGRESSOR_CONVOLUTIONS], dense, output;
    struct mw_recurrent lstm;
    uint64_t seed;
    struct activations training;
};

static bool is_sound(const struct mw_regressor_shape *shape)
{
    size_t steps = shape->steps;
    for (size_t i = 0; i < MW_REGRESSOR_CONVOLUTIONS && shape->convolutions[i].filters; i++) {
        if (shape->convolutions[i].width == 0 || shape->convolutions[i].width > steps)
            return false;
        steps -= shape->convolutions[i].width - 1;
    }
    return steps > 0 && shape->features > 0 && shape->hidden > 0 && shape->outputs > 0 && shape->dropout >= 0 &&
           shape->dropout < 1;
}

static struct mw_regressor *declare(const struct mw_regressor_shape *shape)
{
    struct mw_regressor *net = MW_NEW(struct mw_regressor, 1);
    struct mw_parameters *parameters = &net->parameters;
    net->shape = *shape;
    net->training.scratch = &parameters->activations;
    net->steps[0] = shape->steps;
    net->features[0] = shape->features;
    size_t i = 0;
    for (; i < MW_REGRESSOR_CONVOLUTIONS && shape->convolutions[i].filters; i++) {
        size_t filters = shape->convolutions[i].filters, width = shape->convolutions[i].width;
        net->convolutions[i] = mw_dense_declare(parameters, width * net->features[i], filters, true);
        net->steps[i + 1] = net->steps[i] - (width - 1);
        net->features[i + 1] = filters;
    }
    net->convolution_count = i;
    net->lstm = mw_recurrent_declare(parameters, MW_CELL_LSTM, net->steps[i], net->features[i], shape->hidden);
    net->dense = mw_dense_declare(parameters, shape->hidden, shape->dense, true);
    net->output = mw_dense_declare(parameters, shape->dense ? shape->dense : shape->hidden, shape->outputs, true);
    return net;
}

struct mw_regressor *mw_regressor_new(const struct mw_regressor_shape *shape, uint64_t seed)
{
    assert(is_sound(shape));
    struct mw_regressor *net = declare(shape);
    struct mw_random random = { seed };
    mw_parameters_allocate(&net->parameters);
    for (size_t i = 0; i < net->convolution_count; i++)
        mw_dense_randomise(&net->convolutions[i], &net->parameters, 2, &random);
    mw_recurrent_randomise(&net->lstm, &net->parameters, &random);
    mw_dense_randomise(&net->dense, &net->parameters, 2, &random);
    mw_dense_randomise(&net->output, &net->parameters, 0.33F, &random);
    net->seed = mw_random_next(&random);
    return net;
}

void mw_regressor_free(struct mw_regressor *net)
{
    if (!net)
        return;
    mw_parameters_release(&net->parameters);
    free(net);
}

const struct mw_regressor_shape *mw_regressor_shape(const struct mw_regressor *net)
{
    return &net->shape;
}

struct mw_parameters *mw_regressor_parameters(struct mw_regressor *net)
{
    return &net->parameters;
}

static size_t series_size(const struct mw_regressor *net, size_t stage, size_t batch)
{
    return net->steps[stage] * net->features[stage] * batch;
}

static struct mw_span sliding(const struct mw_regressor *net, size_t convolution, size_t batch)
{
    return (struct mw_span){ batch, net->steps[convolution + 1], net->features[convolution] * batch };
}

static void take_arrays(const struct mw_regressor *net, struct activations *a, size_t batch, bool training)
{
    struct mw_scratch *scratch = a->scratch;
    for (size_t i = 0; i <= net->convolution_count; i++) {
        a->series[i] = mw_scratch_take(scratch, series_size(net, i, batch));
        a->d_series[i] = training && i > 0 ? mw_scratch_take(scratch, series_size(net, i, batch)) : NULL;
    }
    mw_recurrent_take(&net->lstm, &a->lstm, scratch, batch);
    a->dense = mw_scratch_take(scratch, net->shape.dense * batch);
    a->outputs = mw_scratch_take(scratch, net->shape.outputs * batch);
    if (training) {
        a->d_dense = mw_scratch_take(scratch, net->shape.dense * batch);
        a->targets = mw_scratch_take(scratch, net->shape.outputs * batch);
    }
}

static void allocate(const struct mw_regressor *net, struct activations *a, size_t batch, bool training)
{
    take_arrays(net, a, batch, training);
    mw_scratch_allocate(a->scratch);
    take_arrays(net, a, batch, training);
}

static void summarise(const struct mw_regressor *net, struct activations *a, const float *windows,
                      struct mw_selection tile)
{
    mw_gather(windows, series_size(net, 0, 1), tile, a->batch, 0, a->series[0]);
    for (size_t i = 0; i < net->convolution_count; i++) {
        mw_dense_forward(&net->convolutions[i], &net->parameters, sliding(net, i, a->batch), a->series[i],
                         a->series[i + 1]);
        mw_relu(a->series[i + 1], series_size(net, i + 1, a->batch));
    }
    a->state =
        mw_recurrent_forward(&net->lstm, &net->parameters, &a->lstm, a->batch, a->series[net->convolution_count]);
}

static void summarise_backward(struct mw_regressor *net, struct activations *a)
{
    size_t last = net->convolution_count;
    mw_recurrent_backward(&net->lstm, &net->parameters, &a->lstm, a->batch, a->series[last], a->d_series[last]);
    for (size_t i = last; i-- > 0;) {
        struct mw_span span = sliding(net, i, a->batch);
        mw_relu_backward(a->series[i + 1], a->d_series[i + 1], series_size(net, i + 1, a->batch));
        mw_dense_learn(&net->convolutions[i], &net->parameters, span, a->series[i], a->d_series[i + 1]);
        if (i > 0) {
            memset(a->d_series[i], 0, series_size(net, i, a->batch) * sizeof(float));
            mw_dense_backward(&net->convolutions[i], &net->parameters, span, a->d_series[i + 1], a->d_series[i], true);
        }
    }
}

static void conclude(const struct mw_regressor *net, struct activations *a)
{
    struct mw_span span = mw_once(a->batch);
    if (net->shape.dense) {
        mw_dense_forward(&net->dense, &net->parameters, span, a->state, a->dense);
        mw_relu(a->dense, net->shape.dense * a->batch);
    }
    mw_dense_forward(&net->output, &net->parameters, span, net->shape.dense ? a->dense : a->state, a->outputs);
}

static void conclude_backward(struct mw_regressor *net, struct activations *a)
{
    struct mw_parameters *parameters = &net->parameters;
    struct mw_span span = mw_once(a->batch);
    bool deep = net->shape.dense > 0;
    mw_dense_learn(&net->output, parameters, span, deep ? a->dense : a->state, a->outputs);
    mw_dense_backward(&net->output, parameters, span, a->outputs, deep ? a->d_dense : a->lstm.d_state, false);
    if (deep) {
        mw_relu_backward(a->dense, a->d_dense, net->shape.dense * a->batch);
        mw_dense_learn(&net->dense, parameters, span, a->state, a->d_dense);
        mw_dense_backward(&net->dense, parameters, span, a->d_dense, a->lstm.d_state, false);
    }
}

/* Replaces the outputs by their derivatives. */
static float squared_error(float *outputs, const float *targets, size_t count, float weight)
{
    float loss = 0;
    for (size_t i = 0; i < count; i++) {
        float error = isnan(targets[i]) ? 0 : outputs[i] - targets[i];
        loss += error * error;
        outputs[i] = 2 * weight * error;
    }
    return loss * weight;
}

float mw_regressor_train(struct mw_regressor *net, const float *windows, const float *targets, const size_t *rows,
                         size_t count, float learning_rate)
{
    const struct mw_regressor_shape *shape = &net->shape;
    struct activations *a = &net->training;
    size_t known = mw_count_known(targets, shape->outputs, (struct mw_selection){ rows, 0, count });
    if (known == 0)
        return 0;
    if (!a->scratch->block)
        allocate(net, a, TILE, true);
    mw_parameters_clear_gradients(&net->parameters);
    float loss = 0;
    for (size_t first = 0; first < count; first += TILE) {
        struct mw_selection tile = { rows, first, MW_MIN(TILE, count - first) };
        uint64_t seed = net->seed + net->parameters.steps * count + first;
        a->batch = mw_whole_vectors(tile.count);
        summarise(net, a, windows, tile);
        mw_dropout(a->state, shape->hidden * a->batch, shape->dropout, seed);
        conclude(net, a);
        mw_gather(targets, shape->outputs, tile, a->batch, NAN, a->targets);
        loss += squared_error(a->outputs, a->targets, shape->outputs * a->batch, 1 / (float)known);
        conclude_backward(net, a);
        mw_dropout(a->lstm.d_state, shape->hidden * a->batch, shape->dropout, seed);
        summarise_backward(net, a);
    }
    mw_parameters_step(&net->parameters, learning_rate);
    return loss;
}

void mw_regressor_end_training(struct mw_regressor *net)
{
    mw_parameters_end_training(&net->parameters);
}

static size_t prediction_batch(size_t count)
{
    return count == 1 ? 1 : MW_MIN(TILE, mw_whole_vectors(count));
}

void mw_regressor_predict(const struct mw_regressor *net, const float *windows, size_t count, float *outputs)
{
    MW_SCOPED(mw_scratch) scratch = { 0 };
    struct activations a = { &scratch };
    size_t width = net->shape.outputs;
    allocate(net, &a, prediction_batch(count), false);
    for (size_t first = 0; first < count; first += TILE) {
        struct mw_selection tile = { NULL, first, MW_MIN(TILE, count - first) };
        a.batch = prediction_batch(tile.count);
        summarise(net, &a, windows, tile);
        conclude(net, &a);
        mw_scatter(a.outputs, width, a.batch, tile.count, outputs + first * width);
    }
}

#define SIZES_OF(shape)                                                                                        \
    {                                                                                                          \
        &(shape).steps, &(shape).features, &(shape).convolutions[0].filters, &(shape).convolutions[0].width,   \
            &(shape).convolutions[1].filters, &(shape).convolutions[1].width, &(shape).hidden, &(shape).dense, \
            &(shape).outputs                                                                                   \
    }

void mw_regressor_encode(const struct mw_regressor *net, struct mw_bytes *out)
{
    const size_t *sizes[] = SIZES_OF(net->shape);
    for (size_t i = 0; i < MW_COUNT(sizes); i++)
        mw_bytes_put_uint(out, *sizes[i]);
    mw_bytes_put_floats(out, &net->shape.dropout, 1);
    mw_parameters_encode(&net->parameters, out);
}

struct mw_regressor *mw_regressor_decode(struct mw_reader *reader, struct mw_error *err)
{
    struct mw_regressor_shape shape = { 0 };
    size_t *sizes[] = SIZES_OF(shape);
    for (size_t i = 0; i < MW_COUNT(sizes); i++)
        *sizes[i] = mw_read_count(reader, MW_REGRESSOR_MAX_SIZE);
    mw_read_floats(reader, &shape.dropout, 1);
    if (reader->failed || !is_sound(&shape)) {
        mw_error_set(err, MW_ERR_DAMAGED, "the LSTM network's sizes are not possible");
        return NULL;
    }
    MW_AUTO(mw_regressor) net = declare(&shape);
    return mw_parameters_decode(&net->parameters, reader, err) ? MW_TAKE(net) : NULL;
}
