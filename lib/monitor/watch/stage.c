/* Watches a unit's `watch` tags record by record, for the health degree and the alarms UNIT/watch/TAG. */

#include "base/value.h"
#include "monitor/watch/watcher.h"

static void *open_stage(const struct mw_stage_env *env, struct mw_error *err)
{
    return mw_watcher_open(env, true, err);
}

static void close_stage(void *stage)
{
    mw_watcher_free(stage);
}

static struct mw_alarm_report report_on(const struct mw_unit *unit, const struct mw_watcher_tag *watched, int64_t time,
                                        enum mw_severity severity)
{
    const char *name = unit->tags[watched->inputs.tag].name;
    return mw_alarm_report_of(mw_alarm_id_of(unit->name, MW_ALARM_WATCH, name), time, severity);
}

static enum mw_severity severity_of(const struct mw_watch *watch)
{
    if (watch->departure.active)
        return MW_SEVERITY_WARNING;
    return watch->matter.open ? MW_SEVERITY_ADVISORY : MW_SEVERITY_NONE;
}

static void tell_event(const struct mw_watch *watch, enum mw_watch_event event, const char *unit, struct mw_bytes *text)
{
    const char *verb = watch->departure.size > 0 ? "rose" : "fell";
    struct mw_short_text size = mw_quantity_text(fabs(watch->departure.size), unit);
    if (event == MW_WATCH_DEPARTED)
        mw_bytes_printf(text, "%s suddenly by %s at %s and has stayed there", verb, size.text,
                        mw_time_text(watch->departure.since).text);
    else if (event == MW_WATCH_ACCEPTED)
        mw_bytes_printf(text, "%s suddenly by %s on %s and has not jumped back", verb, size.text,
                        mw_date_text(watch->departure.since).text);
    else if (event == MW_WATCH_RETURNED)
        mw_bytes_printf(text, "has come back");
    else
        mw_bytes_printf(text, "has not departed again since %s", mw_date_text(watch->departure.since).text);
    if (watch->matter.open && watch->matter.departures > 1)
        mw_bytes_printf(text, "; that makes %zu jumps since %s", watch->matter.departures,
                        mw_date_text(watch->matter.since).text);
}

static void report_event(const struct mw_watcher *watcher, const struct mw_watcher_tag *watched,
                         const struct mw_watch_sample *sample, enum mw_watch_event event, struct mw_outcome *outcome)
{
    const struct mw_unit *unit = watcher->env->unit;
    const struct mw_tag *tag = &unit->tags[watched->inputs.tag];
    const struct mw_watch *watch = &watched->watch;
    struct mw_alarm_report report = report_on(unit, watched, sample->time, severity_of(watch));
    report.value = sample->value;
    if (event == MW_WATCH_DEPARTED)
        report.threshold =
            sample->value - watch->departure.size + copysign(watch->departure.threshold, watch->departure.size);
    MW_AUTOFREE char *name = tag->component ? mw_format("%s (%s)", tag->name, tag->component) : mw_strdup(tag->name);
    MW_SCOPED(mw_bytes) story = { 0 };
    tell_event(watch, event, tag->unit, &story);
    mw_alarm_report_say(&report, "%s %s; it reads %s (%s)", name, (const char *)story.data,
                        mw_quantity_text(sample->value, tag->unit).text, unit->modes[watcher->mode].name);
    MW_PUSH(outcome->reports, report);
}

static void note_degree(struct mw_watcher *watcher, int64_t time)
{
    struct mw_frame *degrees = &watcher->degrees;
    int64_t hour = mw_time_floor(time, MW_HOUR);
    if (degrees->rows == 0 || degrees->times[degrees->rows - 1] != hour)
        *mw_frame_append(degrees, hour) = 1;
    double *lowest = &degrees->values[degrees->rows - 1];
    *lowest = fmin(*lowest, mw_watcher_degree(watcher));
    watcher->judged = time;
}

static void take_record(struct mw_watcher *watcher, int64_t time, const double *values, struct mw_operation operation,
                        struct mw_outcome *outcome)
{
    const struct mw_unit *unit = watcher->env->unit;
    /* A stop is a gap like any other. So is a mode that rested on a value which has since been blanked as frozen. */
    if (operation.mode == MW_MODE_STOPPED || operation.mode == MW_MODE_UNKNOWN ||
        mw_mode_of(unit, values) == MW_MODE_UNKNOWN)
        return;
    for (size_t i = 0; i < unit->watch.count && operation.mode != watcher->mode; i++)
        mw_watch_interrupt(&watcher->tags[i].watch);
    watcher->mode = operation.mode;
    bool judged = false;
    for (size_t i = 0; i < unit->watch.count; i++) {
        struct mw_watcher_tag *tag = &watcher->tags[i];
        const struct mw_watch_model *model = tag->by_mode[operation.mode].model;
        if (!model || isnan(values[tag->inputs.tag]))
            continue;
        struct mw_watch_sample sample = mw_watched_tag_sample(&tag->inputs, time, values, operation.steady);
        struct mw_watch_result result = mw_watch_feed(&tag->watch, model, &sample);
        tag->doubt = result.doubt;
        judged = true;
        if (result.event != MW_WATCH_NOTHING)
            report_event(watcher, tag, &sample, result.event, outcome);
    }
    if (judged)
        note_degree(watcher, time);
}

