#include "monitor/rescore.h"

#include "monitor/assessor.h"
#include "monitor/history.h"
#include "monitor/journal.h"
#include "monitor/record/recorder.h"
#include "store/pruning.h"
#include "store/scratch.h"

#include <math.h>

/* One unit's history on its way through the scratch database. */
struct rebuild {
    const struct mw_rescore *job;
    bool events_count; /* they enter the real journal */
    struct mw_store *scratch;
    struct mw_history *history;
    struct mw_run_tracker *runs;
    struct mw_assessor *assessor;
    struct mw_limit **limits;
    struct mw_alarm_reports reports;
    struct mw_event_filter passed_on;
    struct mw_rescore_result result;
};

static void rebuild_release(struct rebuild *rebuild)
{
    for (size_t tag = 0; rebuild->limits && tag < rebuild->job->unit->tag_count; tag++)
        mw_limit_free(rebuild->limits[tag]);
    free(rebuild->limits);
    free(rebuild->reports.items);
    mw_assessor_free(rebuild->assessor);
    mw_run_tracker_free(rebuild->runs);
    mw_history_free(rebuild->history);
    mw_store_free(rebuild->scratch);
}

static void take_record(struct rebuild *rebuild, int64_t time, const double *values)
{
    const struct mw_unit *unit = rebuild->job->unit;
    struct mw_operation operation = mw_run_tracker_add(rebuild->runs, time, mw_mode_of(unit, values));
    for (size_t tag = 0; rebuild->limits && tag < unit->tag_count; tag++) {
        if (!rebuild->limits[tag] || isnan(values[tag]))
            continue;
        if (operation.steady || !unit->tags[tag].limits.steady_only)
            mw_limit_check(rebuild->limits[tag], time, values[tag], &rebuild->reports);
        else
            mw_limit_pause(rebuild->limits[tag]);
    }
}

static bool write_batch(struct rebuild *rebuild, struct mw_error *err)
{
    for (size_t i = 0; i < rebuild->reports.count; i++)
        if (!mw_journal_report(rebuild->scratch, &rebuild->reports.items[i], true, err))
            return false;
    struct mw_progress progress = mw_run_tracker_progress(rebuild->runs);
    return mw_run_tracker_store(rebuild->runs, rebuild->scratch, err) &&
           mw_store_put_progress(rebuild->scratch, rebuild->job->unit->name, &progress, &(struct mw_bytes){ 0 }, err);
}

static void pass_on_event(void *context, const struct mw_event *event)
{
    struct rebuild *rebuild = context;
    rebuild->result.events++;
    if (rebuild->job->on_event)
        rebuild->job->on_event(rebuild->job->context, event);
}

static bool assess_batch(struct rebuild *rebuild, struct mw_error *err)
{
    if (!mw_store_begin(rebuild->scratch, MW_SURVIVES_CRASH, err) ||
        !mw_store_end(rebuild->scratch, write_batch(rebuild, err), err))
        return false;
    mw_run_tracker_forget(rebuild->runs);
    rebuild->reports.count = 0;
    return mw_assessor_catch_up(rebuild->assessor, rebuild->scratch, err) &&
           mw_store_visit_events(rebuild->scratch, &rebuild->passed_on, pass_on_event, rebuild, err);
}

/* Runs whose records retention has dropped keep their scores. Those of a baseline still have theirs, and are assessed
 * anew. */
static bool carry_over_pruned_runs(struct rebuild *rebuild, struct mw_store *store, struct mw_error *err)
{
    const char *unit = rebuild->job->unit->name;
    struct mw_run_filter pruned = { .unit = unit };
    MW_SCOPED(mw_runs) runs = { 0 };
    if (!mw_store_pruned_until(store, unit, &pruned.until, err) || !mw_store_read_runs(store, &pruned, &runs, err))
        return false;
    for (size_t i = 0; i < runs.count; i++) {
        struct mw_run *run = &runs.items[i];
        if (run->state == MW_RUN_BASELINE) {
            run->state = MW_RUN_PENDING;
            mw_run_release(run);
        }
        if (!mw_store_put_run(rebuild->scratch, unit, run, err))
            return false;
        mw_run_tracker_follow(rebuild->runs, run);
    }
    return true;
}

