#include "nn/qrnn.h"

#include "nn/activation.h"
#include "nn/attention.h"
#include "nn/layers.h"

#include <assert.h>
#include <math.h>

enum {
    WIDTH = MW_ATTENTION_WIDTH,
    TILE = 64 /* records at a time */
};
static_assert((int)MW_QRNN_MAX_TOKENS <= (int)MW_ATTENTION_MAX_TOKENS, "attention must hold every token");

static const float levels[MW_QRNN_QUANTILES] = { 0.05F, 0.5F, 0.95F };

struct activations {
    struct mw_scratch *scratch;
    size_t batch;
    struct mw_attention attention;
    float *inputs, *tokens, *joined, *hidden, *raw, *quantiles;
    float *targets, *d_hidden, *d_joined;
};

struct mw_qrnn {
    struct mw_qrnn_shape shape;
    struct mw_parameters parameters;
    struct mw_dense first_embedding, qkv, projection, hidden, output;
    struct activations training;
};

static struct mw_dense embedding(const struct mw_qrnn *net, size_t token)
{
    struct mw_dense dense = net->first_embedding;
    dense.at += token * (dense.inputs + 1) * WIDTH;
    return dense;
}

static bool is_sound(const struct mw_qrnn_shape *shape)
{
    return shape->tokens > 0 && shape->tokens <= MW_QRNN_MAX_TOKENS && shape->features > 0 && shape->hidden > 0 &&
           shape->channels > 0 && MW_MAX(shape->features, MW_MAX(shape->hidden, shape->channels)) <= MW_QRNN_MAX_SIZE;
}

static struct mw_qrnn *declare(const struct mw_qrnn_shape *shape)
{
    struct mw_qrnn *net = MW_NEW(struct mw_qrnn, 1);
    struct mw_parameters *parameters = &net->parameters;
    net->shape = *shape;
    net->training.scratch = &parameters->activations;
    if (shape->attention) {
        net->first_embedding = mw_dense_declare(parameters, shape->features, WIDTH, true);
        parameters->count *= shape->tokens;
        net->qkv = mw_dense_declare(parameters, WIDTH, 3 * WIDTH, true);
        net->projection = mw_dense_declare(parameters, WIDTH, WIDTH, true);
    }
    size_t joined = shape->tokens * (shape->attention ? WIDTH : shape->features);
    net->hidden = mw_dense_declare(parameters, joined, shape->hidden, true);
    net->output = mw_dense_declare(parameters, shape->hidden, shape->channels * MW_QRNN_QUANTILES, true);
    return net;
}

struct mw_qrnn *mw_qrnn_new(const struct mw_qrnn_shape *shape, uint64_t seed)
{
    assert(is_sound(shape));
    struct mw_qrnn *net = declare(shape);
    struct mw_parameters *parameters = &net->parameters;
    struct mw_random random = { seed };
    mw_parameters_allocate(parameters);
    if (shape->attention) {
        for (size_t token = 0; token < shape->tokens; token++) {
            struct mw_dense dense = embedding(net, token);
            mw_dense_randomise(&dense, parameters, 0.5F, &random);
            for (size_t i = 0; i < WIDTH; i++) /* lets attention tell the tokens apart from the start */
                mw_dense_bias(&dense, parameters)[i] = (float)mw_random_uniform(&random, -0.5, 0.5);
        }
        mw_dense_randomise(&net->qkv, parameters, 0.5F, &random);
        mw_dense_randomise(&net->projection, parameters, 0.33F, &random);
    }
    mw_dense_randomise(&net->hidden, parameters, 1, &random);
    for (size_t i = 0; i < shape->hidden; i++) /* spreads the ReLUs' kinks over the inputs */
        mw_dense_bias(&net->hidden, parameters)[i] = (float)mw_random_uniform(&random, -0.3, 0.3);
    mw_dense_randomise(&net->output, parameters, 0.1F, &random);
    return net;
}

void mw_qrnn_free(struct mw_qrnn *net)
{
    if (!net)
        return;
    mw_parameters_release(&net->parameters);
    free(net);
}

const struct mw_qrnn_shape *mw_qrnn_shape(const struct mw_qrnn *net)
{
    return &net->shape;
}

struct mw_parameters *mw_qrnn_parameters(struct mw_qrnn *net)
{
    return &net->parameters;
}

