#include "nn/pooling.h"

#include "base/vector.h"

#include <math.h>

#define EPSILON 1e-5F
#define MOMENTUM 0.1F

/* One channel of a batch. */
struct channel {
    size_t steps, stride, batch;
    float gain, offset;
    float *x;
};

struct mw_pooling mw_pooling_declare(struct mw_parameters *parameters, size_t steps, size_t channels)
{
    struct mw_pooling layer = { steps, channels, parameters->count, { .count = 2 * channels } };
    parameters->count += 2 * channels;
    return layer;
}

void mw_pooling_initialise(struct mw_pooling *layer, struct mw_parameters *parameters)
{
    mw_parameters_allocate(&layer->running);
    for (size_t i = 0; i < layer->channels; i++)
        parameters->values[layer->at + i] = layer->running.values[layer->channels + i] = 1;
}

static struct channel channel_at(const struct mw_pooling *layer, const struct mw_parameters *parameters, size_t batch,
                                 float *x, size_t index)
{
    const float *gain = parameters->values + layer->at + index;
    return (struct channel){ layer->steps, layer->channels * batch, batch,
                             *gain,        gain[layer->channels],   x + index * batch };
}

MW_INLINE float moment(struct channel c, float centre, bool squared)
{
    mw_vec sum = { 0 };
    for (size_t t = 0; t < c.steps; t++)
        for (size_t i = 0; i < c.batch; i += MW_LANES) {
            mw_vec value = MW_VEC_AT(c.x + t * c.stride + i) - centre;
            if (squared)
                value *= value;
            sum += value;
        }
    return mw_vec_sum(sum) / (float)(c.steps * c.batch);
}

MW_INLINE void train_channel_body(struct channel c, float *running_mean, float *running_variance, float *scale,
                                  float *y)
{
    float mean = moment(c, 0, false), variance = moment(c, mean, true), count = (float)(c.steps * c.batch);
    if (isfinite(variance)) {
        *running_mean += MOMENTUM * (mean - *running_mean);
        *running_variance += MOMENTUM * (variance * count / (count - 1) - *running_variance);
    }
    float inverse = *scale = 1 / sqrtf(variance + EPSILON);
    for (size_t t = 0; t < c.steps; t += 2)
        for (size_t i = 0; i < c.batch; i += MW_LANES) {
            float *pair = c.x + t * c.stride + i;
            mw_vec first = MW_VEC_AT(pair) = (MW_VEC_AT(pair) - mean) * inverse;
            mw_vec second = MW_VEC_AT(pair + c.stride) = (MW_VEC_AT(pair + c.stride) - mean) * inverse;
            mw_vec larger = mw_vec_max(first * c.gain + c.offset, second * c.gain + c.offset);
            MW_VEC_AT(y + t / 2 * c.stride + i) = mw_vec_keep(larger > 0, larger);
        }
}
MW_VECTORISED(train_channel, (struct channel c, float *running_mean, float *running_variance, float *scale, float *y),
              (c, running_mean, running_variance, scale, y))

void mw_pooling_train(struct mw_pooling *layer, const struct mw_parameters *parameters, size_t batch, float *x,
                      float *scales, float *y)
{
    float *means = layer->running.values, *variances = means + layer->channels;
    for (size_t i = 0; i < layer->channels; i++)
        train_channel(channel_at(layer, parameters, batch, x, i), means + i, variances + i, scales + i, y + i * batch);
}

/* Hands a pooled value's derivative to whichever of its two inputs it came from. */
MW_INLINE void route(struct channel c, const float *pair, mw_vec dy, mw_vec *d_first, mw_vec *d_second)
{
    mw_vec first = MW_VEC_AT(pair) * c.gain + c.offset, second = MW_VEC_AT(pair + c.stride) * c.gain + c.offset;
    *d_first = mw_vec_keep((first >= second) & (first > 0), dy);
    *d_second = mw_vec_keep((first < second) & (second > 0), dy);
}

MW_INLINE void channel_backward_body(struct channel c, float scale, const float *dy, float *d_gain, float *d_offset)
{
    mw_vec gains = { 0 }, offsets = { 0 }, d_first, d_second;
    for (size_t t = 0; t < c.steps; t += 2)
        for (size_t i = 0; i < c.batch; i += MW_LANES) {
            const float *pair = c.x + t * c.stride + i;
            route(c, pair, MW_VEC_AT(dy + t / 2 * c.stride + i), &d_first, &d_second);
            gains += d_first * MW_VEC_AT(pair) + d_second * MW_VEC_AT(pair + c.stride);
            offsets += d_first + d_second;
        }
    *d_gain += mw_vec_sum(gains);
    *d_offset += mw_vec_sum(offsets);

    float count = (float)(c.steps * c.batch), slope = mw_vec_sum(gains) / count, level = mw_vec_sum(offsets) / count;
    for (size_t t = 0; t < c.steps; t += 2)
        for (size_t i = 0; i < c.batch; i += MW_LANES) {
            float *pair = c.x + t * c.stride + i;
            route(c, pair, MW_VEC_AT(dy + t / 2 * c.stride + i), &d_first, &d_second);
            MW_VEC_AT(pair) = c.gain * scale * (d_first - level - slope * MW_VEC_AT(pair));
            MW_VEC_AT(pair + c.stride) = c.gain * scale * (d_second - level - slope * MW_VEC_AT(pair + c.stride));
        }
}
MW_VECTORISED(channel_backward, (struct channel c, float scale, const float *dy, float *d_gain, float *d_offset),
              (c, scale, dy, d_gain, d_offset))

void mw_pooling_backward(const struct mw_pooling *layer, struct mw_parameters *parameters, size_t batch, float *x,
                         const float *scales, const float *dy)
{
    float *d_gains = parameters->gradients + layer->at, *d_offsets = d_gains + layer->channels;
    for (size_t i = 0; i < layer->channels; i++)
        channel_backward(channel_at(layer, parameters, batch, x, i), scales[i], dy + i * batch, d_gains + i,
                         d_offsets + i);
}

MW_INLINE void predict_body(const struct mw_pooling *layer, const float *gains, const float *x, float *restrict scales,
                            float *restrict y)
{
    size_t channels = layer->channels;
    const float *offsets = gains + channels, *means = layer->running.values, *variances = means + channels;
    for (size_t i = 0; i < channels; i++)
        scales[i] = gains[i] / sqrtf(fabsf(variances[i]) + EPSILON);
    for (size_t t = 0; t < layer->steps; t += 2, x += 2 * channels, y += channels)
        for (size_t i = 0; i < channels; i++) {
            float first = (x[i] - means[i]) * scales[i], second = (x[channels + i] - means[i]) * scales[i];
            float larger = MW_MAX(first, second) + offsets[i];
            y[i] = MW_MAX(larger, 0);
        }
}
MW_VECTORISED(predict, (const struct mw_pooling *layer, const float *gains, const float *x, float *scales, float *y),
              (layer, gains, x, scales, y))

void mw_pooling_predict(const struct mw_pooling *layer, const struct mw_parameters *parameters, const float *x,
                        float *scales, float *y)
{
    predict(layer, parameters->values + layer->at, x, scales, y);
}
