/* What must hold for every network, run on each through one small interface. */

#include "base/cpu.h"
#include "base/random.h"
#include "nn/cnn_gru.h"
#include "nn/qrnn.h"
#include "nn/regressor.h"
#include "support/suite.h"

#include <math.h>
#include <string.h>

enum {
    RECORDS = 72,
    MOST_INPUTS = 40,
    MOST_OUTPUTS = 6
};

/* Odd sizes, to reach every remainder in the matrix code. */
static const struct subject {
    struct mw_qrnn_shape qrnn;
    struct mw_regressor_shape regressor;
    struct mw_cnn_gru_shape cnn_gru;
    size_t inputs, targets, outputs;
} subjects[] = {
    { .qrnn = { 3, 2, 7, 2, true }, .inputs = 6, .targets = 2, .outputs = 6 },
    { .qrnn = { 1, 3, 9, 1, true }, .inputs = 3, .targets = 1, .outputs = 3 },
    { .qrnn = { 3, 2, 11, 2, false }, .inputs = 6, .targets = 2, .outputs = 6 },
    { .regressor = { .steps = 5, .features = 2, .hidden = 10, .outputs = 1 },
      .inputs = 10,
      .targets = 1,
      .outputs = 1 },
    { .regressor = { 7, 1, { { 5, 3 }, { 6, 2 } }, 5, 7, 2, 0.2F }, .inputs = 7, .targets = 2, .outputs = 2 },
    { .cnn_gru = { 6, 3, 5, 4, 6, 2, 5, 3, 0.2F }, .inputs = 20, .targets = 1, .outputs = 3 },
};

struct network {
    struct mw_qrnn *qrnn;
    struct mw_regressor *regressor;
    struct mw_cnn_gru *cnn_gru;
    struct mw_parameters *parameters;
};

static float inputs[RECORDS * MOST_INPUTS], targets[RECORDS * MOST_OUTPUTS];
static size_t labels[RECORDS];

static void network_release(struct network *net)
{
    mw_qrnn_free(net->qrnn);
    mw_regressor_free(net->regressor);
    mw_cnn_gru_free(net->cnn_gru);
}

static void make_data(const struct subject *subject)
{
    struct mw_random random = { 5 };
    for (size_t i = 0; i < MW_COUNT(inputs); i++)
        inputs[i] = (float)mw_random_normal(&random);
    for (size_t i = 0; i < RECORDS; i++) {
        const float *x = inputs + i * subject->inputs;
        for (size_t j = 0; j < subject->targets; j++)
            targets[i * subject->targets + j] = (i + j) % 7 ? fabsf(x[j]) + x[subject->inputs - 1] : NAN;
        labels[i] = (x[0] > -0.5) + (x[0] > 0.5);
    }
}

static struct network make(const struct subject *subject)
{
    struct network net = { 0 };
    make_data(subject);
    if (subject->qrnn.tokens)
        net.parameters = mw_qrnn_parameters(net.qrnn = mw_qrnn_new(&subject->qrnn, 1));
    else if (subject->regressor.steps)
        net.parameters = mw_regressor_parameters(net.regressor = mw_regressor_new(&subject->regressor, 1));
    else
        net.parameters = mw_cnn_gru_parameters(net.cnn_gru = mw_cnn_gru_new(&subject->cnn_gru, 1));
    return net;
}

static float train(struct network *net, size_t steps, float rate)
{
    float loss = 0;
    for (size_t i = 0; i < steps; i++)
        loss = net->qrnn        ? mw_qrnn_train(net->qrnn, inputs, targets, NULL, RECORDS - 3, rate)
               : net->regressor ? mw_regressor_train(net->regressor, inputs, targets, NULL, RECORDS - 3, rate)
                                : mw_cnn_gru_train(net->cnn_gru, inputs, labels, RECORDS, rate);
    return loss;
}

static void predict(const struct network *net, const float *from, size_t count, float *outputs)
{
    if (net->qrnn)
        mw_qrnn_predict(net->qrnn, from, count, outputs);
    else if (net->regressor)
        mw_regressor_predict(net->regressor, from, count, outputs);
    else
        mw_cnn_gru_predict(net->cnn_gru, from, count, outputs);
}

