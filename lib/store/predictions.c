#include "store/predictions.h"

#include "base/timestamp.h"
#include "store/connection.h"

#include <stdio.h>

#define THIS_COURSE "unit = ?1 AND mode = ?2 AND series = ?3"
#define KEY_ARGS(key) mw_arg_text((key).unit), mw_arg_text((key).mode), mw_arg_text((key).series)

void mw_predictions_release(struct mw_predictions *predictions)
{
    free(predictions->items);
    *predictions = (struct mw_predictions){ 0 };
}

bool mw_store_add_prediction(struct mw_store *store, const char *unit, const struct mw_prediction *prediction,
                             struct mw_error *err)
{
    return MW_EXECUTE(store, err, "REPLACE INTO predictions VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, NULL, NULL)",
                      mw_arg_text(unit), mw_arg_text(prediction->mode), mw_arg_text(prediction->series),
                      mw_arg_int((int64_t)prediction->steps), mw_arg_int(prediction->made),
                      mw_arg_int((int64_t)prediction->target), mw_arg_real(prediction->value),
                      mw_arg_real(prediction->low), mw_arg_real(prediction->high), mw_arg_real(prediction->reference));
}

bool mw_store_close_forecasts(struct mw_store *store, struct mw_course_key key, size_t target, double actual,
                              int64_t time, struct mw_error *err)
{
    return MW_EXECUTE(store, err,
                      "UPDATE predictions SET actual = ?5, closed = ?6 "
                      "WHERE " THIS_COURSE " AND steps > 0 AND target = ?4 AND closed IS NULL",
                      KEY_ARGS(key), mw_arg_int((int64_t)target), mw_arg_real(actual), mw_arg_int(time));
}

bool mw_store_close_due_dates(struct mw_store *store, struct mw_course_key key, int64_t time, struct mw_error *err)
{
    return MW_EXECUTE(store, err,
                      "UPDATE predictions SET actual = (?4 - made) / ?5, closed = ?4 "
                      "WHERE " THIS_COURSE " AND steps = 0 AND made < ?4 AND closed IS NULL",
                      KEY_ARGS(key), mw_arg_int(time), mw_arg_real((double)MW_DAY));
}

bool mw_store_void_predictions(struct mw_store *store, const char *unit, int64_t time, struct mw_error *err)
{
    return MW_EXECUTE(store, err,
                      "UPDATE predictions SET actual = NULL, closed = ?2 "
                      "WHERE unit = ?1 AND (closed IS NULL OR closed > ?2)",
                      mw_arg_text(unit), mw_arg_int(time));
}

bool mw_store_drop_predictions(struct mw_store *store, struct mw_course_key key, int64_t made_before,
                               struct mw_error *err)
{
    return MW_EXECUTE(store, err, "DELETE FROM predictions WHERE " THIS_COURSE " AND made < ?4", KEY_ARGS(key),
                      mw_arg_int(made_before));
}

bool mw_store_read_predictions(struct mw_store *store, const char *unit, struct mw_predictions *predictions,
                               struct mw_error *err)
{
    MW_SCOPED(mw_query)
    query = MW_QUERY(store,
                     "SELECT mode, series, steps, made, target, value, low, high, reference, actual, closed "
                     "FROM predictions WHERE unit = ? ORDER BY mode, series, steps, made",
                     mw_arg_text(unit));
    while (mw_query_next(&query)) {
        struct mw_prediction prediction = {
            .steps = (size_t)mw_query_int(&query, 2),
            .made = mw_query_int(&query, 3),
            .target = (size_t)mw_query_int(&query, 4),
            .value = mw_query_real(&query, 5),
            .low = mw_query_real(&query, 6),
            .high = mw_query_real(&query, 7),
            .reference = mw_query_real(&query, 8),
            .actual = mw_query_real(&query, 9),
            .closed = mw_query_time(&query, 10),
        };
        MW_QUERY_COPY(prediction.mode, &query, 0);
        MW_QUERY_COPY(prediction.series, &query, 1);
        MW_PUSH(*predictions, prediction);
    }
    return mw_query_ok(&query, err);
}
