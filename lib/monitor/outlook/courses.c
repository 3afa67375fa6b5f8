#include "monitor/outlook/courses.h"

#include "base/stats.h"
#include "monitor/named_states.h"
#include "store/records.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#define MOST_POINTS 1500
#define LEVELS_A_RUN 4

static const char *const kind_names[] = { "pdi", "idi", "residual", "level" };

static void add_course(struct mw_courses *courses, enum mw_course_kind kind, size_t mode, size_t tag)
{
    struct mw_course course = { kind, mode, tag, .points.width = 1, .saved_points = SIZE_MAX };
    (void)snprintf(course.series, sizeof(course.series), "%s%s%s", kind_names[kind], tag == MW_NONE ? "" : "/",
                   tag == MW_NONE ? "" : courses->env->unit->tags[tag].name);
    MW_PUSH(*courses, course);
}

static void list_courses(struct mw_courses *courses, size_t mode)
{
    const struct mw_unit *unit = courses->env->unit;
    if (unit->benchmark_count > 0) {
        add_course(courses, MW_COURSE_PDI, mode, MW_NONE);
        add_course(courses, MW_COURSE_IDI, mode, MW_NONE);
    }
    for (size_t b = 0; b < unit->benchmark_count; b++)
        for (size_t i = 0; i < unit->benchmarks[b].channels.count; i++)
            add_course(courses, MW_COURSE_RESIDUAL, mode, unit->benchmarks[b].channels.items[i]);
    for (size_t tag = 0; tag < unit->tag_count; tag++)
        if (!isnan(unit->tags[tag].life_threshold))
            add_course(courses, MW_COURSE_LEVEL, mode, tag);
}

/* The last part is `since`. */
static void name_part(const void *owner, size_t part, struct mw_bytes *name)
{
    const struct mw_courses *courses = owner;
    if (part == courses->count)
        mw_bytes_printf(name, "since");
    else
        mw_bytes_printf(name, "%s/%s", courses->env->unit->modes[courses->items[part].mode].name,
                        courses->items[part].series);
}

static void code_part(void *owner, size_t part, const struct mw_codec *codec)
{
    struct mw_courses *courses = owner;
    if (part == courses->count) {
        mw_codec_time(codec, &courses->since);
        return;
    }
    struct mw_course_state *state = &courses->items[part].state;
    mw_codec_count(codec, &state->points, SIZE_MAX);
    mw_codec_time(codec, &state->as_of);
    mw_codec_flag(codec, &state->drifting);
    mw_codec_count(codec, &state->peak_count, SIZE_MAX);
    mw_codec_floats(codec, state->healthy_peaks, MW_MIN(state->peak_count, MW_COURSE_PEAKS));
    mw_due_code(&state->due, codec);
    mw_codec_flag(codec, &state->crossed);
    mw_codec_time(codec, &state->recorded);
    mw_codec_count(codec, &state->trained_at, SIZE_MAX);
    mw_codec_count(codec, &state->method, MW_FORECAST_METHODS - 1);
    MW_CODEC_NUMBERS(codec, &state->offset, &state->ahead.time, &state->ahead.value, &state->ahead.low,
                     &state->ahead.high);
}

static struct mw_named_states states_of(const struct mw_courses *courses)
{
    return (struct mw_named_states){ "outlook", 1, courses->count + 1, name_part, code_part };
}

bool mw_courses_open(struct mw_courses *courses, const struct mw_stage_env *env, struct mw_error *err)
{
    *courses = (struct mw_courses){ env, .since = MW_NO_TIME };
    for (size_t mode = 0; mode < env->unit->mode_count; mode++)
        list_courses(courses, mode);
    struct mw_named_states states = states_of(courses);
    return mw_named_states_load(env, &states, courses, err);
}

bool mw_courses_open_to_view(struct mw_courses *courses, const struct mw_stage_env *env, struct mw_error *err)
{
    MW_SCOPED(mw_maintenances) marks = { 0 };
    int64_t first = MW_NO_TIME, last = MW_NO_TIME;
    if (!mw_courses_open(courses, env, err) || !mw_store_read_maintenances(env->store, env->unit->name, &marks, err) ||
        (marks.count > 0 && !mw_store_record_span(env->store, env->unit->name, &first, &last, err)))
        return false;
    for (size_t i = 0; i < marks.count; i++)
        if (marks.items[i].effective > courses->since &&
            marks.items[i].effective <= last + env->station->record_every_ms)
            mw_courses_restart(courses, marks.items[i].effective);
    return true;
}

struct mw_course_key mw_course_key(const struct mw_unit *unit, const struct mw_course *course)
{
    return (struct mw_course_key){ unit->name, unit->modes[course->mode].name, course->series };
}

bool mw_courses_read_points(const struct mw_courses *courses, struct mw_course *course, struct mw_error *err)
{
    return mw_store_read_course(courses->env->store, mw_course_key(courses->env->unit, course), courses->since,
                                &course->points, err);
}

