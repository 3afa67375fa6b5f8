/* Judges the waveforms in each run's steady records, and keeps the alarm UNIT/fault/POINT. */

#include "monitor/stage.h"
#include "monitor/vibration/point_state.h"
#include "monitor/vibration/point_view.h"

#include <math.h>

/* A point that was fitted after the baseline learns from its own first waveforms, once it has this many. */
#define LATE_BASELINE_READINGS 24

struct span {
    size_t point;
    int64_t first, last;
};

struct stage {
    const struct mw_stage_env *env;
    struct mw_point_state *points;
    MW_LIST(struct span) new_spans;
    bool changed;
};

static void close_stage(void *opened)
{
    struct stage *stage = opened;
    for (size_t i = 0; i < stage->env->unit->point_count; i++)
        mw_point_state_release(&stage->points[i]);
    free(stage->points);
    free(stage->new_spans.items);
    free(stage);
}

static void *open_stage(const struct mw_stage_env *env, struct mw_error *err)
{
    struct stage *stage = MW_NEW(struct stage, 1);
    *stage = (struct stage){ env, MW_NEW(struct mw_point_state, env->unit->point_count) };
    for (size_t i = 0; i < env->unit->point_count; i++) {
        if (!mw_point_state_load(&stage->points[i], env->store, env->unit, &env->unit->points[i], err)) {
            close_stage(stage);
            return NULL;
        }
    }
    return stage;
}

static struct mw_alarm_report report_of(const struct mw_point_state *state, int64_t time, enum mw_severity severity)
{
    return mw_alarm_report_of(mw_alarm_id_of(state->unit->name, MW_ALARM_FAULT, state->point->name), time, severity);
}

static void judge_readings(struct stage *stage, size_t point, size_t mode, const struct mw_readings *readings)
{
    for (size_t i = 0; i < readings->count; i++) {
        int64_t raised_from = mw_point_state_judge(&stage->points[point], mode, &readings->items[i]);
        if (raised_from != MW_NO_TIME)
            MW_PUSH(stage->new_spans, (struct span){ point, raised_from, readings->items[i].time });
    }
}

static void end_run(struct stage *stage, size_t point, int64_t last_reading)
{
    struct mw_point_state *state = &stage->points[point];
    for (size_t i = 0; i < state->suspicions.count; i++) {
        struct mw_suspicion *suspicion = &state->suspicions.items[i];
        enum mw_severity before = suspicion->severity;
        mw_suspicion_end_run(suspicion);
        if (suspicion->severity > before)
            MW_PUSH(stage->new_spans,
                    (struct span){ point, MW_MIN(suspicion->last[0].time, last_reading - MW_DAY), last_reading });
    }
}

static void report_point(const struct mw_point_state *state, const struct mw_suspicion *before, int64_t time,
                         struct mw_outcome *outcome)
{
    const struct mw_suspicion *worst = mw_point_state_worst(state);
    struct mw_alarm_report report = report_of(state, time, worst ? worst->severity : MW_SEVERITY_NONE);
    if (worst)
        mw_suspicion_describe(worst, state->point->name, state->point->unit, &report);
    else
        mw_alarm_report_say(&report, "%s: %s is no longer seen", state->point->name,
                            before->name[0] ? before->name : "the fault");
    MW_PUSH(outcome->reports, report);
}

static bool learn_late(const struct mw_stage_env *env, struct mw_point_state *state, const struct mw_run_step *step,
                       struct mw_error *err)
{
    struct mw_point_mode *mode = &state->modes[step->mode];
    if (mode->normal.count > 0 || step->run->state != MW_RUN_SCORED)
        return true;
    if (mode->learning_from == MW_NO_TIME)
        mode->learning_from = step->run->start;
    struct mw_run_filter filter = { env->unit->name, step->run->mode, MW_RUNS_IN(MW_RUN_SCORED),
                                    .before_number = step->run->number, .from = mode->learning_from };
    MW_SCOPED(mw_runs) runs = { 0 };
    return mw_store_read_runs(env->store, &filter, &runs, err) &&
           mw_normal_learn(&mode->normal, env->store, mw_point_key_of(env->unit, state->point), &runs,
                           env->station->record_every_ms, LATE_BASELINE_READINGS, err);
}

