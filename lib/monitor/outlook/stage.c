/* After each run: forecasts, due dates for the health alarm, and the record of how both have fared. */

#include "monitor/outlook/networks.h"
#include "monitor/outlook/outlook.h"
#include "monitor/outlook/predictor.h"

struct outlook {
    struct mw_courses courses;
    struct mw_course_news *news; /* by course */
    bool changed, restarted;
};

static void close_stage(void *stage)
{
    struct outlook *outlook = stage;
    for (size_t i = 0; i < outlook->courses.count; i++)
        mw_course_news_release(&outlook->news[i]);
    mw_courses_release(&outlook->courses);
    free(outlook->news);
    free(outlook);
}

static void *open_stage(const struct mw_stage_env *env, struct mw_error *err)
{
    struct outlook *outlook = MW_NEW(struct outlook, 1);
    bool ok = mw_courses_open(&outlook->courses, env, err);
    outlook->news = MW_NEW(struct mw_course_news, outlook->courses.count);
    for (size_t i = 0; ok && i < outlook->courses.count; i++)
        ok = mw_courses_read_points(&outlook->courses, &outlook->courses.items[i], err);
    if (ok)
        return outlook;
    close_stage(outlook);
    return NULL;
}

static bool take_run(void *stage, const struct mw_run_step *step, struct mw_outcome *outcome, struct mw_error *err)
{
    (void)outcome;
    struct outlook *outlook = stage;
    const struct mw_stage_env *env = outlook->courses.env;
    bool any_drifting = false;
    for (size_t tag = 0; tag < env->unit->tag_count; tag++)
        any_drifting = any_drifting || step->verdicts[tag].drifting;
    for (size_t i = 0; i < outlook->courses.count && step->run->start >= outlook->courses.since; i++) {
        struct mw_course *course = &outlook->courses.items[i];
        if (course->mode != step->mode)
            continue;
        outlook->changed = true;
        bool added = mw_course_add_run(course, env->unit, step);
        /* A run without a value keeps the date that there was: bad data clears no alarm. */
        if (course->points.rows == 0)
            continue;
        course->state.as_of = step->run->end;
        course->state.drifting = course->tag == MW_NONE ? any_drifting : step->verdicts[course->tag].drifting;
        mw_predict_due_date(env->unit, course, step, &outlook->news[i]);
        if (added && course->kind != MW_COURSE_LEVEL &&
            !mw_predict_runs_ahead(env, course, course->state.drifting, &outlook->news[i], err))
            return false;
    }
    return true;
}

static bool maintain(void *stage, const struct mw_maintenance *mark, int64_t now, struct mw_outcome *outcome,
                     struct mw_error *err)
{
    (void)now, (void)outcome, (void)err;
    struct outlook *outlook = stage;
    int64_t since = mark->effective;
    /* Scores against the old baseline say nothing about the new one, even those after a backdated mark. */
    for (size_t i = 0; mark->rebaseline && i < outlook->courses.count; i++)
        if (outlook->courses.items[i].points.rows > 0)
            since = MW_MAX(since, outlook->courses.items[i].state.as_of + 1);
    if (since > outlook->courses.since) {
        mw_courses_restart(&outlook->courses, since);
        outlook->changed = outlook->restarted = true;
    }
    return true;
}

static bool save(void *stage, struct mw_error *err)
{
    struct outlook *outlook = stage;
    const struct mw_stage_env *env = outlook->courses.env;
    if (!outlook->changed)
        return true;
    if (outlook->restarted && (!mw_store_void_predictions(env->store, env->unit->name, outlook->courses.since, err) ||
                               !mw_networks_drop(env, err)))
        return false;
    outlook->changed = outlook->restarted = false;
    for (size_t i = 0; i < outlook->courses.count; i++) {
        if (!mw_course_news_save(env, &outlook->courses.items[i], &outlook->news[i], err))
            return false;
        mw_course_news_release(&outlook->news[i]);
    }
    return mw_courses_save(&outlook->courses, err);
}

const struct mw_stage mw_stage_outlook = {
    .name = "outlook",
    .open = open_stage,
    .close = close_stage,
    .run = take_run,
    .maintain = maintain,
    .save = save,
    .summarise = mw_outlook_summarise,
};
