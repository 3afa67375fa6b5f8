#pragma once

/* The CNN-LSTM forecaster (Zhou et al., Sensors, 2020). It predicts changes from the last level, in units of
 * the window's own spread, so that it can pass the largest value seen. */

#include "base/bytes.h"
#include "prognosis/series.h"

#define MW_CNN_LSTM_LEAST_POINTS 30
#define MW_CNN_LSTM_KNOTS 5

struct mw_cnn_lstm;

/* The forecast from one point: a broken line through the knots. */
struct mw_cnn_lstm_path {
    double knots[MW_CNN_LSTM_KNOTS]; /* at 1 step, and evenly on to `horizon` */
    double horizon;
};

/* Learns to see up to `horizon` points ahead. NULL under MW_CNN_LSTM_LEAST_POINTS. */
struct mw_cnn_lstm *mw_cnn_lstm_train(const double *values, size_t count, size_t horizon);
void mw_cnn_lstm_free(struct mw_cnn_lstm *model);
MW_DEFINE_AUTO(mw_cnn_lstm);

/* From the last of `count` values, of which there must be at least one. */
struct mw_cnn_lstm_path mw_cnn_lstm_predict(const struct mw_cnn_lstm *model, const double *values, size_t count);
double mw_cnn_lstm_path_at(const struct mw_cnn_lstm_path *path, double steps_ahead);

void mw_cnn_lstm_encode(const struct mw_cnn_lstm *model, struct mw_bytes *out);
struct mw_cnn_lstm *mw_cnn_lstm_decode(struct mw_reader *reader, struct mw_error *err);
