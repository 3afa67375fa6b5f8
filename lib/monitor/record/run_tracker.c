#include "monitor/record/run_tracker.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

/* The records of a run between two cuts. */
struct part {
    int64_t first, last; /* `first` is MW_NO_TIME while it has none */
    int64_t steady_first, steady_last;
    size_t steady_records;
    int64_t cut; /* where the next part begins */
};

struct mw_run_tracker {
    const struct mw_unit *unit;
    struct mw_stretch stretch;
    int64_t last_record, last_run;
    struct mw_operation operation;
    /* Records within `before_stop` of the newest, from `head` on: whether they are steady is not known yet. */
    MW_LIST(int64_t) recent;
    size_t head;
    struct part part; /* of the records before those */
    struct mw_runs finished;
};

static const struct part no_part = { MW_NO_TIME, MW_NO_TIME, MW_NO_TIME, MW_NO_TIME, 0, MW_END_OF_TIME };

struct mw_run_tracker *mw_run_tracker_new(const struct mw_unit *unit)
{
    struct mw_run_tracker *tracker = MW_NEW(struct mw_run_tracker, 1);
    tracker->unit = unit;
    tracker->stretch = MW_NO_STRETCH;
    tracker->last_record = MW_NO_TIME;
    tracker->operation.mode = MW_MODE_UNKNOWN;
    tracker->part = no_part;
    return tracker;
}

void mw_run_tracker_follow(struct mw_run_tracker *tracker, const struct mw_run *last)
{
    tracker->last_run = last->number;
    tracker->last_record = last->end;
}

void mw_run_tracker_free(struct mw_run_tracker *tracker)
{
    if (!tracker)
        return;
    free(tracker->recent.items);
    mw_runs_release(&tracker->finished);
    free(tracker);
}

static void finish_part(struct mw_run_tracker *tracker, int64_t due)
{
    const struct part *part = &tracker->part;
    if (part->first == MW_NO_TIME)
        return;
    bool is_short = part->steady_records < MW_MAX(tracker->unit->steady.min_records, 1);
    struct mw_run run = {
        .number = ++tracker->last_run,
        .start = part->first,
        .end = part->last,
        .steady_first = part->steady_first,
        .steady_last = part->steady_last,
        .due = due,
        .records = part->steady_records,
        .state = is_short ? MW_RUN_SHORT : MW_RUN_PENDING,
        .pdi = NAN,
        .idi = NAN,
    };
    snprintf(run.mode, sizeof(run.mode), "%s", mw_mode_name(tracker->unit, tracker->stretch.mode));
    MW_PUSH(tracker->finished, run);
    tracker->part = no_part;
}

static void open_part(struct mw_run_tracker *tracker, int64_t first)
{
    int64_t length = tracker->unit->steady.max_run_ms, start = tracker->stretch.start;
    tracker->part.first = first;
    tracker->part.cut = start + mw_time_floor(first - start, length) + length;
}

/* Moves the recent records up to `until` into parts. */
static void settle(struct mw_run_tracker *tracker, int64_t until, bool may_be_steady, int64_t due)
{
    struct part *part = &tracker->part;
    for (; tracker->head < tracker->recent.count; tracker->head++) {
        int64_t time = tracker->recent.items[tracker->head];
        if (time >= part->cut)
            finish_part(tracker, due);
        if (time > until)
            break;
        if (part->first == MW_NO_TIME)
            open_part(tracker, time);
        part->last = time;
        if (may_be_steady && time - tracker->stretch.start >= tracker->unit->steady.after_start_ms) {
            part->steady_first = part->steady_records++ ? part->steady_first : time;
            part->steady_last = time;
        }
    }
    if (tracker->head && 2 * tracker->head >= tracker->recent.count) {
        tracker->recent.count -= tracker->head;
        memmove(tracker->recent.items, tracker->recent.items + tracker->head, tracker->recent.count * sizeof(int64_t));
        tracker->head = 0;
    }
}

static void finish_run(struct mw_run_tracker *tracker, int64_t due)
{
    settle(tracker, MW_END_OF_TIME, false, due);
    finish_part(tracker, due);
    tracker->stretch = MW_NO_STRETCH;
}

