#include "prognosis/cnn_lstm.h"

#include "base/random.h"
#include "base/stats.h"
#include "nn/regressor.h"

#include <math.h>

#define WINDOW 16
#define BATCH 16
#define BATCHES 100
#define LARGEST_STRIDE 4
#define LARGEST_HORIZON 100000
#define LARGEST_TARGET 10.0
#define LEARNING_RATE 4e-3F

static const struct mw_regressor_shape shape = {
    .steps = WINDOW,
    .features = 1,
    .convolutions = { { 32, 8 }, { 64, 4 } },
    .hidden = 16,
    .dense = 32,
    .outputs = MW_CNN_LSTM_KNOTS,
    .dropout = 0.2F,
};

struct mw_cnn_lstm {
    struct mw_regressor *net;
    size_t stride; /* points averaged into one step of the window */
    size_t horizon;
};

struct scaling {
    double level, spread;
};

static struct scaling fill_window(const struct mw_cnn_lstm *model, const double *values, size_t count, float *window)
{
    double means[WINDOW];
    for (size_t i = 0; i < WINDOW; i++) {
        size_t back = (WINDOW - i) * model->stride;
        means[i] = back <= count ? mw_mean(values + count - back, model->stride) : values[0];
    }
    struct scaling scaling = { means[WINDOW - 1], 2 * mw_deviation(means, WINDOW) };
    for (size_t i = 0; i < WINDOW; i++)
        window[i] = scaling.spread > 0 ? (float)((means[i] - scaling.level) / scaling.spread) : 0;
    return scaling;
}

static void fill_targets(const struct mw_cnn_lstm *model, const double *future, size_t known, struct scaling scaling,
                         float *targets)
{
    for (size_t knot = 0; knot < MW_CNN_LSTM_KNOTS; knot++) {
        size_t at = (knot * (model->horizon - 1) + MW_CNN_LSTM_KNOTS / 2) / (MW_CNN_LSTM_KNOTS - 1);
        double change = at < known && scaling.spread > 0 ? (future[at] - scaling.level) / scaling.spread : NAN;
        targets[knot] = isnan(change) ? NAN : (float)MW_CLAMP(change, -LARGEST_TARGET, LARGEST_TARGET);
    }
}

struct mw_cnn_lstm *mw_cnn_lstm_train(const double *values, size_t count, size_t horizon)
{
    size_t stride = MW_CLAMP(count / (3 * WINDOW), 1, LARGEST_STRIDE), first = WINDOW * stride;
    size_t samples = count - MW_MIN(first, count);
    if (samples < MW_CNN_LSTM_LEAST_POINTS - WINDOW)
        return NULL;
    struct mw_cnn_lstm *model = MW_NEW(struct mw_cnn_lstm, 1);
    model->net = mw_regressor_new(&shape, 1);
    model->stride = stride;
    model->horizon = MW_CLAMP(horizon, 2, samples / 2);

    MW_AUTOFREE float *windows = mw_alloc(samples, sizeof(float[WINDOW]));
    MW_AUTOFREE float *targets = mw_alloc(samples, sizeof(float[MW_CNN_LSTM_KNOTS]));
    for (size_t i = 0; i < samples; i++) {
        struct scaling scaling = fill_window(model, values, first + i, windows + i * WINDOW);
        fill_targets(model, values + first + i, samples - i, scaling, targets + i * MW_CNN_LSTM_KNOTS);
    }
    struct mw_random random = { 1 };
    for (size_t batch = 0; batch < BATCHES; batch++) {
        size_t rows[BATCH];
        for (size_t i = 0; i < BATCH; i++)
            rows[i] = mw_random_below(&random, samples);
        float rate = LEARNING_RATE * (1 - (float)batch / BATCHES);
        (void)mw_regressor_train(model->net, windows, targets, rows, BATCH, rate);
    }
    mw_regressor_end_training(model->net);
    return model;
}

void mw_cnn_lstm_free(struct mw_cnn_lstm *model)
{
    if (model)
        mw_regressor_free(model->net);
    free(model);
}

struct mw_cnn_lstm_path mw_cnn_lstm_predict(const struct mw_cnn_lstm *model, const double *values, size_t count)
{
    float window[WINDOW], changes[MW_CNN_LSTM_KNOTS];
    struct scaling scaling = fill_window(model, values, count, window);
    mw_regressor_predict(model->net, window, 1, changes);
    struct mw_cnn_lstm_path path = { .horizon = (double)model->horizon };
    for (size_t i = 0; i < MW_CNN_LSTM_KNOTS; i++)
        path.knots[i] = scaling.level + scaling.spread * changes[i];
    return path;
}

double mw_cnn_lstm_path_at(const struct mw_cnn_lstm_path *path, double steps_ahead)
{
    const size_t last = MW_CNN_LSTM_KNOTS - 1;
    double place = fmax(steps_ahead - 1, 0) / (path->horizon - 1) * (double)last;
    if (place >= (double)last)
        return path->knots[0] + (path->knots[last] - path->knots[0]) * place / (double)last;
    size_t knot = (size_t)place;
    return path->knots[knot] + (path->knots[knot + 1] - path->knots[knot]) * (place - (double)knot);
}

void mw_cnn_lstm_encode(const struct mw_cnn_lstm *model, struct mw_bytes *out)
{
    mw_bytes_put_uint(out, model->stride);
    mw_bytes_put_uint(out, model->horizon);
    mw_regressor_encode(model->net, out);
}

struct mw_cnn_lstm *mw_cnn_lstm_decode(struct mw_reader *reader, struct mw_error *err)
{
    MW_AUTO(mw_cnn_lstm) model = MW_NEW(struct mw_cnn_lstm, 1);
    model->stride = mw_read_count(reader, LARGEST_STRIDE);
    model->horizon = mw_read_count(reader, LARGEST_HORIZON);
    model->net = mw_regressor_decode(reader, err);
    if (!model->net)
        return NULL;
    const struct mw_regressor_shape *read = mw_regressor_shape(model->net);
    if (model->stride == 0 || model->horizon < 2 || read->steps != WINDOW || read->features != 1 ||
        read->outputs != MW_CNN_LSTM_KNOTS) {
        mw_error_set(err, MW_ERR_DAMAGED, "the forecast network has the wrong shape");
        return NULL;
    }
    return MW_TAKE(model);
}