static void take_arrays(const struct mw_qrnn *net, struct activations *a, size_t batch, bool training)
{
    struct mw_scratch *scratch = a->scratch;
    size_t tokens = net->shape.attention ? net->hidden.inputs * batch : 0, trained = training ? 1 : 0;
    a->inputs = mw_scratch_take(scratch, net->shape.tokens * net->shape.features * batch);
    a->tokens = mw_scratch_take(scratch, tokens);
    a->attention.qkv = mw_scratch_take(scratch, 3 * tokens);
    a->attention.mixed = mw_scratch_take(scratch, tokens);
    a->joined = net->shape.attention ? mw_scratch_take(scratch, tokens) : a->inputs;
    a->hidden = mw_scratch_take(scratch, net->shape.hidden * batch);
    a->raw = mw_scratch_take(scratch, net->output.outputs * batch);
    a->quantiles = mw_scratch_take(scratch, net->output.outputs * batch);
    a->targets = mw_scratch_take(scratch, trained * net->shape.channels * batch);
    a->d_hidden = mw_scratch_take(scratch, trained * net->shape.hidden * batch);
    a->d_joined = mw_scratch_take(scratch, trained * tokens);
    /* Each of these overwrites what is no longer needed, to stay in the cache. */
    a->attention.d_mixed = a->joined;
    a->attention.d_qkv = a->attention.qkv;
    a->attention.tokens = net->shape.tokens;
}

static void allocate(const struct mw_qrnn *net, struct activations *a, size_t batch, bool training)
{
    take_arrays(net, a, batch, training);
    mw_scratch_allocate(a->scratch);
    take_arrays(net, a, batch, training);
}

static struct mw_span each_token(const struct mw_qrnn *net, size_t batch)
{
    return (struct mw_span){ batch, net->shape.tokens, WIDTH * batch };
}

static void attend(const struct mw_qrnn *net, struct activations *a)
{
    size_t batch = a->attention.batch = a->batch;
    for (size_t token = 0; token < net->shape.tokens; token++) {
        struct mw_dense dense = embedding(net, token);
        mw_dense_forward(&dense, &net->parameters, mw_once(batch), a->inputs + token * dense.inputs * batch,
                         a->tokens + token * WIDTH * batch);
    }
    mw_dense_forward(&net->qkv, &net->parameters, each_token(net, batch), a->tokens, a->attention.qkv);
    mw_attention_forward(&a->attention);
    mw_dense_forward(&net->projection, &net->parameters, each_token(net, batch), a->attention.mixed, a->joined);
    mw_add(a->joined, a->tokens, net->hidden.inputs * batch);
}

static void attend_backward(struct mw_qrnn *net, struct activations *a)
{
    struct mw_parameters *parameters = &net->parameters;
    struct mw_span span = each_token(net, a->batch);
    mw_dense_learn(&net->projection, parameters, span, a->attention.mixed, a->d_joined);
    mw_dense_backward(&net->projection, parameters, span, a->d_joined, a->attention.d_mixed, false);
    mw_attention_backward(&a->attention);
    mw_dense_learn(&net->qkv, parameters, span, a->tokens, a->attention.d_qkv);
    mw_dense_backward(&net->qkv, parameters, span, a->attention.d_qkv, a->d_joined, true);
    for (size_t token = 0; token < net->shape.tokens; token++) {
        struct mw_dense dense = embedding(net, token);
        mw_dense_learn(&dense, parameters, mw_once(a->batch), a->inputs + token * dense.inputs * a->batch,
                       a->d_joined + token * WIDTH * a->batch);
    }
}

MW_INLINE void order_quantiles_body(const struct activations *a, size_t channels)
{
    size_t batch = a->batch;
    for (size_t channel = 0; channel < channels; channel++)
        for (size_t i = 0; i < batch; i += MW_LANES) {
            size_t median_at = (channel * MW_QRNN_QUANTILES + MW_QRNN_MEDIAN) * batch + i;
            const float *raw = a->raw + median_at;
            float *quantiles = a->quantiles + median_at;
            MW_VEC_AT(quantiles - batch) = MW_VEC_AT(raw) - mw_softplus(MW_VEC_AT(raw - batch));
            MW_VEC_AT(quantiles) = MW_VEC_AT(raw);
            MW_VEC_AT(quantiles + batch) = MW_VEC_AT(raw) + mw_softplus(MW_VEC_AT(raw + batch));
        }
}
MW_VECTORISED(order_quantiles, (const struct activations *a, size_t channels), (a, channels))

static void forward(const struct mw_qrnn *net, struct activations *a, const float *inputs, struct mw_selection tile)
{
    a->batch = mw_whole_vectors(tile.count);
    mw_gather(inputs, net->shape.tokens * net->shape.features, tile, a->batch, 0, a->inputs);
    if (net->shape.attention)
        attend(net, a);
    mw_dense_forward(&net->hidden, &net->parameters, mw_once(a->batch), a->joined, a->hidden);
    mw_relu(a->hidden, net->shape.hidden * a->batch);
    mw_dense_forward(&net->output, &net->parameters, mw_once(a->batch), a->hidden, a->raw);
    order_quantiles(a, net->shape.channels);
}

