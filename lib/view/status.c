#include "view/status.h"

#include "monitor/stage.h"
#include "store/progress.h"

#include <math.h>

static json_t *view_last_record(const struct mw_stage_env *env, struct mw_error *err)
{
    struct mw_progress progress;
    MW_SCOPED(mw_frame) frame = { .width = env->unit->tag_count };
    if (!mw_store_get_progress(env->store, env->unit->name, &progress, NULL, err) ||
        !mw_history_read(env->history, progress.last_record, progress.last_record + 1, 1, &frame, err))
        return NULL;
    struct mw_closed_record record = { env->unit, progress.last_record, { MW_MODE_UNKNOWN, progress.steady } };
    record.values = mw_frame_put(&frame, progress.last_record);
    json_t *json = mw_view_state(&record);
    json_object_set_new(json, "mode", mw_json_text(*progress.mode ? progress.mode : NULL));
    return json;
}

static double baseline_fraction(const struct mw_baseline *wanted, const struct mw_baseline_progress *progress,
                                int64_t now)
{
    if (progress->complete)
        return 1;
    if (wanted->kind == MW_BASELINE_RUNS)
        return fmin(1, (double)progress->runs / (double)wanted->runs);
    if (progress->ends == MW_NO_TIME || progress->runs == 0)
        return 0;
    int64_t length = wanted->kind == MW_BASELINE_DAYS ? wanted->length_ms : wanted->until - wanted->from;
    return fmax(0, fmin(0.99, 1 - (double)(progress->ends - now) / (double)length));
}

static bool add_baselines(const struct mw_stage_env *env, json_t *status, struct mw_error *err)
{
    const struct mw_baseline *wanted = &env->unit->baseline;
    json_t *baselines = json_object();
    json_object_set_new(status, "baseline", baselines);
    struct mw_progress recorded;
    if (!mw_store_get_progress(env->store, env->unit->name, &recorded, NULL, err))
        return false;
    for (size_t mode = 0; mode < env->unit->mode_count; mode++) {
        struct mw_baseline_progress progress;
        if (!mw_baseline_progress(env->store, env->unit, mode, &progress, err))
            return false;
        json_t *needed = wanted->kind == MW_BASELINE_RUNS ? json_integer((json_int_t)wanted->runs) : json_null();
        json_object_set_new(baselines, env->unit->modes[mode].name,
                            json_pack("{sb sf sI sI so so}", "complete", progress.complete, "progress",
                                      baseline_fraction(wanted, &progress, recorded.last_record), "runs",
                                      (json_int_t)progress.runs, "records", (json_int_t)progress.records, "needed",
                                      needed, "until", mw_json_time(progress.ends)));
    }
    return true;
}

static bool add_health(const struct mw_stage_env *env, json_t *status, struct mw_error *err)
{
    json_t *health = json_object();
    json_object_set_new(status, "health", health);
    double pdi = NAN;
    enum mw_run_zone zone = MW_RUN_ZONE_NONE;
    for (size_t mode = 0; mode < env->unit->mode_count; mode++) {
        struct mw_baseline_progress baseline;
        MW_SCOPED(mw_runs) last = { 0 };
        const struct mw_run_filter filter = { .unit = env->unit->name,
                                              .mode = env->unit->modes[mode].name,
                                              .states = MW_RUNS_IN(MW_RUN_SCORED),
                                              .limit = 1,
                                              .newest_first = true };
        if (!mw_baseline_progress(env->store, env->unit, mode, &baseline, err) ||
            !mw_store_read_runs(env->store, &filter, &last, err))
            return false;
        /* A score from before a --rebaseline says nothing of the repaired machine. */
        if (last.count == 0 || !baseline.complete || last.items[0].end < baseline.first)
            continue;
        json_object_set_new(health, filter.mode, mw_view_run(env->unit->name, last.items));
        pdi = fmax(pdi, last.items[0].pdi);
        zone = MW_MAX(zone, last.items[0].zone);
    }
    json_object_set_new(status, "pdi", mw_json_number(pdi));
    json_object_set_new(status, "zone", mw_json_text(mw_run_zone_name(zone)));
    return true;
}

static bool add_alarms(const struct mw_stage_env *env, json_t *status, struct mw_error *err)
{
    MW_SCOPED(mw_events) open = { 0 };
    struct mw_unit_shelf shelf;
    if (!mw_store_read_open_alarms(env->store, env->unit->name, &open, err) ||
        !mw_store_get_unit_shelf(env->store, env->unit->name, &shelf, err))
        return false;
    json_t *alarms = json_array();
    for (size_t i = 0; i < open.count; i++)
        json_array_append_new(alarms, mw_view_event(env->station, &open.items[i]));
    json_object_set_new(status, "alarms", alarms);
    json_object_set_new(status, "shelved_until", mw_json_time(shelf.until));
    return true;
}

json_t *mw_view_status(struct mw_store *store, const struct mw_station *station, const struct mw_unit *unit,
                       struct mw_error *err)
{
    MW_AUTO(mw_history) history = mw_history_new(store, unit, err);
    const struct mw_stage_env env = { station, unit, store, history };
    json_auto_t *status = history ? view_last_record(&env, err) : NULL;
    if (!status || !add_baselines(&env, status, err) || !add_health(&env, status, err) ||
        !add_alarms(&env, status, err))
        return NULL;
    json_object_set_new(status, "station", mw_json_text(station->name));
    json_object_set_new(status, "notes", json_array());
    for (size_t i = 0; i < mw_stage_count; i++)
        if (mw_stages[i]->summarise && !mw_stages[i]->summarise(&env, status, err))
            return NULL;
    return json_incref(status);
}

json_t *mw_view_health(struct mw_store *store, const struct mw_station *station, const struct mw_unit *unit,
                       size_t mode, struct mw_error *err)
{
    static const char *const shared_fields[] = { "outlook", "coverage" };
    json_auto_t *status = mw_view_status(store, station, unit, err);
    if (!status)
        return NULL;
    json_t *run = json_object_get(json_object_get(status, "health"), unit->modes[mode].name);
    if (!run)
        return json_null();
    for (size_t i = 0; i < MW_COUNT(shared_fields); i++) {
        json_t *field = json_object_get(status, shared_fields[i]);
        json_object_set(run, shared_fields[i], field ? field : json_null());
    }
    return json_incref(run);
}