static void drop_first(struct mw_course *course, size_t count)
{
    struct mw_frame *points = &course->points;
    course->saved_points = MW_MIN(course->saved_points, points->rows);
    if (count == 0)
        return;
    points->rows -= count;
    memmove(points->times, points->times + count, points->rows * sizeof(*points->times));
    memmove(points->values, points->values + count, points->rows * sizeof(*points->values));
    course->saved_points -= MW_MIN(course->saved_points, count);
}

void mw_courses_restart(struct mw_courses *courses, int64_t since)
{
    courses->since = since;
    for (size_t i = 0; i < courses->count; i++) {
        struct mw_course *course = &courses->items[i];
        drop_first(course, mw_frame_find(&course->points, since));
        course->state = (struct mw_course_state){ .points = course->points.rows };
        if (course->points.rows > 0)
            course->state.as_of = course->points.times[course->points.rows - 1];
    }
}

bool mw_courses_save(struct mw_courses *courses, struct mw_error *err)
{
    const struct mw_stage_env *env = courses->env;
    for (size_t i = 0; i < courses->count; i++) {
        struct mw_course *course = &courses->items[i];
        if (course->saved_points != SIZE_MAX && !mw_store_put_course(env->store, mw_course_key(env->unit, course),
                                                                     &course->points, course->saved_points, err))
            return false;
        course->saved_points = SIZE_MAX;
    }
    struct mw_named_states states = states_of(courses);
    return mw_named_states_save(env, &states, courses, err);
}

void mw_courses_release(struct mw_courses *courses)
{
    for (size_t i = 0; i < courses->count; i++)
        mw_frame_release(&courses->items[i].points);
    free(courses->items);
    *courses = (struct mw_courses){ 0 };
}

double mw_course_threshold(const struct mw_unit *unit, const struct mw_course *course)
{
    if (course->tag == MW_NONE)
        return NAN;
    const struct mw_tag *tag = &unit->tags[course->tag];
    if (course->kind == MW_COURSE_LEVEL)
        return tag->life_threshold;
    return isnan(tag->limits.high) ? tag->limits.high_high : tag->limits.high;
}

static bool add_point(struct mw_course *course, int64_t time, double value)
{
    if (!isfinite(value))
        return false;
    /* After a clock fault, what claims to be later cannot be placed. */
    course->points.rows = mw_frame_find(&course->points, time);
    drop_first(course, course->points.rows - MW_MIN(course->points.rows, MOST_POINTS - 1));
    *mw_frame_append(&course->points, time) = value;
    course->state.points++;
    return true;
}

bool mw_course_add_levels(struct mw_course *course, const struct mw_frame *steady)
{
    MW_SCOPED(mw_frame) samples = { .width = 1 };
    for (size_t row = 0; row < steady->rows; row++)
        if (isfinite(mw_frame_row(steady, row)[course->tag]))
            *mw_frame_append(&samples, steady->times[row]) = mw_frame_row(steady, row)[course->tag];
    size_t parts = MW_MIN(samples.rows, LEVELS_A_RUN);
    for (size_t part = 0; part < parts; part++) {
        size_t from = part * samples.rows / parts, until = (part + 1) * samples.rows / parts;
        (void)add_point(course, (samples.times[from] + samples.times[until - 1]) / 2,
                        mw_quantile_in_place(samples.values + from, until - from, 0.5));
    }
    return parts > 0;
}

bool mw_course_add_run(struct mw_course *course, const struct mw_unit *unit, const struct mw_run_step *step)
{
    const struct mw_run *run = step->run;
    if (course->kind == MW_COURSE_LEVEL)
        return mw_course_add_levels(course, step->steady);
    if (run->state != MW_RUN_SCORED)
        return false;
    if (course->kind != MW_COURSE_RESIDUAL)
        return add_point(course, run->end, course->kind == MW_COURSE_PDI ? run->pdi : run->idi);
    for (size_t i = 0; i < run->channels.count; i++)
        if (strcmp(run->channels.items[i].tag, unit->tags[course->tag].name) == 0)
            return add_point(course, run->end, run->channels.items[i].residual);
    return false;
}

struct mw_forecast mw_course_forecast(const struct mw_course *course, size_t horizon, const struct mw_cnn_lstm *network)
{
    MW_SCOPED(mw_timeline) timeline = mw_timeline_of(&course->points, MW_PACE_DUTY);
    struct mw_forecast forecast = mw_forecast_make(timeline.series, horizon, network);
    if (course->tag == MW_NONE)
        mw_forecast_confine(&forecast, 0, course->kind == MW_COURSE_PDI ? 1 : INFINITY);
    return forecast;
}

json_t *mw_course_to_json(const struct mw_unit *unit, const struct mw_course *course)
{
    return json_pack("{so so ss so}", "unit", mw_json_text(unit->name), "mode",
                     mw_json_text(unit->modes[course->mode].name), "series", kind_names[course->kind], "tag",
                     mw_json_text(course->tag == MW_NONE ? NULL : unit->tags[course->tag].name));
}
