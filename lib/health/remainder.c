#include "health/remainder.h"

#include "base/random.h"
#include "health/gpr.h"

#include <math.h>

enum {
    BATCH = 128,
    MOST_STEPS = 2000,
    MOST_EPOCHS = 60,
    ADJUSTING_SHARE = 8, /* a parent's network gets this part of the steps */
    /* Per member. A prediction costs a kernel for each record, and more records barely lower the error. */
    GPR_RECORDS = 400,
    GPR_VARIANCE_RECORDS = 64,
};

static const float GAUSSIAN_P95 = 1.645F;

struct mw_remainder {
    enum mw_learner learner;
    size_t width, channels;
    struct mw_qrnn *networks[MW_MEMBERS];
    struct mw_gpr **processes; /* [MW_MEMBERS][channels] */
};

struct mw_remainder *mw_remainder_new(enum mw_learner learner, size_t width, size_t channels)
{
    struct mw_remainder *remainder = MW_NEW(struct mw_remainder, 1);
    *remainder = (struct mw_remainder){ learner, width, channels };
    remainder->processes = MW_NEW(struct mw_gpr *, MW_MEMBERS * channels);
    return remainder;
}

void mw_remainder_free(struct mw_remainder *remainder)
{
    if (!remainder)
        return;
    for (size_t member = 0; member < MW_MEMBERS; member++)
        mw_qrnn_free(remainder->networks[member]);
    for (size_t i = 0; i < MW_MEMBERS * remainder->channels; i++)
        mw_gpr_free(remainder->processes[i]);
    free(remainder->processes);
    free(remainder);
}

static struct mw_qrnn *copy_network(const struct mw_qrnn *network)
{
    MW_SCOPED(mw_bytes) bytes = { 0 };
    mw_qrnn_encode(network, &bytes);
    struct mw_reader reader = mw_reader_of(&bytes);
    return mw_qrnn_decode(&reader, &(struct mw_error){ 0 });
}

static struct mw_qrnn *train_network(const struct mw_remainder *remainder, size_t member,
                                     const struct mw_training_rows *rows, const struct mw_qrnn *parent)
{
    MW_AUTOFREE size_t *visible = MW_NEW(size_t, rows->count);
    size_t count = 0;
    for (size_t row = 0; row < rows->count; row++)
        if (rows->blind_member[row] != member)
            visible[count++] = row;
    if (count == 0)
        return NULL;

    size_t steps = MW_CLAMP(count * MOST_EPOCHS / BATCH, 200, MOST_STEPS);
    struct mw_qrnn *network = parent ? copy_network(parent) : NULL;
    if (network) {
        steps /= ADJUSTING_SHARE;
    } else {
        struct mw_qrnn_shape shape = { rows->width / MW_FEATURES, MW_FEATURES, MW_CLAMP(4 * rows->channels, 24, 64),
                                       rows->channels, remainder->learner == MW_LEARNER_MSM_QRNN };
        network = mw_qrnn_new(&shape, member + 1);
    }
    mw_qrnn_parameters(network)->weight_decay = 0.02F;
    struct mw_random random = { member };
    for (size_t step = 0; step < steps; step++) {
        size_t batch[BATCH];
        for (size_t i = 0; i < BATCH; i++)
            batch[i] = visible[mw_random_below(&random, count)];
        mw_qrnn_train(network, rows->inputs, rows->targets, batch, BATCH, mw_learning_rate(0.012F, step, steps));
    }
    mw_qrnn_end_training(network);
    return network;
}

/* Moves `wanted` rows to the front. Every other one is the farthest from those before, so that rare conditions are
 * covered; the rest are drawn at random, so that common ones are known well. */
static void spread_rows(const struct mw_training_rows *rows, size_t *chosen, size_t count, size_t wanted)
{
    MW_AUTOFREE float *nearest = MW_NEW(float, rows->count);
    struct mw_random random = { count };
    size_t farthest = 0;
    for (size_t taken = 0; taken < wanted; taken++) {
        size_t pick = taken % 2 ? farthest : taken + mw_random_below(&random, count - taken), row = chosen[pick];
        chosen[pick] = chosen[taken];
        chosen[taken] = row;
        farthest = taken + 1;
        for (size_t i = taken + 1; i < count; i++) {
            float distance = 0;
            for (size_t k = 0; k < rows->width; k++) {
                float step = rows->inputs[chosen[i] * rows->width + k] - rows->inputs[row * rows->width + k];
                distance += step * step;
            }
            if (taken == 0 || distance < nearest[chosen[i]])
                nearest[chosen[i]] = distance;
            if (nearest[chosen[i]] > nearest[chosen[farthest]])
                farthest = i;
        }
    }
}

