#include "monitor/assessor.h"

#include "monitor/assess/ledger.h"
#include "monitor/journal.h"
#include "monitor/stage.h"
#include "store/progress.h"

#include <math.h>

/* Records that changed nothing worth seeing are walked again after a restart, at most this far. */
#define QUIET_COMMIT_EVERY MW_HOUR

struct mw_assessor {
    struct mw_stage_env env;
    enum mw_feed feed;
    struct mw_ledger *ledger; /* NULL until the stages are open */
    void **stages;
    int64_t committed_cursor;

    /* Prepared, and waiting for the commit. */
    struct mw_outcome outcome;
    struct mw_runs assessed; /* several only if no stage looks at them */
    const char *scored_mode;
};

/* What lies ahead of the cursor. */
struct agenda {
    struct mw_progress recorded;
    struct mw_runs next_run; /* at most one */
    struct mw_maintenances marks;
};

static void agenda_release(struct agenda *agenda)
{
    mw_runs_release(&agenda->next_run);
    mw_maintenances_release(&agenda->marks);
}

/* Calls a hook of every stage that has it, and leaves the enclosing function if one fails. */
#define EACH_STAGE(assessor, hook, ...)                                                                \
    for (size_t stage = 0; stage < mw_stage_count; stage++)                                            \
        if (mw_stages[stage]->hook && !mw_stages[stage]->hook((assessor)->stages[stage], __VA_ARGS__)) \
    return false

struct mw_assessor *mw_assessor_new(const struct mw_station *station, const struct mw_unit *unit, enum mw_feed feed)
{
    struct mw_assessor *assessor = MW_NEW(struct mw_assessor, 1);
    assessor->env = (struct mw_stage_env){ .station = station, .unit = unit };
    assessor->feed = feed;
    assessor->stages = MW_NEW(void *, mw_stage_count);
    return assessor;
}

static void forget_prepared(struct mw_assessor *assessor)
{
    free(assessor->outcome.reports.items);
    assessor->outcome = (struct mw_outcome){ 0 };
    mw_runs_release(&assessor->assessed);
}

static void close_stages(struct mw_assessor *assessor)
{
    for (size_t i = 0; i < mw_stage_count; i++)
        if (assessor->stages[i])
            mw_stages[i]->close(MW_TAKE(assessor->stages[i]));
    mw_history_free(MW_TAKE(assessor->env.history));
    mw_ledger_free(MW_TAKE(assessor->ledger));
    forget_prepared(assessor);
}

void mw_assessor_free(struct mw_assessor *assessor)
{
    if (!assessor)
        return;
    close_stages(assessor);
    free(assessor->stages);
    free(assessor);
}

static bool open_stages(struct mw_assessor *assessor, struct mw_store *store, struct mw_error *err)
{
    assessor->env.store = store;
    if (!(assessor->env.history = mw_history_new(store, assessor->env.unit, err)) ||
        !(assessor->ledger = mw_ledger_load(store, assessor->env.unit, err)))
        return false;
    assessor->committed_cursor = assessor->ledger->cursor;
    for (size_t i = 0; i < mw_stage_count; i++)
        if (!(assessor->stages[i] = mw_stages[i]->open(&assessor->env, err)))
            return false;
    return true;
}

static bool read_agenda(const struct mw_assessor *assessor, struct agenda *agenda, struct mw_error *err)
{
    struct mw_store *store = assessor->env.store;
    const char *unit = assessor->env.unit->name;
    const struct mw_run_filter next = { .unit = unit, .after_number = assessor->ledger->last_run, .limit = 1 };
    if (!mw_store_begin_reading(store, err))
        return false;
    bool ok = mw_store_get_progress(store, unit, &agenda->recorded, NULL, err) &&
              mw_store_read_runs(store, &next, &agenda->next_run, err) &&
              mw_store_read_maintenances(store, unit, &agenda->marks, err);
    return mw_store_end(store, ok, err);
}

/* Whether all that came before that time has been assessed, a run that began before it included. If not, records are
 * walked no further than *stop, so that the question is put at the same place however they arrive. */
static bool is_reached(const struct mw_assessor *assessor, const struct agenda *agenda, int64_t time, int64_t *stop)
{
    if (time > assessor->ledger->cursor) {
        *stop = MW_MIN(*stop, time);
        return false;
    }
    int64_t run_start = agenda->next_run.count ? agenda->next_run.items[0].start : agenda->recorded.run_start;
    return run_start == MW_NO_TIME || run_start >= time;
}

static bool learn(struct mw_assessor *assessor, size_t mode, struct mw_error *err)
{
    assessor->ledger->modes[mode].is_learnt = assessor->outcome.must_commit = true;
    EACH_STAGE(assessor, learn, mode, &assessor->outcome, err);
    return true;
}

