#include "monitor/outlook/outlook.h"

#include "base/stats.h"
#include "monitor/outlook/networks.h"
#include "store/progress.h"

#include <math.h>
#include <string.h>

#define RUNS_FOR_OFFSET 30

static size_t worst_mode(const struct mw_courses *courses)
{
    size_t worst = 0;
    double highest = -1;
    for (size_t i = 0; i < courses->count; i++) {
        const struct mw_course *course = &courses->items[i];
        if (course->kind == MW_COURSE_PDI && course->state.points > 0 && course->state.ahead.value > highest) {
            highest = course->state.ahead.value;
            worst = course->mode;
        }
    }
    return worst;
}

static double lately_expected(const struct mw_runs *runs, const char *tag)
{
    double expected[RUNS_FOR_OFFSET] = { 0 };
    size_t count = 0;
    for (size_t i = 0; i < runs->count; i++)
        for (size_t c = 0; c < runs->items[i].channels.count; c++)
            if (strcmp(runs->items[i].channels.items[c].tag, tag) == 0 && count < RUNS_FOR_OFFSET)
                expected[count++] = runs->items[i].channels.items[c].expected;
    return mw_mean(expected, count);
}

static bool add_forecast(const struct mw_courses *courses, struct mw_course *course, struct mw_outlook_request request,
                         const struct mw_runs *recent, json_t *list, struct mw_error *err)
{
    const struct mw_unit *unit = courses->env->unit;
    MW_AUTO(mw_cnn_lstm) network = NULL;
    if (!mw_courses_read_points(courses, course, err) ||
        (!request.train && course->state.drifting && !mw_network_load(courses->env, course, &network, err)))
        return false;
    if (course->points.rows == 0)
        return true;
    if (request.train)
        network = mw_network_train(course, request.horizon);
    MW_SCOPED(mw_forecast) forecast = mw_course_forecast(course, request.horizon, network);
    json_t *object = mw_course_to_json(unit, course);
    mw_forecast_to_json(&forecast, course->points.times[course->points.rows - 1], object);
    if (course->kind == MW_COURSE_RESIDUAL)
        json_object_set_new(object, "offset", mw_json_number(lately_expected(recent, unit->tags[course->tag].name)));
    json_array_append_new(list, object);
    return true;
}

json_t *mw_outlook_forecasts(const struct mw_stage_env *env, struct mw_outlook_request request, struct mw_error *err)
{
    MW_SCOPED(mw_courses) courses = { 0 };
    if (!mw_courses_open_to_view(&courses, env, err))
        return NULL;
    json_auto_t *list = json_array();
    for (size_t turn = 0; turn < env->unit->mode_count; turn++) {
        size_t mode = (worst_mode(&courses) + turn) % env->unit->mode_count;
        if (request.mode != MW_NONE && request.mode != mode)
            continue;
        MW_SCOPED(mw_runs) recent = { 0 };
        struct mw_run_filter filter = { env->unit->name, env->unit->modes[mode].name, MW_RUNS_IN(MW_RUN_SCORED),
                                        .limit = RUNS_FOR_OFFSET, .newest_first = true };
        if (!mw_store_read_runs(env->store, &filter, &recent, err))
            return NULL;
        for (size_t i = 0; i < courses.count; i++) {
            struct mw_course *course = &courses.items[i];
            if (course->mode == mode && (request.tag == MW_NONE || request.tag == course->tag) &&
                !add_forecast(&courses, course, request, &recent, list, err))
                return NULL;
        }
    }
    return json_incref(list);
}

struct dated_life {
    const struct mw_course *course;
    struct mw_life life;
    int64_t as_of;
};

static bool add_run_under_way(const struct mw_courses *courses, const struct mw_progress *progress,
                              struct mw_course *course, struct mw_error *err)
{
    const struct mw_stage_env *env = courses->env;
    if (progress->run_start == MW_NO_TIME || !progress->steady ||
        strcmp(progress->mode, env->unit->modes[course->mode].name) != 0)
        return true;
    int64_t from = MW_MAX(progress->run_start + env->unit->steady.after_start_ms, courses->since);
    from = MW_MAX(from, progress->last_record - 2 * env->unit->steady.max_run_ms);
    if (course->points.rows > 0)
        from = MW_MAX(from, MW_MAX(course->state.as_of, course->points.times[course->points.rows - 1]) + 1);
    MW_SCOPED(mw_frame) records = { .width = env->unit->tag_count };
    if (!mw_history_read_trusted(env->history, from, progress->last_record + 1, SIZE_MAX, &records, err))
        return false;
    (void)mw_course_add_levels(course, &records);
    return true;
}

static bool find_life(const struct mw_courses *courses, struct mw_course *course, const struct mw_progress *progress,
                      bool afresh, struct dated_life *found, struct mw_error *err)
{
    if (!afresh || course->kind != MW_COURSE_LEVEL) {
        int64_t as_of = course->state.points > 0 ? MW_MAX(course->state.as_of, progress->last_record) : MW_NO_TIME;
        *found = (struct dated_life){ course, mw_due_life(&course->state.due, as_of), as_of };
        found->life.level += course->state.offset;
        return true;
    }
    if (!mw_courses_read_points(courses, course, err) || !add_run_under_way(courses, progress, course, err))
        return false;
    MW_SCOPED(mw_timeline) timeline = mw_timeline_of(&course->points, MW_PACE_OPERATION);
    struct mw_due due = { mw_life_estimate(timeline.series, mw_course_threshold(courses->env->unit, course)),
                          timeline.end, .has_estimate = true };
    int64_t as_of = timeline.end == MW_NO_TIME ? MW_NO_TIME : MW_MAX(timeline.end, progress->last_record);
    *found = (struct dated_life){ course, mw_due_life(&due, as_of), as_of };
    return true;
}

