#include "monitor/health/scoring.h"

#include "base/value.h"
#include "monitor/health/judging.h"
#include "monitor/health/learning.h"

struct mw_scoring *mw_scoring_new(const struct mw_stage_env *env, struct mw_error *err)
{
    const struct mw_unit *unit = env->unit;
    MW_AUTO(mw_scoring) scoring = MW_NEW(struct mw_scoring, 1);
    scoring->env = env;
    scoring->scorers = MW_NEW(struct mw_scorer, mw_scoring_count(scoring));
    scoring->composites = MW_NEW(struct mw_composite, unit->mode_count);
    for (size_t mode = 0; mode < unit->mode_count; mode++) {
        scoring->composites[mode] = mw_composite_of(env, mode);
        if (!mw_composite_load(&scoring->composites[mode], err))
            return NULL;
    }
    for (size_t i = 0; i < mw_scoring_count(scoring); i++) {
        scoring->scorers[i] = mw_scorer_of(env, i / unit->benchmark_count, i % unit->benchmark_count);
        if (!mw_scorer_load(&scoring->scorers[i], err))
            return NULL;
    }
    return MW_TAKE(scoring);
}

void mw_scoring_free(struct mw_scoring *scoring)
{
    if (!scoring)
        return;
    for (size_t i = 0; i < mw_scoring_count(scoring); i++)
        mw_scorer_release(&scoring->scorers[i]);
    for (size_t mode = 0; mode < scoring->env->unit->mode_count; mode++)
        mw_composite_release(&scoring->composites[mode]);
    free(scoring->scorers);
    free(scoring->composites);
    free(scoring);
}

static void *open_stage(const struct mw_stage_env *env, struct mw_error *err)
{
    return mw_scoring_new(env, err);
}

static void close_stage(void *stage)
{
    mw_scoring_free(stage);
}

static struct mw_scorer *scorers_of(const struct mw_scoring *scoring, size_t mode)
{
    return scoring->scorers + mode * scoring->env->unit->benchmark_count;
}

static bool has_learnt(const struct mw_scoring *scoring, size_t mode)
{
    bool all = scoring->composites[mode].has_learnt;
    for (size_t b = 0; b < scoring->env->unit->benchmark_count; b++)
        all &= scorers_of(scoring, mode)[b].first != NULL;
    return all;
}

static bool learn(void *stage, size_t mode, struct mw_outcome *outcome, struct mw_error *err)
{
    struct mw_scoring *scoring = stage;
    const struct mw_stage_env *env = scoring->env;
    if (has_learnt(scoring, mode))
        return true;
    MW_SCOPED(mw_runs) baseline = { 0 };
    if (!mw_baseline_runs(env->store, env->unit, mode, &baseline, err))
        return false;
    if (baseline.count == 0)
        return true;
    for (size_t b = 0; b < env->unit->benchmark_count; b++) {
        struct mw_scorer *scorer = &scorers_of(scoring, mode)[b];
        if (!scorer->first && !mw_scorer_learn(scorer, &baseline, err))
            return false;
    }
    outcome->must_commit = true;
    return scoring->composites[mode].has_learnt || mw_composite_learn(&scoring->composites[mode], &baseline, err);
}

/* The tag of the condition whose sensor is held to be wrong, or MW_NONE. */
static size_t blamed_tag(const struct mw_scorer *scorer)
{
    if (!scorer->blame || mw_blame_verdict(scorer->blame)->state != MW_BLAME_CONFIRMED)
        return MW_NONE;
    return scorer->config->conditions.items[mw_blame_verdict(scorer->blame)->condition];
}

static struct mw_alarm_report sensor_report(const struct mw_unit *unit, size_t tag, int64_t time,
                                            enum mw_severity severity)
{
    return mw_alarm_report_of(mw_alarm_id_of(unit->name, MW_ALARM_SENSOR, unit->tags[tag].name), time, severity);
}

static void raise_blame(const struct mw_scorer *scorer, int64_t time, struct mw_outcome *outcome)
{
    const struct mw_unit *unit = scorer->env->unit;
    const struct mw_blame_verdict *verdict = mw_blame_verdict(scorer->blame);
    const struct mw_tag *tag = &unit->tags[blamed_tag(scorer)];
    struct mw_alarm_report report = sensor_report(unit, blamed_tag(scorer), time, MW_SEVERITY_ADVISORY);
    report.value = verdict->offset;
    mw_alarm_report_say(
        &report,
        "%s seems to read %s too %s since %s (%s): it jumped and the channels that depend on it did not "
        "follow; they are not scored until it is right again or maintenance is marked",
        tag->name, mw_quantity_text(fabs(verdict->offset), tag->unit).text, verdict->offset > 0 ? "high" : "low",
        mw_date_text(verdict->since).text, unit->modes[scorer->mode].name);
    MW_PUSH(outcome->reports, report);
}