/* Adds to the loss, and replaces `raw` by its derivative. */
MW_INLINE void pinball_body(const struct activations *a, size_t channels, float weight, float *loss)
{
    size_t batch = a->batch;
    mw_vec losses = { 0 };
    for (size_t channel = 0; channel < channels; channel++)
        for (size_t i = 0; i < batch; i += MW_LANES) {
            size_t at = channel * MW_QRNN_QUANTILES * batch + i;
            mw_vec target = MW_VEC_AT(a->targets + channel * batch + i), slopes[MW_QRNN_QUANTILES];
            mw_mask known = mw_vec_abs(target) >= 0;
            for (size_t q = 0; q < MW_QRNN_QUANTILES; q++) {
                mw_vec excess = mw_vec_keep(known, MW_VEC_AT(a->quantiles + at + q * batch) - target);
                slopes[q] = mw_vec_keep(known, weight * (mw_vec_keep(excess > 0, mw_vec_of(1)) - levels[q]));
                losses += slopes[q] * excess;
            }
            float *low = a->raw + at, *median = low + batch, *high = median + batch;
            MW_VEC_AT(low) = -slopes[MW_QRNN_LOW] * mw_sigmoid(MW_VEC_AT(low));
            MW_VEC_AT(median) = slopes[MW_QRNN_LOW] + slopes[MW_QRNN_MEDIAN] + slopes[MW_QRNN_HIGH];
            MW_VEC_AT(high) = slopes[MW_QRNN_HIGH] * mw_sigmoid(MW_VEC_AT(high));
        }
    *loss += mw_vec_sum(losses);
}
MW_VECTORISED(pinball, (const struct activations *a, size_t channels, float weight, float *loss),
              (a, channels, weight, loss))

static void backward(struct mw_qrnn *net, struct activations *a)
{
    struct mw_parameters *parameters = &net->parameters;
    struct mw_span span = mw_once(a->batch);
    mw_dense_learn(&net->output, parameters, span, a->hidden, a->raw);
    mw_dense_backward(&net->output, parameters, span, a->raw, a->d_hidden, false);
    mw_relu_backward(a->hidden, a->d_hidden, net->shape.hidden * a->batch);
    mw_dense_learn(&net->hidden, parameters, span, a->joined, a->d_hidden);
    if (net->shape.attention) {
        mw_dense_backward(&net->hidden, parameters, span, a->d_hidden, a->d_joined, false);
        attend_backward(net, a);
    }
}

float mw_qrnn_train(struct mw_qrnn *net, const float *inputs, const float *targets, const size_t *rows, size_t count,
                    float learning_rate)
{
    struct activations *a = &net->training;
    size_t channels = net->shape.channels;
    size_t known = mw_count_known(targets, channels, (struct mw_selection){ rows, 0, count });
    if (known == 0)
        return 0;
    if (!a->scratch->block)
        allocate(net, a, TILE, true);
    mw_parameters_clear_gradients(&net->parameters);
    float loss = 0;
    for (size_t first = 0; first < count; first += TILE) {
        struct mw_selection tile = { rows, first, MW_MIN(TILE, count - first) };
        forward(net, a, inputs, tile);
        mw_gather(targets, channels, tile, a->batch, NAN, a->targets);
        pinball(a, channels, 1 / (float)(known * MW_QRNN_QUANTILES), &loss);
        backward(net, a);
    }
    mw_parameters_step(&net->parameters, learning_rate);
    return loss;
}

void mw_qrnn_end_training(struct mw_qrnn *net)
{
    mw_parameters_end_training(&net->parameters);
}

void mw_qrnn_predict(const struct mw_qrnn *net, const float *inputs, size_t count, float *quantiles)
{
    MW_SCOPED(mw_scratch) scratch = { 0 };
    struct activations a = { &scratch };
    size_t width = net->output.outputs;
    allocate(net, &a, MW_MIN(TILE, mw_whole_vectors(count)), false);
    for (size_t first = 0; first < count; first += TILE) {
        struct mw_selection tile = { NULL, first, MW_MIN(TILE, count - first) };
        forward(net, &a, inputs, tile);
        mw_scatter(a.quantiles, width, a.batch, tile.count, quantiles + first * width);
    }
}

void mw_qrnn_encode(const struct mw_qrnn *net, struct mw_bytes *out)
{
    const struct mw_qrnn_shape *shape = &net->shape;
    const size_t sizes[] = { shape->tokens, shape->features, shape->hidden, shape->channels, shape->attention };
    for (size_t i = 0; i < MW_COUNT(sizes); i++)
        mw_bytes_put_uint(out, sizes[i]);
    mw_parameters_encode(&net->parameters, out);
}

struct mw_qrnn *mw_qrnn_decode(struct mw_reader *reader, struct mw_error *err)
{
    struct mw_qrnn_shape shape;
    size_t *sizes[] = { &shape.tokens, &shape.features, &shape.hidden, &shape.channels };
    for (size_t i = 0; i < MW_COUNT(sizes); i++)
        *sizes[i] = mw_read_count(reader, MW_QRNN_MAX_SIZE);
    shape.attention = mw_read_count(reader, 1);
    if (reader->failed || !is_sound(&shape)) {
        mw_error_set(err, MW_ERR_DAMAGED, "the quantile network's sizes are not possible");
        return NULL;
    }
    MW_AUTO(mw_qrnn) net = declare(&shape);
    return mw_parameters_decode(&net->parameters, reader, err) ? MW_TAKE(net) : NULL;
}
