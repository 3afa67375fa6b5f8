#include "monitor/monitor.h"

#include "monitor/journal.h"
#include "monitor/record/monitor_internal.h"

#include <math.h>

enum {
    MOST_WAITING_REPORTS = 1024
};

/* The longest stretch of a replay whose records fit the memory set aside, and at most a day. */
static int64_t commit_period(const struct mw_station *station)
{
    size_t width = 1;
    for (size_t i = 0; i < station->unit_count; i++)
        width += station->units[i].tag_count + 1;
    int64_t records = MW_MIN((int64_t)(MW_MOST_WAITING_VALUES / width), MW_DAY / station->record_every_ms);
    return MW_MAX(records, 1) * station->record_every_ms;
}

struct mw_monitor *mw_monitor_new(const struct mw_station *station, struct mw_store *store, enum mw_feed feed,
                                  struct mw_clock now, struct mw_error *err)
{
    MW_AUTO(mw_monitor) monitor = MW_NEW(struct mw_monitor, 1);
    monitor->shared = (struct mw_recording){ .station = station, .store = store, .feed = feed };
    monitor->recorders = MW_NEW(struct mw_recorder *, station->unit_count);
    monitor->commit_period = commit_period(station);
    monitor->period = monitor->last_time = MW_NO_TIME;
    for (size_t i = 0; i < station->unit_count; i++)
        if (!(monitor->recorders[i] = mw_recorder_new(&monitor->shared, &station->units[i], err)))
            return NULL;
    bool ok =
        feed == MW_FEED_LIVE ? mw_monitor_start_live(monitor, now, err) : mw_journal_end_shelving(store, now.wall, err);
    return ok ? MW_TAKE(monitor) : NULL;
}

void mw_monitor_free(struct mw_monitor *monitor)
{
    if (!monitor)
        return;
    for (size_t i = 0; i < monitor->shared.station->unit_count; i++)
        mw_recorder_free(monitor->recorders[i]);
    free(monitor->recorders);
    free(monitor->shared.reports.items);
    mw_unstored_forget(&monitor->unstored, monitor->shared.store);
    free(monitor);
}

void mw_monitor_on_record(struct mw_monitor *monitor, void (*listener)(void *context, const struct mw_closed_record *),
                          void *context)
{
    monitor->shared.listener = listener;
    monitor->shared.context = context;
}

void mw_monitor_hold_value(struct mw_monitor *monitor, size_t unit, size_t tag)
{
    mw_recorder_hold_value(monitor->recorders[unit], tag);
}

void mw_monitor_feed(struct mw_monitor *monitor, size_t unit, int64_t time, const struct mw_sample *samples,
                     size_t count)
{
    mw_recorder_feed(monitor->recorders[unit], time, samples, count);
}

double mw_monitor_latest(const struct mw_monitor *monitor, size_t unit, size_t tag, int64_t time, int64_t within_ms)
{
    struct mw_recorder *recorder = monitor->recorders[unit];
    for (size_t i = 0; i < recorder->unit->tag_count; i++) {
        const struct mw_tag_track *track = &recorder->tracks[i];
        recorder->snapshot[i] = llabs(time - track->time) <= within_ms ? track->value : NAN;
    }
    mw_derive_tags(recorder->unit, recorder->snapshot);
    return recorder->snapshot[tag];
}

void mw_monitor_report(struct mw_monitor *monitor, const struct mw_alarm_report *report)
{
    MW_PUSH(monitor->shared.reports, *report);
}

const struct mw_events *mw_monitor_unstored_events(const struct mw_monitor *monitor)
{
    return &monitor->unstored.events;
}

const struct mw_feed_counts *mw_monitor_counts(const struct mw_monitor *monitor, size_t unit)
{
    return &monitor->recorders[unit]->counts;
}

static bool write_all(struct mw_monitor *monitor, struct mw_error *err)
{
    struct mw_recording *shared = &monitor->shared;
    if (!mw_unstored_store(&monitor->unstored, shared->store, err))
        return false;
    for (size_t i = 0; i < shared->reports.count; i++)
        if (!mw_journal_report(shared->store, &shared->reports.items[i], shared->feed == MW_FEED_REPLAY, err))
            return false;
    for (size_t i = 0; i < shared->station->unit_count; i++)
        if (!mw_recorder_store(monitor->recorders[i], err))
            return false;
    return true;
}

static bool has_alarm_news(const struct mw_monitor *monitor)
{
    return monitor->shared.reports.count || monitor->unstored.alarms.count;
}

bool mw_monitor_commit(struct mw_monitor *monitor, struct mw_error *err)
{
    struct mw_recording *shared = &monitor->shared;
    bool is_precious = shared->feed == MW_FEED_LIVE && has_alarm_news(monitor);
    if (!mw_store_begin(shared->store, is_precious ? MW_SURVIVES_POWER_CUT : MW_SURVIVES_CRASH, err) ||
        !mw_store_end(shared->store, write_all(monitor, err), err))
        return false;
    for (size_t i = 0; i < shared->station->unit_count; i++)
        mw_recorder_stored(monitor->recorders[i]);
    mw_unstored_forget(&monitor->unstored, shared->store);
    shared->reports.count = 0;
    shared->is_out_of_room = false;
    return true;
}

bool mw_monitor_commit_due(struct mw_monitor *monitor, int64_t next_time)
{
    if (next_time == monitor->last_time)
        return false;
    monitor->last_time = next_time;
    int64_t before = monitor->period;
    if (next_time < before || next_time >= before + monitor->commit_period)
        monitor->period = mw_time_floor(next_time, monitor->commit_period);
    return (before != MW_NO_TIME && monitor->period != before) || monitor->shared.reports.count >= MOST_WAITING_REPORTS;
}

bool mw_monitor_finish(struct mw_monitor *monitor, struct mw_error *err)
{
    /* A daemon will be back within the interval, so its open record does not count towards runs yet. */
    for (size_t i = 0; i < monitor->shared.station->unit_count; i++) {
        struct mw_recorder *recorder = monitor->recorders[i];
        mw_recorder_close_before(recorder, mw_time_floor(recorder->time, monitor->shared.station->record_every_ms));
        mw_recorder_put_out(recorder, &recorder->open[0], monitor->shared.feed == MW_FEED_REPLAY);
        mw_recorder_close_late(recorder);
    }
    return monitor->shared.feed == MW_FEED_LIVE ? mw_monitor_flush(monitor, err) : mw_monitor_commit(monitor, err);
}
