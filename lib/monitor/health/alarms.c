/* The health alarm stage: one alarm a tag, for the worst of its modes. */

#include "monitor/health/concern.h"
#include "monitor/health/judging.h"
#include "monitor/named_states.h"

#include <math.h>
#include <string.h>

struct health_alarms {
    const struct mw_stage_env *env;
    struct mw_indices tags;      /* the channels, and the tags that have a `life` */
    struct mw_concern *concerns; /* [tags][modes] */
    bool is_unsaved;
};

static bool is_channel(const struct mw_unit *unit, size_t tag)
{
    for (size_t b = 0; b < unit->benchmark_count; b++)
        for (size_t c = 0; c < unit->benchmarks[b].channels.count; c++)
            if (unit->benchmarks[b].channels.items[c] == tag)
                return true;
    return false;
}

static void name_part(const void *owner, size_t part, struct mw_bytes *name)
{
    const struct health_alarms *alarms = owner;
    const struct mw_unit *unit = alarms->env->unit;
    mw_bytes_printf(name, "%s/%s", unit->tags[alarms->tags.items[part / unit->mode_count]].name,
                    unit->modes[part % unit->mode_count].name);
}

static void code_part(void *owner, size_t part, const struct mw_codec *codec)
{
    mw_concern_code(codec, &((struct health_alarms *)owner)->concerns[part]);
}

static struct mw_named_states states_of(const struct health_alarms *alarms)
{
    return (struct mw_named_states){ "health-alarms", 1, alarms->tags.count * alarms->env->unit->mode_count, name_part,
                                     code_part };
}

static void close_stage(void *stage)
{
    struct health_alarms *alarms = stage;
    free(alarms->tags.items);
    free(alarms->concerns);
    free(alarms);
}

static void *open_stage(const struct mw_stage_env *env, struct mw_error *err)
{
    const struct mw_unit *unit = env->unit;
    struct health_alarms *alarms = MW_NEW(struct health_alarms, 1);
    *alarms = (struct health_alarms){ env, { MW_NEW(size_t, unit->tag_count) } };
    for (size_t tag = 0; tag < unit->tag_count; tag++)
        if (is_channel(unit, tag) || !isnan(unit->tags[tag].life_threshold))
            alarms->tags.items[alarms->tags.count++] = tag;
    struct mw_named_states states = states_of(alarms);
    alarms->concerns = MW_NEW(struct mw_concern, states.count);
    if (mw_named_states_load(env, &states, alarms, err))
        return alarms;
    close_stage(alarms);
    return NULL;
}

static const struct mw_channel_score *known_score(const struct mw_run *run, const char *tag)
{
    const struct mw_channel_score *score = mw_run_score_of(run, tag);
    return score && !isnan(score->pdi) ? score : NULL;
}

static bool has_value(const struct mw_frame *frame, size_t tag)
{
    for (size_t row = 0; row < frame->rows; row++)
        if (!isnan(mw_frame_row(frame, row)[tag]))
            return true;
    return false;
}

/* Bad or absent data is no news, good or bad. The end of a life needs no benchmark, though. */
static bool is_news(const struct mw_unit *unit, const struct mw_run_step *step, size_t tag,
                    const struct mw_concern *concern)
{
    if (known_score(step->run, unit->tags[tag].name))
        return !step->verdicts[tag].is_excused;
    bool rests_on_scores = concern->is_drifting || concern->by_pdi.severity != MW_SEVERITY_NONE;
    return !isnan(unit->tags[tag].life_threshold) && !rests_on_scores && has_value(step->steady, tag);
}

static size_t worst_mode(const struct mw_concern *concerns, size_t mode_count, size_t preferred)
{
    size_t worst = preferred;
    for (size_t mode = 0; mode < mode_count; mode++)
        if (mw_concern_severity(&concerns[mode]) > mw_concern_severity(&concerns[worst]))
            worst = mode;
    return worst;
}

/* A marked repair that one mode shows to have worked holds for the modes that have not run since. */
static void extend_repair(struct mw_concern *concerns, size_t mode_count)
{
    for (size_t mode = 0; mode < mode_count; mode++)
        if (concerns[mode].is_from_before_repair)
            concerns[mode] = (struct mw_concern){ .is_from_before_repair = true };
}

static struct mw_alarm_report report_of(const struct mw_unit *unit, size_t tag, int64_t time, enum mw_severity severity)
{
    return mw_alarm_report_of(mw_alarm_id_of(unit->name, MW_ALARM_HEALTH, unit->tags[tag].name), time, severity);
}

static void judge_tag(struct health_alarms *alarms, const struct mw_run_step *step, size_t place,
                      struct mw_outcome *outcome)
{
    const struct mw_unit *unit = alarms->env->unit;
    size_t tag = alarms->tags.items[place], modes = unit->mode_count;
    struct mw_concern *concerns = alarms->concerns + place * modes, *own = &concerns[step->mode];
    if (!is_news(unit, step, tag, own))
        return;
    bool was_worried = mw_concern_severity(own) != MW_SEVERITY_NONE;
    mw_concern_update(own, step->run, known_score(step->run, unit->tags[tag].name), &step->verdicts[tag]);
    if (was_worried && mw_concern_severity(own) == MW_SEVERITY_NONE)
        extend_repair(concerns, modes);
    alarms->is_unsaved = true;

    size_t worst = worst_mode(concerns, modes, step->mode);
    struct mw_alarm_report report = report_of(unit, tag, step->run->end, mw_concern_severity(&concerns[worst]));
    mw_concern_describe(&concerns[worst], &unit->tags[tag], unit->modes[worst].name, alarms->env->station->timezone,
                        &report);
    MW_PUSH(outcome->reports, report);
}

static bool judge_run(void *stage, const struct mw_run_step *step, struct mw_outcome *outcome, struct mw_error *err)
{
    (void)err;
    struct health_alarms *alarms = stage;
    for (size_t place = 0; place < alarms->tags.count; place++)
        judge_tag(alarms, step, place, outcome);
    return true;
}

/* A mark says that something was repaired, not what, so only the next run can clear an alarm. A new baseline declares
 * the unit healthy as it is. */
static bool maintain(void *stage, const struct mw_maintenance *mark, int64_t now, struct mw_outcome *outcome,
                     struct mw_error *err)
{
    (void)err;
    struct health_alarms *alarms = stage;
    const struct mw_unit *unit = alarms->env->unit;
    for (size_t place = 0; place < alarms->tags.count; place++) {
        struct mw_concern *concerns = alarms->concerns + place * unit->mode_count;
        for (size_t mode = 0; mode < unit->mode_count; mode++)
            concerns[mode].is_from_before_repair = true;
        if (!mark->rebaseline)
            continue;
        size_t tag = alarms->tags.items[place];
        struct mw_alarm_report report = report_of(unit, tag, now, MW_SEVERITY_NONE);
        mw_alarm_report_say(&report, "%s is being learnt anew after maintenance", unit->tags[tag].name);
        MW_PUSH(outcome->reports, report);
        memset(concerns, 0, unit->mode_count * sizeof(*concerns));
    }
    alarms->is_unsaved = true;
    return true;
}

static bool save(void *stage, struct mw_error *err)
{
    struct health_alarms *alarms = stage;
    struct mw_named_states states = states_of(alarms);
    bool ok = !alarms->is_unsaved || mw_named_states_save(alarms->env, &states, alarms, err);
    alarms->is_unsaved = false;
    return ok;
}

const struct mw_stage mw_stage_health_alarm = {
    .name = "health alarm",
    .open = open_stage,
    .close = close_stage,
    .run = judge_run,
    .maintain = maintain,
    .save = save,
};