static void encode(const struct network *net, struct mw_bytes *out)
{
    if (net->qrnn)
        mw_qrnn_encode(net->qrnn, out);
    else if (net->regressor)
        mw_regressor_encode(net->regressor, out);
    else
        mw_cnn_gru_encode(net->cnn_gru, out);
}

static bool decode(const struct network *like, struct mw_reader reader, struct network *net)
{
    struct mw_error err = { 0 };
    bool decoded = like->qrnn        ? (net->qrnn = mw_qrnn_decode(&reader, &err)) != NULL
                   : like->regressor ? (net->regressor = mw_regressor_decode(&reader, &err)) != NULL
                                     : (net->cnn_gru = mw_cnn_gru_decode(&reader, &err)) != NULL;
    if (!decoded && err.code != MW_ERR_DAMAGED)
        ck_abort_msg("refused without a reason");
    return decoded;
}

static double loss_with(struct network *net, size_t index, float change)
{
    float kept = net->parameters->values[index];
    net->parameters->values[index] += change;
    net->parameters->steps = 0; /* repeats the dropout */
    double loss = train(net, 1, 0);
    net->parameters->values[index] = kept;
    return loss;
}

START_TEST(gradients_match_finite_differences)
{
    MW_SCOPED(network) net = make(&subjects[_i]);
    train(&net, 10, 0.01F);
    loss_with(&net, 0, 0);
    MW_AUTOFREE float *gradients = mw_copy(net.parameters->gradients, net.parameters->count, sizeof(float));
    const float change = 2e-3F;
    double errors = 0, sizes = 0;
    for (size_t i = 0; i < net.parameters->count; i += 3) {
        double slope = (loss_with(&net, i, change) - loss_with(&net, i, -change)) / (2 * change);
        ck_assert_msg(fabs(slope - gradients[i]) < 5e-3, "weight %zu: %g, not %g", i, gradients[i], slope);
        errors += pow(slope - gradients[i], 2);
        sizes += slope * slope;
    }
    /* Not closer, for a difference now and then straddles the kink of a ReLU or of the pinball loss. */
    ck_assert_double_lt(sqrt(errors), 0.03 * sqrt(sizes));
}
END_TEST

START_TEST(learns_and_repeats_itself)
{
    MW_SCOPED(network) net = make(&subjects[_i]);
    MW_SCOPED(network) twin = make(&subjects[_i]);
    float untrained = train(&net, 1, 0.02F), trained = train(&net, 99, 0.02F);
    ck_assert_float_lt(trained, 0.4F * untrained);
    ck_assert_float_eq(train(&twin, 100, 0.02F), trained);
    ck_assert_mem_eq(net.parameters->values, twin.parameters->values, net.parameters->count * sizeof(float));
}
END_TEST

START_TEST(plain_and_vector_code_agree)
{
    float outputs[2][RECORDS * MOST_OUTPUTS];
    for (int plain = 1; plain >= 0; plain--) {
        mw_cpu_force_plain(plain);
        MW_SCOPED(network) net = make(&subjects[_i]);
        train(&net, 3, 0.01F);
        predict(&net, inputs, RECORDS, outputs[plain]);
    }
    for (size_t i = 0; i < RECORDS * subjects[_i].outputs; i++)
        ck_assert_float_eq_tol(outputs[0][i], outputs[1][i], 1e-4);
}
END_TEST

START_TEST(a_result_does_not_depend_on_its_batch)
{
    const struct subject *subject = &subjects[_i];
    MW_SCOPED(network) net = make(subject);
    train(&net, 5, 0.01F);
    float together[RECORDS * MOST_OUTPUTS], apart[RECORDS * MOST_OUTPUTS];
    predict(&net, inputs, RECORDS, together);
    for (size_t first = 0, count = 1; first + count <= RECORDS; first += count++) {
        predict(&net, inputs + first * subject->inputs, count, apart);
        ck_assert_mem_eq(apart, together + first * subject->outputs, count * subject->outputs * sizeof(float));
    }
}
END_TEST