static bool judge_point(struct stage *stage, size_t point, const struct mw_run_step *step, struct mw_outcome *outcome,
                        struct mw_error *err)
{
    const struct mw_stage_env *env = stage->env;
    struct mw_point_state *state = &stage->points[point];
    struct mw_point_key key = mw_point_key_of(env->unit, state->point);
    /* A file can reach the spool after its run has been judged. */
    MW_SCOPED(mw_readings) stragglers = { 0 };
    MW_SCOPED(mw_readings) readings = { 0 };
    if (!mw_readings_load(env->store, key, state->open_from, state->open_until, &stragglers, err) ||
        !mw_readings_load_steady(env->store, key, step->run, env->station->record_every_ms, &readings, err) ||
        (readings.count > 0 && !learn_late(env, state, step, err)))
        return false;

    const struct mw_suspicion *worst = mw_point_state_worst(state);
    struct mw_suspicion before = worst ? *worst : (struct mw_suspicion){ 0 };
    judge_readings(stage, point, state->open_mode, &stragglers);
    judge_readings(stage, point, step->mode, &readings);
    state->open_from = readings.count > 0 ? readings.items[readings.count - 1].time + 1 : step->run->steady_first;
    state->open_until = step->run->steady_last + env->station->record_every_ms;
    state->open_mode = step->mode;
    if (stragglers.count + readings.count > 0) {
        end_run(stage, point, state->open_from);
        report_point(state, &before, step->run->end, outcome);
    }
    return true;
}

static bool judge_run(void *opened, const struct mw_run_step *step, struct mw_outcome *outcome, struct mw_error *err)
{
    struct stage *stage = opened;
    stage->changed = true;
    for (size_t point = 0; point < stage->env->unit->point_count; point++)
        if (!judge_point(stage, point, step, outcome, err))
            return false;
    return true;
}

static bool learn(void *opened, size_t mode, struct mw_outcome *outcome, struct mw_error *err)
{
    (void)outcome;
    struct stage *stage = opened;
    const struct mw_stage_env *env = stage->env;
    MW_SCOPED(mw_runs) runs = { 0 };
    if (env->unit->point_count > 0 && !mw_baseline_runs(env->store, env->unit, mode, &runs, err))
        return false;
    stage->changed = true;
    for (size_t i = 0; i < env->unit->point_count; i++) {
        struct mw_normal *normal = &stage->points[i].modes[mode].normal;
        if (normal->count == 0 &&
            !mw_normal_learn(normal, env->store, mw_point_key_of(env->unit, &env->unit->points[i]), &runs,
                             env->station->record_every_ms, MW_NORMAL_LEAST_READINGS, err))
            return false;
    }
    return true;
}

static bool maintain(void *opened, const struct mw_maintenance *mark, int64_t now, struct mw_outcome *outcome,
                     struct mw_error *err)
{
    (void)err;
    struct stage *stage = opened;
    stage->changed = true;
    for (size_t i = 0; i < stage->env->unit->point_count; i++) {
        struct mw_point_state *state = &stage->points[i];
        struct mw_alarm_report report = report_of(state, now, MW_SEVERITY_NONE);
        mw_alarm_report_say(&report, "%s is judged afresh after maintenance", state->point->name);
        MW_PUSH(outcome->reports, report);
        mw_point_state_forget_suspicions(state);
        for (size_t mode = 0; mark->rebaseline && mode < state->unit->mode_count; mode++)
            state->modes[mode] = (struct mw_point_mode){ .learning_from = MW_NO_TIME };
    }
    return true;
}

static bool save(void *opened, struct mw_error *err)
{
    struct stage *stage = opened;
    const struct mw_stage_env *env = stage->env;
    for (size_t i = 0; stage->changed && i < env->unit->point_count; i++)
        if (!mw_point_state_save(&stage->points[i], env->store, err))
            return false;
    for (size_t i = 0; i < stage->new_spans.count; i++) {
        const struct span *span = &stage->new_spans.items[i];
        struct mw_point_key key = mw_point_key_of(env->unit, &env->unit->points[span->point]);
        if (!mw_store_add_fault_span(env->store, key, span->first, span->last, err))
            return false;
    }
    stage->changed = false;
    stage->new_spans.count = 0;
    return true;
}

static bool summarise(const struct mw_stage_env *env, json_t *status, struct mw_error *err)
{
    json_t *points = json_object();
    json_object_set_new(status, "points", points);
    for (size_t i = 0; i < env->unit->point_count; i++) {
        const struct mw_point *point = &env->unit->points[i];
        json_t *summary = mw_view_point(env->store, env->unit, point, json_object_get(status, "notes"), err);
        if (!summary)
            return false;
        json_object_set_new(points, point->name, summary);
    }
    return true;
}

const struct mw_stage mw_stage_fault = {
    .name = "fault",
    .open = open_stage,
    .close = close_stage,
    .run = judge_run,
    .learn = learn,
    .maintain = maintain,
    .save = save,
    .summarise = summarise,
};