static int compare_urgency(const void *first_life, const void *second_life)
{
    const struct dated_life *first = first_life, *second = second_life;
    if (first->life.state != second->life.state)
        return first->life.state > second->life.state ? -1 : 1;
    if (first->life.state == MW_LIFE_DEGRADING && first->life.left != second->life.left)
        return first->life.left < second->life.left ? -1 : 1;
    if (first->course->kind != second->course->kind)
        return first->course->kind == MW_COURSE_LEVEL ? -1 : 1;
    if ((first->as_of == MW_NO_TIME) != (second->as_of == MW_NO_TIME))
        return first->as_of == MW_NO_TIME ? 1 : -1;
    return first->course < second->course ? -1 : first->course > second->course;
}

static json_t *life_to_json(const struct mw_unit *unit, const struct dated_life *found)
{
    const struct mw_course *course = found->course;
    bool lacks_drift = course->kind == MW_COURSE_RESIDUAL && course->state.points > 0 && !course->state.drifting;
    json_t *object = mw_course_to_json(unit, course);
    mw_life_to_json(&found->life, found->as_of, mw_course_threshold(unit, course),
                    lacks_drift ? "no drift is established" : NULL, object);
    return object;
}

static json_t *list_lives(struct mw_courses *courses, bool afresh, struct mw_error *err)
{
    const struct mw_stage_env *env = courses->env;
    struct mw_progress progress;
    if (!mw_store_get_progress(env->store, env->unit->name, &progress, NULL, err))
        return NULL;
    MW_AUTOFREE struct dated_life *lives = MW_NEW(struct dated_life, courses->count + 1);
    size_t count = 0;
    for (size_t i = 0; i < courses->count; i++)
        if (!isnan(mw_course_threshold(env->unit, &courses->items[i])) &&
            !find_life(courses, &courses->items[i], &progress, afresh, &lives[count++], err))
            return NULL;
    qsort(lives, count, sizeof(*lives), compare_urgency);
    json_t *list = json_array();
    for (size_t i = 0; i < count; i++) {
        size_t first = 0;
        while (strcmp(lives[first].course->series, lives[i].course->series) != 0)
            first++;
        if (first == i)
            json_array_append_new(list, life_to_json(env->unit, &lives[i]));
    }
    return list;
}

json_t *mw_outlook_lives(const struct mw_stage_env *env, bool afresh, struct mw_error *err)
{
    MW_SCOPED(mw_courses) courses = { 0 };
    return mw_courses_open_to_view(&courses, env, err) ? list_lives(&courses, afresh, err) : NULL;
}

char *mw_outlook_life_sentence(const struct mw_unit *unit, const json_t *life)
{
    const struct mw_tag *tag = &unit->tags[mw_unit_find_tag(unit, json_string_value(json_object_get(life, "tag")))];
    bool names_mode = unit->mode_count > 1 && json_is_null(json_object_get(life, "reason"));
    MW_AUTOFREE char *name = names_mode
                                 ? mw_format("%s (%s)", tag->name, json_string_value(json_object_get(life, "mode")))
                                 : mw_strdup(tag->name);
    return mw_life_sentence(life, name, tag->unit);
}

static json_t *pdi_ahead(const struct mw_courses *courses)
{
    json_t *by_mode = json_object();
    for (size_t i = 0; i < courses->count; i++) {
        const struct mw_course_state *state = &courses->items[i].state;
        if (courses->items[i].kind != MW_COURSE_PDI || state->ahead.time <= 0)
            continue;
        int64_t time = mw_time_floor(mw_days_after(state->as_of, state->ahead.time), MW_SECOND);
        json_object_set_new(by_mode, courses->env->unit->modes[courses->items[i].mode].name,
                            json_pack("{so sf sf sf ss}", "time", mw_json_time(time), "value", state->ahead.value,
                                      "low", state->ahead.low, "high", state->ahead.high, "method",
                                      mw_forecast_method_name((enum mw_forecast_method)state->method)));
    }
    return by_mode;
}

static void add_note(json_t *status, const char *sentence)
{
    MW_AUTOFREE char *note = mw_format("Outlook: %s", sentence);
    json_array_append_new(json_object_get(status, "notes"), mw_json_text(note));
}

bool mw_outlook_summarise(const struct mw_stage_env *env, json_t *status, struct mw_error *err)
{
    MW_SCOPED(mw_courses) courses = { 0 };
    json_auto_t *lives = mw_courses_open_to_view(&courses, env, err) ? list_lives(&courses, false, err) : NULL;
    json_t *record = lives ? mw_outlook_track_record(env, err) : NULL;
    if (!record)
        return false;
    json_t *dated = json_array(), *life;
    bool followed = false;
    size_t i;
    json_array_foreach (lives, i, life) {
        followed = followed || !json_is_null(json_object_get(life, "as_of"));
        if (!json_is_null(json_object_get(life, "reason")))
            continue;
        MW_AUTOFREE char *sentence = mw_outlook_life_sentence(env->unit, life);
        add_note(status, sentence);
        json_array_append(dated, life);
    }
    if (followed && json_array_size(dated) == 0)
        add_note(status, "nothing is heading for a limit or threshold.");
    json_t *outlook = json_array_size(dated) > 0 ? json_copy(json_array_get(dated, 0))
                                                 : json_pack("{ss sn sn sn sn sn sn}", "state", "no-trend", "days",
                                                             "low", "high", "due", "earliest", "latest");
    json_object_update_new(outlook, json_pack("{so so}", "lives", dated, "pdi", pdi_ahead(&courses)));
    json_object_update_new(status, json_pack("{so so}", "outlook", outlook, "track_record", record));
    return true;
}