/* Goes as far as the recorder has come, so that it can carry on from the new runs. */
static bool walk_history(struct rebuild *rebuild, struct mw_store *store, struct mw_error *err)
{
    const struct mw_rescore *job = rebuild->job;
    struct mw_progress recorded;
    int64_t first, last;
    if (!mw_store_get_progress(store, job->unit->name, &recorded, NULL, err) ||
        !mw_store_record_span(store, job->unit->name, &first, &last, err))
        return false;
    if (!mw_store_begin(rebuild->scratch, MW_SURVIVES_CRASH, err) ||
        !mw_store_end(rebuild->scratch, carry_over_pruned_runs(rebuild, store, err), err))
        return false;
    first = MW_MAX(first, mw_run_tracker_last_record(rebuild->runs) + 1);
    last = recorded.last_record;
    MW_SCOPED(mw_frame) frame = { .width = job->unit->tag_count };
    for (int64_t from = first;; from = frame.times[frame.rows - 1] + 1) {
        frame.rows = 0;
        if (!mw_history_read(rebuild->history, from, last + 1, mw_history_batch_rows(job->unit), &frame, err))
            return false;
        if (frame.rows == 0)
            break;
        for (size_t row = 0; row < frame.rows; row++)
            take_record(rebuild, frame.times[row], mw_frame_row(&frame, row));
        if (!assess_batch(rebuild, err))
            return false;
        if (job->on_progress)
            job->on_progress(job->context, (double)(from - first) / (double)(last - first + 1));
    }
    /* The daemon may have seen silence end the last run. */
    if (recorded.run_start == MW_NO_TIME && recorded.last_run && mw_unit_find_mode(job->unit, recorded.mode) != MW_NONE)
        mw_run_tracker_wait_until(rebuild->runs, MW_END_OF_TIME);
    return assess_batch(rebuild, err);
}

static bool report_as(struct mw_store *store, const struct mw_event *event, bool replayed, struct mw_error *err)
{
    struct mw_alarm_report report = mw_alarm_report_of(event->id, event->time, mw_alarm_condition(&event->state));
    report.value = event->value;
    report.threshold = event->threshold;
    mw_alarm_report_say(&report, "%s", event->message);
    return mw_journal_report(store, &report, replayed, err);
}

/* An alarm that the journal knows already would have its events doubled. */
static bool add_events_of_new_alarms(const struct rebuild *rebuild, struct mw_store *store, struct mw_error *err)
{
    MW_SCOPED(mw_events) rebuilt = { 0 };
    int64_t last_old;
    bool ok = mw_store_last_seq(store, &last_old, err) &&
              mw_store_read_events(rebuild->scratch, &(struct mw_event_filter){ 0 }, &rebuilt, err);
    for (size_t i = 0; ok && i < rebuilt.count; i++) {
        struct mw_event alarm;
        ok = mw_store_get_alarm(store, &rebuilt.items[i].id, &alarm, err);
        if (ok && (alarm.seq == 0 || alarm.seq > last_old))
            ok = report_as(store, &rebuilt.items[i], true, err);
    }
    return ok;
}