static bool maintain(struct mw_assessor *assessor, const struct mw_maintenance *mark, struct mw_error *err)
{
    int64_t now = MW_MAX(mark->effective, assessor->ledger->cursor) - 1;
    mw_ledger_apply(assessor->ledger, mark);
    assessor->outcome.must_commit = true;
    EACH_STAGE(assessor, maintain, mark, MW_MAX(now, mark->time), &assessor->outcome, err);
    return true;
}

static bool walk_records(struct mw_assessor *assessor, int64_t stop, struct mw_error *err)
{
    const struct mw_unit *unit = assessor->env.unit;
    struct mw_ledger *ledger = assessor->ledger;
    /* The first record stands alone, since it fixes where a baseline of days ends. */
    size_t most = ledger->baseline_origin == MW_NO_TIME ? 1 : mw_history_batch_rows(unit);
    MW_SCOPED(mw_frame) frame = { .width = unit->tag_count };
    if (!mw_history_read(assessor->env.history, ledger->cursor, stop, most, &frame, err))
        return false;
    ledger->cursor = frame.rows == most ? frame.times[frame.rows - 1] + 1 : stop;
    if (frame.rows == 0)
        return true;
    if (ledger->baseline_origin == MW_NO_TIME) {
        ledger->baseline_origin = frame.times[0];
        assessor->outcome.must_commit = true;
    }
    MW_AUTOFREE struct mw_operation *operations = MW_NEW(struct mw_operation, frame.rows);
    for (size_t row = 0; row < frame.rows; row++) {
        size_t mode = mw_mode_of(unit, mw_frame_row(&frame, row));
        operations[row] = mw_stretch_step(&ledger->stretch, &unit->steady, frame.times[row], mode);
    }
    const struct mw_records_step step = { &frame, operations };
    EACH_STAGE(assessor, records, &step, &assessor->outcome, err);
    return true;
}

/* A unit that is only recorded is spared reading every run back. */
static bool is_judged_by_runs(const struct mw_unit *unit)
{
    bool has_life = false;
    for (size_t tag = 0; tag < unit->tag_count; tag++)
        has_life |= !isnan(unit->tags[tag].life_threshold);
    return has_life || unit->benchmark_count || unit->point_count || unit->watch.count;
}

static bool assess_run(struct mw_assessor *assessor, struct mw_run *run, struct mw_error *err)
{
    const struct mw_unit *unit = assessor->env.unit;
    size_t mode = mw_unit_find_mode(unit, run->mode);
    assessor->ledger->last_run = run->number;
    if (run->state != MW_RUN_PENDING || mode == MW_NONE)
        return true;
    run->state = mw_ledger_place_run(assessor->ledger, mode, run);
    if (run->state == MW_RUN_PENDING)
        return true;
    MW_PUSH(assessor->assessed, *run);
    /* A baseline's runs must be stored before anything is learnt from them. */
    if (!is_judged_by_runs(unit)) {
        assessor->outcome.must_commit = run->state == MW_RUN_BASELINE;
        return true;
    }
    assessor->outcome.must_commit = true;

    MW_SCOPED(mw_frame) steady = { .width = unit->tag_count };
    if (!mw_history_read_steady(assessor->env.history, run, &steady, err))
        return false;
    MW_AUTOFREE struct mw_tag_verdict *verdicts = MW_NEW(struct mw_tag_verdict, unit->tag_count);
    for (size_t tag = 0; tag < unit->tag_count; tag++)
        verdicts[tag] = (struct mw_tag_verdict){ .drifting_since = MW_NO_TIME,
                                                 .due = MW_NO_TIME,
                                                 .due_earliest = MW_NO_TIME,
                                                 .due_latest = MW_NO_TIME,
                                                 .due_level = NAN,
                                                 .due_threshold = NAN };
    const struct mw_run_step step = { &assessor->assessed.items[assessor->assessed.count - 1], mode, &steady,
                                      verdicts };
    EACH_STAGE(assessor, run, &step, &assessor->outcome, err);
    return true;
}

