#include "nn/layers.h"

#include "base/vector.h"
#include "nn/matrix.h"

#include <math.h>

struct mw_dense mw_dense_declare(struct mw_parameters *parameters, size_t inputs, size_t outputs, bool biased)
{
    struct mw_dense dense = { inputs, outputs, parameters->count, biased };
    parameters->count += (inputs + biased) * outputs;
    return dense;
}

void mw_dense_randomise(const struct mw_dense *dense, struct mw_parameters *parameters, float gain,
                        struct mw_random *random)
{
    double bound = sqrt(3.0 * gain / (double)dense->inputs);
    for (size_t i = 0; i < dense->inputs * dense->outputs; i++)
        parameters->values[dense->at + i] = (float)mw_random_uniform(random, -bound, bound);
}

static size_t bias_at(const struct mw_dense *dense)
{
    return dense->at + dense->inputs * dense->outputs;
}

float *mw_dense_bias(const struct mw_dense *dense, const struct mw_parameters *parameters)
{
    return parameters->values + bias_at(dense);
}

void mw_dense_forward(const struct mw_dense *dense, const struct mw_parameters *parameters, struct mw_span span,
                      const float *x, float *y)
{
    const float *weights = parameters->values + dense->at, *bias = mw_dense_bias(dense, parameters);
    size_t inputs = dense->inputs, outputs = dense->outputs, batch = span.batch;
    if (batch == 1) { /* vectors run across the outputs instead */
        mw_multiply(&(struct mw_product){ span.steps, outputs, inputs, x, span.x_step, 1, weights, outputs, y, outputs,
                                          dense->biased ? MW_START_COLUMN_BIAS : MW_START_C, bias });
        return;
    }
    for (size_t step = 0; step < span.steps; step++)
        mw_multiply(&(struct mw_product){ outputs, batch, inputs, weights, 1, outputs, x + step * span.x_step, batch,
                                          y + step * outputs * batch, batch,
                                          dense->biased ? MW_START_ROW_BIAS : MW_START_C, bias });
}

MW_INLINE void add_row_sums_body(float *sums, size_t rows, struct mw_span span, const float *values)
{
    for (size_t row = 0; row < rows; row++) {
        mw_vec sum = { 0 };
        for (size_t step = 0; step < span.steps; step++) {
            mw_vec part = { 0 };
            for (size_t i = 0; i < span.batch; i += MW_LANES)
                part += MW_VEC_AT(values + (step * rows + row) * span.batch + i);
            sum += part;
        }
        sums[row] += mw_vec_sum(sum);
    }
}
MW_VECTORISED(add_row_sums, (float *sums, size_t rows, struct mw_span span, const float *values),
              (sums, rows, span, values))

void mw_dense_learn(const struct mw_dense *dense, struct mw_parameters *parameters, struct mw_span span, const float *x,
                    const float *dy)
{
    mw_correlate(&(struct mw_correlation){ dense->inputs, dense->outputs, span.batch, span.steps, x, dy, span.x_step,
                                           dense->outputs * span.batch, parameters->gradients + dense->at });
    if (dense->biased)
        add_row_sums(parameters->gradients + bias_at(dense), dense->outputs, span, dy);
}

void mw_dense_backward(const struct mw_dense *dense, const struct mw_parameters *parameters, struct mw_span span,
                       const float *dy, float *dx, bool add)
{
    size_t outputs = dense->outputs, batch = span.batch;
    for (size_t step = 0; step < span.steps; step++)
        mw_multiply(&(struct mw_product){ dense->inputs, batch, outputs, parameters->values + dense->at, outputs, 1,
                                          dy + step * outputs * batch, batch, dx + step * span.x_step, batch,
                                          add ? MW_START_C : MW_START_ZERO, NULL });
}

MW_INLINE void keep_positive_body(const float *signs, float *values, size_t count)
{
    for (size_t i = 0; i < count; i += MW_LANES)
        MW_VEC_AT(values + i) = mw_vec_keep(MW_VEC_AT(signs + i) > 0, MW_VEC_AT(values + i));
}
MW_VECTORISED(keep_positive, (const float *signs, float *values, size_t count), (signs, values, count))

void mw_relu(float *values, size_t count)
{
    keep_positive(values, values, count);
}

void mw_relu_backward(const float *y, float *dy, size_t count)
{
    keep_positive(y, dy, count);
}

MW_INLINE void add_body(float *sums, const float *values, size_t count)
{
    for (size_t i = 0; i < count; i += MW_LANES)
        MW_VEC_AT(sums + i) += MW_VEC_AT(values + i);
}
MW_VECTORISED(add, (float *sums, const float *values, size_t count), (sums, values, count))

void mw_add(float *sums, const float *values, size_t count)
{
    add(sums, values, count);
}

void mw_dropout(float *values, size_t count, float rate, uint64_t seed)
{
    if (rate == 0)
        return;
    struct mw_random random = { seed };
    random.state = mw_random_next(&random);
    const float gains[] = { 0, 1 / (1 - rate) };
    uint64_t threshold = (uint64_t)(rate * 0x1p32);
    for (size_t i = 0; i < count; i++)
        values[i] *= gains[mw_random_next(&random) >> 32 >= threshold];
}

static const float *selected(const float *records, size_t width, struct mw_selection selection, size_t i)
{
    return records + width * (selection.rows ? selection.rows[selection.first + i] : selection.first + i);
}

void mw_gather(const float *records, size_t width, struct mw_selection selection, size_t batch, float filler,
               float *out)
{
    size_t i = 0;
    for (; i + 4 <= selection.count; i += 4) {
        const float *four[4];
        for (size_t k = 0; k < 4; k++)
            four[k] = selected(records, width, selection, i + k);
        for (size_t j = 0; j < width; j++) {
            float *to = out + j * batch + i;
            const float first = four[0][j], second = four[1][j], third = four[2][j], fourth = four[3][j];
            to[0] = first, to[1] = second, to[2] = third, to[3] = fourth;
        }
    }
    for (; i < batch; i++) {
        const float *record = i < selection.count ? selected(records, width, selection, i) : NULL;
        for (size_t j = 0; j < width; j++)
            out[j * batch + i] = record ? record[j] : filler;
    }
}

void mw_scatter(const float *values, size_t width, size_t batch, size_t count, float *records)
{
    for (size_t i = 0; i < count; i++)
        for (size_t j = 0; j < width; j++)
            records[i * width + j] = values[j * batch + i];
}

size_t mw_count_known(const float *records, size_t width, struct mw_selection selection)
{
    size_t known = 0;
    for (size_t i = 0; i < selection.count; i++) {
        const float *record = selected(records, width, selection, i);
        for (size_t j = 0; j < width; j++)
            known += !isnan(record[j]);
    }
    return known;
}
