#pragma once

/* A forecast with a 90 % interval, by whichever method has done best on the series' own past. */

#include "prognosis/cnn_lstm.h"

#define MW_FORECAST_DEFAULT_HORIZON 30
#define MW_FORECAST_LARGEST_HORIZON 1000
/* Fewer points give no steps. */
#define MW_FORECAST_LEAST_POINTS 3

/* These values are stored: add at the end only. */
enum mw_forecast_method {
    MW_FORECAST_LAST_VALUE,
    MW_FORECAST_DAMPED_TREND,
    MW_FORECAST_CNN_LSTM,
    MW_FORECAST_BLEND, /* a mean of those that the backtest cannot tell apart */
    MW_FORECAST_METHODS,
};

struct mw_forecast_step {
    double time, value, low, high;
};

struct mw_forecast {
    enum mw_forecast_method method;
    double backtest[MW_FORECAST_METHODS]; /* RMSE, recent errors weighing more; NAN if not tried */
    size_t origins;                       /* of the backtest; 0 if the series is too short for one */
    size_t tested_steps;                  /* beyond these the interval is extrapolated */
    struct mw_forecast_step *steps;
    size_t step_count;
};

/* Trains on the points before the backtest's first origin, so the network may be used with this series and with
 * any continuation of it. NULL if there are too few. */
struct mw_cnn_lstm *mw_forecast_train(struct mw_series series, size_t horizon);
/* Steps are mw_series_spacing() apart. `network` may be NULL. */
struct mw_forecast mw_forecast_make(struct mw_series series, size_t horizon, const struct mw_cnn_lstm *network);
void mw_forecast_release(struct mw_forecast *forecast);
/* For a series that cannot leave [least, most]. */
void mw_forecast_confine(struct mw_forecast *forecast, double least, double most);

/* "last-value", "damped-trend", "cnn-lstm" or "blend". */
const char *mw_forecast_method_name(enum mw_forecast_method method);