static bool take_records(void *stage, const struct mw_records_step *step, struct mw_outcome *outcome,
                         struct mw_error *err)
{
    (void)err;
    struct mw_watcher *watcher = stage;
    int level = mw_watch_level(mw_watcher_degree(watcher));
    for (size_t row = 0; row < step->frame->rows && watcher->env->unit->watch.count > 0; row++)
        take_record(watcher, step->frame->times[row], mw_frame_row(step->frame, row), step->operations[row], outcome);
    outcome->must_commit = outcome->must_commit || level != mw_watch_level(mw_watcher_degree(watcher));
    return true;
}

static bool learn(void *stage, size_t mode, struct mw_outcome *outcome, struct mw_error *err)
{
    (void)outcome;
    struct mw_watcher *watcher = stage;
    for (size_t i = 0; i < watcher->env->unit->watch.count; i++) {
        struct mw_watcher_tag *tag = &watcher->tags[i];
        struct mw_watcher_model *kept = &tag->by_mode[mode];
        if (kept->model)
            continue;
        if (!mw_watched_tag_learn(watcher->env, &tag->inputs, mode, &kept->model, err))
            return false;
        kept->unsaved = kept->model != NULL;
    }
    return true;
}

static bool maintain(void *stage, const struct mw_maintenance *mark, int64_t now, struct mw_outcome *outcome,
                     struct mw_error *err)
{
    (void)err;
    struct mw_watcher *watcher = stage;
    for (size_t i = 0; i < watcher->env->unit->watch.count; i++) {
        struct mw_watcher_tag *tag = &watcher->tags[i];
        if (!mark->rebaseline && tag->watch.matter.open && tag->watch.departure.since > mark->effective)
            continue;
        if (tag->watch.matter.open) {
            struct mw_alarm_report report = report_on(watcher->env->unit, tag, now, MW_SEVERITY_NONE);
            mw_alarm_report_say(&report, "the watch on %s starts afresh after maintenance", report.id.subject);
            MW_PUSH(outcome->reports, report);
        }
        tag->watch = (struct mw_watch){ .errors = tag->watch.errors };
        tag->doubt = 0;
    }
    if (mark->rebaseline)
        mw_watcher_forget_models(watcher);
    return true;
}

static bool save(void *stage, struct mw_error *err)
{
    return mw_watcher_save(stage, err);
}

static json_t *describe_tag(const struct mw_watcher_tag *tag)
{
    const struct mw_watch *watch = &tag->watch;
    bool judged = watch->errors.count > 0;
    return json_pack("{so so so so}", "degree", mw_json_number(judged ? 1 - tag->doubt : NAN), "departure",
                     mw_json_number(watch->departure.active ? watch->departure.size : NAN), "rmse",
                     mw_json_number(sqrt(watch->errors.model / watch->errors.count)), "last_value_rmse",
                     mw_json_number(sqrt(watch->errors.last_value / watch->errors.count)));
}

/* "watch": {time, degree, level, tags{TAG{degree, departure, rmse, last_value_rmse}}} */
static bool summarise(const struct mw_stage_env *env, json_t *status, struct mw_error *err)
{
    static const char *const levels[] = { NULL, "failed", "failing", "fair", "normal" };
    if (env->unit->watch.count == 0)
        return true;
    MW_AUTO(mw_watcher) watcher = mw_watcher_open(env, false, err);
    if (!watcher)
        return false;
    json_t *tags = json_object();
    for (size_t i = 0; i < env->unit->watch.count; i++)
        json_object_set_new(tags, env->unit->tags[env->unit->watch.items[i]].name, describe_tag(&watcher->tags[i]));
    bool judged = watcher->judged != MW_NO_TIME;
    double degree = judged ? mw_watcher_degree(watcher) : NAN;
    int level = mw_watch_level(degree);
    json_object_set_new(status, "watch",
                        json_pack("{so so so so}", "time", mw_json_time(watcher->judged), "degree",
                                  mw_json_number(degree), "level", judged ? json_integer(level) : json_null(), "tags",
                                  tags));
    MW_AUTOFREE char *note =
        judged ? mw_format("Watch: the health degree is %.2f (%s).", degree, levels[level])
               : mw_format("Watch: not started; it needs a complete baseline that holds %d values of a watched tag.",
                           MW_WATCH_LEAST_SAMPLES);
    json_array_append_new(json_object_get(status, "notes"), mw_json_text(note));
    return true;
}

const struct mw_stage mw_stage_watch = {
    .name = "watch",
    .open = open_stage,
    .close = close_stage,
    .records = take_records,
    .learn = learn,
    .maintain = maintain,
    .save = save,
    .summarise = summarise,
};