/* Limit alarms come from samples, not from stored records, so rescoring has no say in them. */
static bool bring_alarms_into_line(const struct rebuild *rebuild, struct mw_store *store, struct mw_error *err)
{
    MW_SCOPED(mw_events) rebuilt = { 0 };
    MW_SCOPED(mw_events) standing = { 0 };
    bool ok = (!rebuild->events_count || add_events_of_new_alarms(rebuild, store, err)) &&
              mw_store_read_all_alarms(rebuild->scratch, &rebuilt, err);
    for (size_t i = 0; ok && i < rebuilt.count; i++)
        ok = report_as(store, &rebuilt.items[i], rebuild->events_count, err);
    ok = ok && mw_store_read_open_alarms(store, rebuild->job->unit->name, &standing, err);
    for (size_t i = 0; ok && i < standing.count; i++) {
        struct mw_event alarm;
        ok = mw_store_get_alarm(rebuild->scratch, &standing.items[i].id, &alarm, err);
        if (!ok || alarm.seq || alarm.id.kind == MW_ALARM_LIMIT)
            continue;
        struct mw_alarm_report report = mw_alarm_report_of(alarm.id, rebuild->job->now, MW_SEVERITY_NONE);
        mw_alarm_report_say(&report, "%s gives no such alarm now that its history has been rescored", alarm.id.subject);
        ok = mw_journal_report(store, &report, rebuild->events_count, err);
    }
    return ok;
}

static bool adopt(struct rebuild *rebuild, struct mw_recorder *recorder, struct mw_error *err)
{
    struct mw_store *store = recorder->shared->store;
    mw_run_tracker_free(recorder->runs);
    recorder->runs = MW_TAKE(rebuild->runs);
    recorder->must_save = true;
    return mw_store_adopt_scratch(store, rebuild->scratch, rebuild->job->unit->name, err) &&
           mw_recorder_store(recorder, err) && bring_alarms_into_line(rebuild, store, err);
}

static bool rescore(struct mw_store *store, struct rebuild *rebuild, struct mw_error *err)
{
    const struct mw_rescore *job = rebuild->job;
    struct mw_recording recording = { .station = job->station, .store = store, .feed = MW_FEED_REPLAY };
    MW_AUTO(mw_recorder) recorder = job->dry_run ? NULL : mw_recorder_new(&recording, job->unit, err);
    if ((!job->dry_run && !recorder) || !(rebuild->scratch = mw_store_open_scratch(store, err)) ||
        !(rebuild->history = mw_history_new(rebuild->scratch, job->unit, err)))
        return false;
    rebuild->runs = mw_run_tracker_new(job->unit);
    rebuild->assessor = mw_assessor_new(job->station, job->unit, MW_FEED_REPLAY);
    rebuild->limits = job->dry_run ? MW_NEW(struct mw_limit *, job->unit->tag_count) : NULL;
    for (size_t tag = 0; rebuild->limits && tag < job->unit->tag_count; tag++)
        rebuild->limits[tag] = mw_limit_new(job->unit, &job->unit->tags[tag]);

    struct mw_run_counts counts;
    if (!walk_history(rebuild, store, err) || !mw_store_count_runs(rebuild->scratch, job->unit->name, 0, &counts, err))
        return false;
    rebuild->result.runs = counts.all;
    rebuild->result.scored = counts.in_state[MW_RUN_SCORED];
    return job->dry_run || (mw_store_begin(store, MW_SURVIVES_POWER_CUT, err) &&
                            mw_store_end(store, adopt(rebuild, recorder, err), err));
}

bool mw_rescore(struct mw_store *store, const struct mw_rescore *job, struct mw_rescore_result *result,
                struct mw_error *err)
{
    MW_SCOPED(rebuild) rebuild = { .job = job };
    bool ok = rescore(store, &rebuild, err);
    *result = rebuild.result;
    return ok;
}

bool mw_rescore_if_unscored(struct mw_store *store, const struct mw_station *station, const struct mw_unit *unit,
                            bool *done, struct mw_error *err)
{
    struct mw_run_counts counts;
    struct mw_progress recorded;
    *done = false;
    if (!mw_store_count_runs(store, unit->name, 0, &counts, err) ||
        !mw_store_get_progress(store, unit->name, &recorded, NULL, err))
        return false;
    if (counts.with_pdi > 0)
        return true;
    const struct mw_rescore job = { .station = station, .unit = unit, .now = recorded.last_record };
    MW_SCOPED(rebuild) rebuild = { .job = &job, .events_count = true };
    *done = rescore(store, &rebuild, err);
    return *done;
}