START_TEST(encoding_keeps_predictions_and_refuses_damage)
{
    MW_SCOPED(network) net = make(&subjects[_i]);
    MW_SCOPED(network) copy = { 0 };
    MW_SCOPED(mw_bytes) bytes = { 0 };
    train(&net, 5, 0.01F);
    encode(&net, &bytes);
    ck_assert(decode(&net, mw_reader_of(&bytes), &copy));
    float before[MOST_OUTPUTS] = { 0 }, after[MOST_OUTPUTS] = { 0 };
    predict(&net, inputs, 1, before);
    predict(&copy, inputs, 1, after);
    ck_assert_mem_eq(before, after, sizeof(before));

    struct network refused = { 0 };
    for (size_t size = 0; size < bytes.size; size += size < 20 ? 1 : 37)
        ck_assert(!decode(&net, (struct mw_reader){ bytes.data, size, false }, &refused));
    memcpy(bytes.data + bytes.size - sizeof(float), &(float){ NAN }, sizeof(float));
    ck_assert(!decode(&net, mw_reader_of(&bytes), &refused));
    bytes.data[0] = 0;
    ck_assert(!decode(&net, mw_reader_of(&bytes), &refused));
}
END_TEST

START_TEST(a_batch_that_is_not_finite_changes_no_weight)
{
    MW_SCOPED(network) net = make(&subjects[_i]);
    size_t size = net.parameters->count * sizeof(float);
    MW_AUTOFREE float *before = mw_copy(net.parameters->values, size, 1);
    inputs[subjects[_i].inputs] = NAN;
    train(&net, 1, 0.01F);
    ck_assert_mem_eq(before, net.parameters->values, size);
    make_data(&subjects[_i]);
    ck_assert(isfinite(train(&net, 2, 0.01F)));
}
END_TEST

START_TEST(quantiles_cover_their_share_and_never_cross)
{
    enum {
        COUNT = 4096,
        BATCH = 128,
        STEPS = 600
    };
    static float x[COUNT], y[COUNT], quantiles[COUNT][MW_QRNN_QUANTILES];
    struct mw_random random = { 3 };
    for (size_t i = 0; i < COUNT; i++) {
        x[i] = (float)mw_random_uniform(&random, -1.7, 1.7);
        y[i] = x[i] * x[i] - 1 + (0.3F + 0.1F * x[i]) * (float)mw_random_normal(&random);
    }
    MW_AUTO(mw_qrnn) net = mw_qrnn_new(&(struct mw_qrnn_shape){ 1, 1, 16, 1, true }, 1);
    for (size_t step = 0; step < STEPS; step++) {
        size_t rows[BATCH];
        for (size_t i = 0; i < BATCH; i++)
            rows[i] = mw_random_below(&random, COUNT);
        mw_qrnn_train(net, x, y, rows, BATCH, mw_learning_rate(0.02F, step, STEPS));
    }
    mw_qrnn_end_training(net);
    x[0] = 1e6F, x[1] = -1e6F;
    mw_qrnn_predict(net, x, COUNT, &quantiles[0][0]);
    double below[MW_QRNN_QUANTILES] = { 0 };
    size_t ordered = 0;
    for (size_t i = 0; i < COUNT; i++) {
        ordered += quantiles[i][0] <= quantiles[i][1] && quantiles[i][1] <= quantiles[i][2];
        for (size_t q = 0; q < MW_QRNN_QUANTILES; q++)
            below[q] += (double)(y[i] < quantiles[i][q]) / COUNT;
    }
    ck_assert_uint_eq(ordered, COUNT);
    ck_assert_double_eq_tol(below[MW_QRNN_LOW], 0.05, 0.015);
    ck_assert_double_eq_tol(below[MW_QRNN_MEDIAN], 0.5, 0.03);
    ck_assert_double_eq_tol(below[MW_QRNN_HIGH], 0.95, 0.015);
}
END_TEST

MW_SUITE("nn/networks")
{
    tcase_add_loop_test(tests, gradients_match_finite_differences, 0, MW_COUNT(subjects));
    tcase_add_loop_test(tests, learns_and_repeats_itself, 0, MW_COUNT(subjects));
    tcase_add_loop_test(tests, plain_and_vector_code_agree, 0, MW_COUNT(subjects));
    tcase_add_loop_test(tests, a_result_does_not_depend_on_its_batch, 0, MW_COUNT(subjects));
    tcase_add_loop_test(tests, encoding_keeps_predictions_and_refuses_damage, 0, MW_COUNT(subjects));
    tcase_add_loop_test(tests, a_batch_that_is_not_finite_changes_no_weight, 0, MW_COUNT(subjects));
    tcase_add_test(tests, quantiles_cover_their_share_and_never_cross);
}
