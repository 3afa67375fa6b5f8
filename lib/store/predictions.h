#pragma once

/* What the outlook has said, and what then happened. */

#include "store/course_points.h"

/* A forecast of the series `steps` runs ahead; or, with 0 steps, the days until it reaches a threshold. */
struct mw_prediction {
    char mode[65], series[144];
    size_t steps;
    int64_t made;
    size_t target; /* of a forecast: which point of the series it is about */
    double value, low, high;
    double reference; /* the last value, or the threshold */
    double actual;    /* NAN while open, and if maintenance came first */
    int64_t closed;   /* MW_NO_TIME while open */
};

struct mw_predictions {
    struct mw_prediction *items;
    size_t count, capacity;
};

void mw_predictions_release(struct mw_predictions *predictions);

/* Adds an open one. */
bool mw_store_add_prediction(struct mw_store *store, const char *unit, const struct mw_prediction *prediction,
                             struct mw_error *err);
bool mw_store_close_forecasts(struct mw_store *store, struct mw_course_key key, size_t target, double actual,
                              int64_t time, struct mw_error *err);
/* The threshold was reached at that time. */
bool mw_store_close_due_dates(struct mw_store *store, struct mw_course_key key, int64_t time, struct mw_error *err);
/* Closes, with no outcome, those that maintenance at that time has cut short. */
bool mw_store_void_predictions(struct mw_store *store, const char *unit, int64_t time, struct mw_error *err);
bool mw_store_drop_predictions(struct mw_store *store, struct mw_course_key key, int64_t made_before,
                               struct mw_error *err);
/* Appends, ordered by mode, series, steps and time. */
bool mw_store_read_predictions(struct mw_store *store, const char *unit, struct mw_predictions *predictions,
                               struct mw_error *err);