struct mw_operation mw_run_tracker_add(struct mw_run_tracker *tracker, int64_t time, size_t mode)
{
    const struct mw_steady *steady = &tracker->unit->steady;
    /* Due just after the record before, so that a run ended by silence is assessed at the same place in the data. */
    int64_t due = tracker->last_record + 1;
    if (mw_stretch_ends_at(&tracker->stretch, steady, time, mode))
        finish_run(tracker, due);
    tracker->operation = mw_stretch_step(&tracker->stretch, steady, time, mode);
    tracker->last_record = time;
    if (mode < tracker->unit->mode_count) {
        MW_PUSH(tracker->recent, time);
        settle(tracker, time - steady->before_stop_ms, true, due);
    }
    return tracker->operation;
}

void mw_run_tracker_wait_until(struct mw_run_tracker *tracker, int64_t time)
{
    if (time > tracker->last_record &&
        mw_stretch_ends_at(&tracker->stretch, &tracker->unit->steady, time, MW_MODE_UNKNOWN))
        finish_run(tracker, tracker->last_record + 1);
}

void mw_run_tracker_restart(struct mw_run_tracker *tracker)
{
    finish_run(tracker, tracker->last_record + 1);
    tracker->last_record = MW_NO_TIME;
}

const struct mw_stretch *mw_run_tracker_stretch(const struct mw_run_tracker *tracker)
{
    return &tracker->stretch;
}

int64_t mw_run_tracker_last_record(const struct mw_run_tracker *tracker)
{
    return tracker->last_record;
}

struct mw_progress mw_run_tracker_progress(const struct mw_run_tracker *tracker)
{
    struct mw_progress progress = {
        .last_record = tracker->last_record,
        .steady = tracker->operation.steady,
        .run_start = tracker->part.first,
        .last_run = tracker->last_run,
    };
    if (progress.run_start == MW_NO_TIME && tracker->head < tracker->recent.count)
        progress.run_start = tracker->recent.items[tracker->head];
    const char *mode = mw_mode_name(tracker->unit, tracker->operation.mode);
    snprintf(progress.mode, sizeof(progress.mode), "%s", mode ? mode : "");
    return progress;
}

size_t mw_run_tracker_waiting(const struct mw_run_tracker *tracker)
{
    return tracker->finished.count;
}

bool mw_run_tracker_store(const struct mw_run_tracker *tracker, struct mw_store *store, struct mw_error *err)
{
    for (size_t i = 0; i < tracker->finished.count; i++)
        if (!mw_store_put_run(store, tracker->unit->name, &tracker->finished.items[i], err))
            return false;
    return true;
}

void mw_run_tracker_forget(struct mw_run_tracker *tracker)
{
    mw_runs_release(&tracker->finished);
}

void mw_run_tracker_encode(const struct mw_run_tracker *tracker, struct mw_bytes *out)
{
    const struct part *part = &tracker->part;
    mw_stretch_encode(&tracker->stretch, tracker->unit, out);
    mw_bytes_put_int(out, part->first);
    mw_bytes_put_int(out, part->last);
    mw_bytes_put_int(out, part->steady_first);
    mw_bytes_put_int(out, part->steady_last);
    mw_bytes_put_uint(out, part->steady_records);
    mw_bytes_put_uint(out, tracker->recent.count - tracker->head);
    for (size_t i = tracker->head; i < tracker->recent.count; i++)
        mw_bytes_put_int(out, tracker->last_record - tracker->recent.items[i]);
}

void mw_run_tracker_decode(struct mw_run_tracker *tracker, const struct mw_progress *progress, struct mw_reader *in)
{
    struct part *part = &tracker->part;
    tracker->last_record = progress->last_record;
    tracker->last_run = progress->last_run;
    tracker->operation.steady = progress->steady;
    bool is_stopped = strcmp(progress->mode, mw_mode_name(tracker->unit, MW_MODE_STOPPED)) == 0;
    tracker->operation.mode = is_stopped ? MW_MODE_STOPPED : mw_unit_find_mode(tracker->unit, progress->mode);

    tracker->stretch = mw_stretch_decode(in, tracker->unit);
    part->first = mw_read_int(in);
    part->last = mw_read_int(in);
    part->steady_first = mw_read_int(in);
    part->steady_last = mw_read_int(in);
    part->steady_records = mw_read_uint(in);
    for (size_t count = mw_read_count(in, in->left); count; count--)
        MW_PUSH(tracker->recent, tracker->last_record - mw_read_int(in));
    if (tracker->stretch.mode == MW_MODE_STOPPED) {
        *part = no_part;
        tracker->recent.count = 0;
    } else if (part->first != MW_NO_TIME) {
        open_part(tracker, part->first);
    }
}