/* It is one sensor, whichever mode or benchmark finds it right again. */
static void clear_blame(struct mw_scoring *scoring, size_t tag, int64_t time, const char *why,
                        struct mw_outcome *outcome)
{
    for (size_t i = 0; i < mw_scoring_count(scoring); i++) {
        if (blamed_tag(&scoring->scorers[i]) == tag) {
            mw_blame_pardon(scoring->scorers[i].blame);
            scoring->scorers[i].unsaved.rest = true;
        }
    }
    struct mw_alarm_report report = sensor_report(scoring->env->unit, tag, time, MW_SEVERITY_NONE);
    mw_alarm_report_say(&report, "%s %s", scoring->env->unit->tags[tag].name, why);
    MW_PUSH(outcome->reports, report);
}

static bool score_run(void *stage, const struct mw_run_step *step, struct mw_outcome *outcome, struct mw_error *err)
{
    struct mw_scoring *scoring = stage;
    if (step->run->state != MW_RUN_SCORED)
        return true;
    if (!learn(stage, step->mode, outcome, err))
        return false;
    if (!has_learnt(scoring, step->mode))
        return true;
    for (size_t b = 0; b < scoring->env->unit->benchmark_count; b++) {
        struct mw_scorer *scorer = &scorers_of(scoring, step->mode)[b];
        size_t blamed_before = blamed_tag(scorer);
        if (!mw_scorer_review(scorer, step->run->end, err) || !mw_scorer_judge(scorer, step, err))
            return false;
        if (blamed_tag(scorer) != MW_NONE)
            raise_blame(scorer, step->run->end, outcome);
        else if (blamed_before != MW_NONE)
            clear_blame(scoring, blamed_before, step->run->end, "agrees with the channels again", outcome);
    }
    mw_composite_judge(&scoring->composites[step->mode], step->run);
    return true;
}

static void forget_all(struct mw_scoring *scoring)
{
    for (size_t i = 0; i < mw_scoring_count(scoring); i++)
        mw_scorer_forget(&scoring->scorers[i]);
    for (size_t mode = 0; mode < scoring->env->unit->mode_count; mode++)
        scoring->composites[mode].has_learnt = scoring->composites[mode].is_unsaved = false;
    scoring->must_drop_all = true;
}

static bool maintain(void *stage, const struct mw_maintenance *mark, int64_t now, struct mw_outcome *outcome,
                     struct mw_error *err)
{
    (void)err;
    struct mw_scoring *scoring = stage;
    for (size_t i = 0; i < mw_scoring_count(scoring); i++) {
        struct mw_scorer *scorer = &scoring->scorers[i];
        if (!scorer->first)
            continue;
        if (blamed_tag(scorer) != MW_NONE)
            clear_blame(scoring, blamed_tag(scorer), now, "is trusted again after maintenance", outcome);
        mw_blame_restart(scorer->blame);
        mw_drift_repair(scorer->drift, mark->effective);
        mw_day_sum_restart(&scorer->day, mark->effective);
        scorer->unsaved.drift = scorer->unsaved.rest = true;
    }
    if (mark->rebaseline)
        forget_all(scoring);
    return true;
}

static bool save(void *stage, struct mw_error *err)
{
    struct mw_scoring *scoring = stage;
    const struct mw_stage_env *env = scoring->env;
    if (scoring->must_drop_all && !mw_store_drop_state(env->store, env->unit->name, MW_HEALTH_KEYS, err))
        return false;
    scoring->must_drop_all = false;
    for (size_t mode = 0; mode < env->unit->mode_count; mode++)
        if (!mw_composite_save(&scoring->composites[mode], err))
            return false;
    for (size_t i = 0; i < mw_scoring_count(scoring); i++)
        if (!mw_scorer_save(&scoring->scorers[i], err))
            return false;
    return true;
}

const struct mw_stage mw_stage_scoring = {
    .name = "scoring",
    .open = open_stage,
    .close = close_stage,
    .run = score_run,
    .learn = learn,
    .maintain = maintain,
    .save = save,
    .summarise = mw_scoring_summarise,
};