static struct mw_gpr *train_process(size_t member, const struct mw_training_rows *rows, size_t channel,
                                    const struct mw_gpr *parent)
{
    MW_AUTOFREE size_t *visible = MW_NEW(size_t, rows->count);
    size_t count = 0;
    for (size_t row = 0; row < rows->count; row++)
        if (rows->blind_member[row] != member && !isnan(rows->targets[row * rows->channels + channel]))
            visible[count++] = row;
    if (count < 2)
        return NULL;

    size_t wanted = MW_MIN(count, GPR_RECORDS);
    spread_rows(rows, visible, count, wanted);
    MW_AUTOFREE double *inputs = MW_NEW(double, wanted * rows->width);
    MW_AUTOFREE double *targets = MW_NEW(double, wanted);
    for (size_t i = 0; i < wanted; i++) {
        for (size_t k = 0; k < rows->width; k++)
            inputs[i * rows->width + k] = rows->inputs[visible[i] * rows->width + k];
        targets[i] = rows->targets[visible[i] * rows->channels + channel];
    }
    struct mw_gpr_data data = { inputs, targets, wanted, rows->width };
    struct mw_gpr_kernel kernel = parent ? *mw_gpr_kernel(parent) : mw_gpr_fit_kernel(&data);
    return mw_gpr_new(&data, &kernel, GPR_VARIANCE_RECORDS);
}

void mw_remainder_train(struct mw_remainder *remainder, size_t member, const struct mw_training_rows *rows,
                        const struct mw_remainder *parent)
{
    if (rows->width == 0)
        return;
    if (remainder->learner != MW_LEARNER_GPR) {
        remainder->networks[member] = train_network(remainder, member, rows, parent ? parent->networks[member] : NULL);
        return;
    }
    for (size_t c = 0, at = member * rows->channels; c < rows->channels; c++, at++)
        remainder->processes[at] = train_process(member, rows, c, parent ? parent->processes[at] : NULL);
}

void mw_remainder_predict(const struct mw_remainder *remainder, size_t member, const float *inputs, size_t count,
                          float *quantiles)
{
    if (remainder->networks[member]) {
        mw_qrnn_predict(remainder->networks[member], inputs, count, quantiles);
        return;
    }
    for (size_t c = 0; c < remainder->channels; c++) {
        const struct mw_gpr *process = remainder->processes[member * remainder->channels + c];
        for (size_t row = 0; row < count; row++) {
            double mean = 0, deviation = 1;
            if (process)
                mw_gpr_predict(process, inputs + row * remainder->width, &mean, &deviation);
            float *out = quantiles + (row * remainder->channels + c) * MW_QRNN_QUANTILES;
            out[MW_QRNN_LOW] = (float)(mean - GAUSSIAN_P95 * deviation);
            out[MW_QRNN_MEDIAN] = (float)mean;
            out[MW_QRNN_HIGH] = (float)(mean + GAUSSIAN_P95 * deviation);
        }
    }
}

void mw_remainder_encode(const struct mw_remainder *remainder, struct mw_bytes *out)
{
    mw_bytes_put_uint(out, remainder->learner);
    for (size_t member = 0; member < MW_MEMBERS; member++) {
        mw_bytes_put_uint(out, remainder->networks[member] != NULL);
        if (remainder->networks[member])
            mw_qrnn_encode(remainder->networks[member], out);
    }
    for (size_t i = 0; i < MW_MEMBERS * remainder->channels; i++) {
        mw_bytes_put_uint(out, remainder->processes[i] != NULL);
        if (remainder->processes[i])
            mw_gpr_encode(remainder->processes[i], out);
    }
}

struct mw_remainder *mw_remainder_decode(struct mw_reader *reader, size_t width, size_t channels)
{
    enum mw_learner learner = (enum mw_learner)mw_read_count(reader, MW_LEARNER_PLAIN_QRNN);
    MW_AUTO(mw_remainder) remainder = mw_remainder_new(learner, width, channels);
    for (size_t member = 0; member < MW_MEMBERS; member++) {
        if (!mw_read_count(reader, 1))
            continue;
        remainder->networks[member] = mw_qrnn_decode(reader, &(struct mw_error){ 0 });
        const struct mw_qrnn_shape *shape =
            remainder->networks[member] ? mw_qrnn_shape(remainder->networks[member]) : NULL;
        reader->failed |= !shape || shape->tokens * shape->features != width || shape->channels != channels;
    }
    for (size_t i = 0; i < MW_MEMBERS * channels; i++)
        if (mw_read_count(reader, 1))
            remainder->processes[i] = mw_gpr_decode(reader, width);
    return reader->failed ? NULL : MW_TAKE(remainder);
}
