/* Scores the kept predictions against what then happened. */

#include "base/stats.h"
#include "monitor/outlook/outlook.h"
#include "store/predictions.h"
#include "store/progress.h"

#include <math.h>
#include <string.h>

enum fate {
    OPEN,
    HELD,
    MISSED,
    VOIDED,
};

/* A due date whose whole interval has gone by is wrong, whatever comes later. */
static enum fate fate_of(const struct mw_prediction *prediction, int64_t now)
{
    if (!isnan(prediction->actual))
        return prediction->low <= prediction->actual && prediction->actual <= prediction->high ? HELD : MISSED;
    int64_t until = prediction->closed == MW_NO_TIME ? now : prediction->closed;
    if (prediction->steps == 0 && (double)(until - prediction->made) > prediction->high * MW_DAY)
        return MISSED;
    return prediction->closed == MW_NO_TIME ? OPEN : VOIDED;
}

static json_t *heading(const struct mw_unit *unit, const struct mw_prediction *prediction)
{
    const char *slash = strchr(prediction->series, '/');
    int length = slash ? (int)(slash - prediction->series) : (int)strlen(prediction->series);
    return json_pack("{so so ss# so ss so}", "unit", mw_json_text(unit->name), "mode", mw_json_text(prediction->mode),
                     "series", prediction->series, length, "tag", mw_json_text(slash ? slash + 1 : NULL), "kind",
                     prediction->steps > 0 ? "forecast" : "due-date", "runs_ahead",
                     prediction->steps > 0 ? json_integer((json_int_t)prediction->steps) : json_null());
}

static json_t *score(const struct mw_unit *unit, const struct mw_prediction *alike, size_t count, int64_t now)
{
    MW_AUTOFREE double *errors = MW_NEW(double, count);
    MW_AUTOFREE double *others = MW_NEW(double, count);
    json_int_t fates[VOIDED + 1] = { 0 };
    bool is_forecast = alike->steps > 0;
    for (size_t i = 0; i < count; i++) {
        fates[fate_of(&alike[i], now)]++;
        errors[i] = alike[i].value - alike[i].actual;
        others[i] = is_forecast ? alike[i].reference - alike[i].actual : fabs(errors[i]);
    }
    json_t *object = heading(unit, alike);
    json_object_update_new(object, json_pack("{sI sI sI}", "made", (json_int_t)count, "scored",
                                             fates[HELD] + fates[MISSED], "held", fates[HELD]));
    json_object_set_new(object, is_forecast ? "rmse" : "late_days",
                        mw_json_number(is_forecast ? mw_rms(errors, count) : mw_median(errors, count)));
    json_object_set_new(object, is_forecast ? "last_value_rmse" : "error_days",
                        mw_json_number(is_forecast ? mw_rms(others, count) : mw_median(others, count)));
    return object;
}

static bool read_all(const struct mw_stage_env *env, struct mw_predictions *predictions, int64_t *now,
                     struct mw_error *err)
{
    struct mw_progress progress;
    if (!mw_store_get_progress(env->store, env->unit->name, &progress, NULL, err))
        return false;
    *now = progress.last_record;
    return mw_store_read_predictions(env->store, env->unit->name, predictions, err);
}

static bool are_alike(const struct mw_prediction *first, const struct mw_prediction *second)
{
    return first->steps == second->steps && strcmp(first->series, second->series) == 0 &&
           strcmp(first->mode, second->mode) == 0;
}

json_t *mw_outlook_track_record(const struct mw_stage_env *env, struct mw_error *err)
{
    MW_SCOPED(mw_predictions) all = { 0 };
    int64_t now;
    if (!read_all(env, &all, &now, err))
        return NULL;
    json_t *list = json_array();
    for (size_t from = 0, until = 0; from < all.count; from = until) {
        while (until < all.count && are_alike(&all.items[from], &all.items[until]))
            until++;
        json_array_append_new(list, score(env->unit, all.items + from, until - from, now));
    }
    return list;
}

json_t *mw_outlook_predictions(const struct mw_stage_env *env, struct mw_error *err)
{
    static const char *const fates[] = { "open", "held", "missed", "void" };
    MW_SCOPED(mw_predictions) all = { 0 };
    int64_t now;
    if (!read_all(env, &all, &now, err))
        return NULL;
    json_t *list = json_array();
    for (size_t i = 0; i < all.count; i++) {
        const struct mw_prediction *prediction = &all.items[i];
        json_t *object = heading(env->unit, prediction);
        json_object_update_new(object, json_pack("{so sf sf sf sf so ss}", "time", mw_json_time(prediction->made),
                                                 "value", prediction->value, "low", prediction->low, "high",
                                                 prediction->high, prediction->steps > 0 ? "last_value" : "threshold",
                                                 prediction->reference, "actual", mw_json_number(prediction->actual),
                                                 "outcome", fates[fate_of(prediction, now)]));
        json_array_append_new(list, object);
    }
    return list;
}