static bool take_step(struct mw_assessor *assessor, bool *is_idle, struct mw_error *err)
{
    struct mw_ledger *ledger = assessor->ledger;
    for (size_t mode = 0; mode < ledger->unit->mode_count; mode++)
        if (ledger->modes[mode].baseline.complete && !ledger->modes[mode].is_learnt)
            return learn(assessor, mode, err);

    MW_SCOPED(agenda) agenda = { 0 };
    if (!read_agenda(assessor, &agenda, err))
        return false;
    struct mw_run *run = agenda.next_run.count ? &agenda.next_run.items[0] : NULL;
    int64_t end = run ? run->due : agenda.recorded.last_record + 1, stop = end;
    for (size_t mode = 0; mode < ledger->unit->mode_count; mode++)
        if (is_reached(assessor, &agenda, mw_ledger_baseline_closes(ledger, mode), &stop)) {
            ledger->modes[mode].baseline.complete = assessor->outcome.must_commit = true;
            return true;
        }
    for (size_t i = 0; i < agenda.marks.count; i++) {
        const struct mw_maintenance *mark = &agenda.marks.items[i];
        if (!mw_ledger_has_applied(ledger, mark) && is_reached(assessor, &agenda, mark->effective, &stop))
            return maintain(assessor, mark, err);
    }
    if (agenda.recorded.last_record != MW_NO_TIME && ledger->cursor < stop)
        return walk_records(assessor, stop, err);
    if (run)
        return assess_run(assessor, run, err);
    /* The recorder is behind the cursor only after its clock has gone back. */
    ledger->cursor = MW_MIN(ledger->cursor, end);
    *is_idle = true;
    return true;
}

static bool is_ready(const struct mw_assessor *assessor, bool is_idle)
{
    int64_t uncommitted = llabs(assessor->ledger->cursor - assessor->committed_cursor);
    return assessor->outcome.must_commit || assessor->outcome.reports.count ||
           (is_idle &&
            (assessor->assessed.count || uncommitted > (assessor->feed == MW_FEED_LIVE ? QUIET_COMMIT_EVERY : 0)));
}

static bool give_up(struct mw_assessor *assessor, struct mw_error *err)
{
    close_stages(assessor);
    return mw_fail_within(err, "unit %s", assessor->env.unit->name);
}

bool mw_assessor_prepare(struct mw_assessor *assessor, struct mw_store *store, bool *ready, struct mw_error *err)
{
    *ready = false;
    if (!assessor->ledger && !open_stages(assessor, store, err))
        return give_up(assessor, err);
    bool is_idle = false;
    while (!is_idle && !is_ready(assessor, false))
        if (!take_step(assessor, &is_idle, err))
            return give_up(assessor, err);
    *ready = is_ready(assessor, is_idle);
    return true;
}

static bool write_prepared(struct mw_assessor *assessor, struct mw_error *err)
{
    struct mw_store *store = assessor->env.store;
    for (size_t i = 0; i < assessor->assessed.count; i++)
        if (!mw_store_put_run(store, assessor->env.unit->name, &assessor->assessed.items[i], err))
            return false;
    EACH_STAGE(assessor, save, err);
    for (size_t i = 0; i < assessor->outcome.reports.count; i++)
        if (!mw_journal_report(store, &assessor->outcome.reports.items[i], assessor->feed == MW_FEED_REPLAY, err))
            return false;
    return mw_ledger_save(assessor->ledger, store, err);
}

bool mw_assessor_commit(struct mw_assessor *assessor, struct mw_error *err)
{
    struct mw_store *store = assessor->env.store;
    bool is_precious = assessor->feed == MW_FEED_LIVE && assessor->outcome.reports.count;
    assessor->scored_mode = NULL;
    if (!mw_store_begin(store, is_precious ? MW_SURVIVES_POWER_CUT : MW_SURVIVES_CRASH, err) ||
        !mw_store_end(store, write_prepared(assessor, err), err))
        return give_up(assessor, err);
    const struct mw_unit *unit = assessor->env.unit;
    for (size_t i = 0; i < assessor->assessed.count; i++)
        if (assessor->assessed.items[i].state == MW_RUN_SCORED)
            assessor->scored_mode = mw_mode_name(unit, mw_unit_find_mode(unit, assessor->assessed.items[i].mode));
    assessor->committed_cursor = assessor->ledger->cursor;
    forget_prepared(assessor);
    return true;
}

bool mw_assessor_changes_alarms(const struct mw_assessor *assessor)
{
    for (size_t i = 0; i < assessor->outcome.reports.count; i++) {
        const struct mw_alarm_report *report = &assessor->outcome.reports.items[i];
        struct mw_event alarm;
        struct mw_error ignored; /* the commit meets it again */
        if (!mw_store_get_alarm(assessor->env.store, &report->id, &alarm, &ignored) ||
            mw_alarm_condition(&alarm.state) != report->severity)
            return true;
    }
    return false;
}

bool mw_assessor_catch_up(struct mw_assessor *assessor, struct mw_store *store, struct mw_error *err)
{
    for (bool ready = true; ready;)
        if (!mw_assessor_prepare(assessor, store, &ready, err) || (ready && !mw_assessor_commit(assessor, err)))
            return false;
    return true;
}

const char *mw_assessor_scored_mode(const struct mw_assessor *assessor)
{
    return assessor->scored_mode;
}
