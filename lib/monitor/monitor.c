#include "monitor/monitor.h"

#include "base/log.h"
#include "monitor/journal.h"
#include "monitor/record/recorder.h"
#include "monitor/record/unstored.h"

#include <math.h>

enum {
    /* Live. */
    GATHER_MS = 50, /* records that close this near each other share a commit */
    SWEEP_MS = 20,  /* between looks at every unit's silence */
    SHELF_CHECK_MS = 500,
    LOCK_WAIT_MS = 200,   /* for another writer, in one try */
    LOCK_GRACE_MS = 2000, /* after which a lock counts as a failure */
    RETRY_MS = 1000,
    RECOVERED_AFTER_MS = 3000,
    /* Values that may wait for a commit: in memory while the disk is full, and in a replay. */
    MOST_WAITING_VALUES = 1 << 20,
    MOST_WAITING_REPORTS = 1024,
};

struct mw_monitor {
    struct mw_recording shared;
    struct mw_recorder **recorders;
    int64_t commit_period, period, last_time; /* of a replay */

    struct mw_unstored unstored;
    enum mw_severity storage_alarm, clock_alarm; /* as last reported */
    /* Monotonic times. */
    int64_t failing_since, failed_at, committed_at, swept_at, shelves_checked_at;
};

/* The longest stretch of a replay whose records fit the memory set aside, and at most a day. */
static int64_t commit_period(const struct mw_station *station)
{
    size_t width = 1;
    for (size_t i = 0; i < station->unit_count; i++)
        width += station->units[i].tag_count + 1;
    int64_t records = MW_MIN((int64_t)(MOST_WAITING_VALUES / width), MW_DAY / station->record_every_ms);
    return MW_MAX(records, 1) * station->record_every_ms;
}

static bool read_system_alarm(struct mw_monitor *monitor, const char *subject, enum mw_severity *severity,
                              struct mw_error *err)
{
    struct mw_alarm_id id = mw_alarm_id_of(MW_STATION_UNIT, MW_ALARM_SYSTEM, subject);
    struct mw_event alarm;
    bool ok = mw_store_get_alarm(monitor->shared.store, &id, &alarm, err);
    *severity = mw_alarm_condition(&alarm.state);
    return ok;
}

static bool start_live(struct mw_monitor *monitor, struct mw_clock now, struct mw_error *err)
{
    struct mw_error trouble;
    if (!mw_journal_close_orphans(monitor->shared.store, monitor->shared.station, now.wall, &trouble))
        mw_log(MW_LOG_WARNING, "alarms that have left the station file stay open: %s", trouble.message);
    mw_store_set_patience(monitor->shared.store, LOCK_WAIT_MS);
    monitor->failed_at = now.monotonic;
    return read_system_alarm(monitor, "storage", &monitor->storage_alarm, err) &&
           read_system_alarm(monitor, "clock", &monitor->clock_alarm, err);
}

struct mw_monitor *mw_monitor_new(const struct mw_station *station, struct mw_store *store, enum mw_feed feed,
                                  struct mw_clock now, struct mw_error *err)
{
    MW_AUTO(mw_monitor) monitor = MW_NEW(struct mw_monitor, 1);
    monitor->shared = (struct mw_recording){ .station = station, .store = store, .feed = feed };
    monitor->recorders = MW_NEW(struct mw_recorder *, station->unit_count);
    monitor->commit_period = commit_period(station);
    monitor->period = monitor->last_time = MW_NO_TIME;
    monitor->failing_since = monitor->committed_at = monitor->swept_at = monitor->shelves_checked_at = MW_NO_TIME;
    for (size_t i = 0; i < station->unit_count; i++)
        if (!(monitor->recorders[i] = mw_recorder_new(&monitor->shared, &station->units[i], err)))
            return NULL;
    bool ok = feed == MW_FEED_LIVE ? start_live(monitor, now, err) : mw_journal_end_shelving(store, now.wall, err);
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
    mw_unstored_release(&monitor->unstored);
    free(monitor);
}

void mw_monitor_on_record(struct mw_monitor *monitor, void (*listener)(void *context, const struct mw_closed_record *),
                          void *context)
{
    monitor->shared.listener = listener;
    monitor->shared.context = context;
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
    mw_unstored_release(&monitor->unstored);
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
    if (monitor->shared.feed == MW_FEED_LIVE)
        mw_store_set_patience(monitor->shared.store, LOCK_GRACE_MS);
    return mw_monitor_commit(monitor, err);
}

static void report_system(struct mw_monitor *monitor, const char *subject, enum mw_severity *reported,
                          enum mw_severity severity, int64_t time, const char *message)
{
    if (severity == *reported)
        return;
    *reported = severity;
    struct mw_alarm_report report =
        mw_alarm_report_of(mw_alarm_id_of(MW_STATION_UNIT, MW_ALARM_SYSTEM, subject), time, severity);
    mw_alarm_report_say(&report, "%s", message);
    mw_monitor_report(monitor, &report);
}

static void watch_clocks(struct mw_monitor *monitor, struct mw_clock now)
{
    bool any_fed = false;
    for (size_t i = 0; i < monitor->shared.station->unit_count; i++) {
        const struct mw_recorder *recorder = monitor->recorders[i];
        any_fed |= recorder->counts.rows > 0;
        if (!recorder->is_before_1980 && !recorder->has_stepped_back)
            continue;
        MW_AUTOFREE char *message =
            recorder->is_before_1980
                ? mw_format(
                      "the clock of unit %s's samples has not been set; limits are checked, but nothing is recorded",
                      recorder->unit->name)
                : mw_format(
                      "the clock of unit %s's samples has stepped back; limits are checked and history is kept, but "
                      "no run is scored over what is already recorded",
                      recorder->unit->name);
        report_system(monitor, "clock", &monitor->clock_alarm, MW_SEVERITY_WARNING, now.wall, message);
        return;
    }
    if (any_fed)
        report_system(monitor, "clock", &monitor->clock_alarm, MW_SEVERITY_NONE, now.wall, "samples are in time again");
}

static void carry_on_in_memory(struct mw_monitor *monitor, struct mw_clock now, const struct mw_error *cause)
{
    struct mw_recording *shared = &monitor->shared;
    if (cause) {
        size_t backlog = 0;
        for (size_t i = 0; i < shared->station->unit_count; i++)
            backlog += mw_recorder_backlog(monitor->recorders[i]);
        shared->is_out_of_room = backlog >= MOST_WAITING_VALUES;
        bool is_losing = shared->is_out_of_room || monitor->unstored.dropped;
        MW_AUTOFREE char *message = mw_format("%s; alarms still go out, %s", cause->message,
                                              is_losing ? "but history is being lost" : "and history waits in memory");
        report_system(monitor, "storage", &monitor->storage_alarm,
                      is_losing ? MW_SEVERITY_CRITICAL : MW_SEVERITY_WARNING, now.wall, message);
    }
    for (size_t i = 0; i < shared->reports.count; i++)
        mw_unstored_report(&monitor->unstored, shared->store, &shared->reports.items[i]);
    shared->reports.count = 0;
}

static bool is_commit_due(const struct mw_monitor *monitor, struct mw_clock now)
{
    if (monitor->unstored.alarms.count)
        return now.monotonic - monitor->failed_at >= RETRY_MS;
    if (monitor->shared.reports.count)
        return true;
    for (size_t i = 0; now.monotonic - monitor->committed_at >= GATHER_MS && i < monitor->shared.station->unit_count;
         i++)
        if (mw_recorder_has_news(monitor->recorders[i]))
            return true;
    return false;
}

static bool commit_live(struct mw_monitor *monitor, struct mw_clock now)
{
    struct mw_error err;
    if (!is_commit_due(monitor, now)) {
        bool has_reports = monitor->shared.reports.count > 0;
        carry_on_in_memory(monitor, now, NULL);
        return has_reports;
    }
    monitor->committed_at = now.monotonic;
    if (mw_monitor_commit(monitor, &err)) {
        monitor->failing_since = MW_NO_TIME;
        return true;
    }
    monitor->failed_at = now.monotonic;
    if (monitor->failing_since == MW_NO_TIME)
        monitor->failing_since = now.monotonic;
    if (err.code == MW_ERR_BUSY && now.monotonic - monitor->failing_since < LOCK_GRACE_MS)
        return false;
    carry_on_in_memory(monitor, now, &err);
    return true;
}

static bool end_shelving(struct mw_monitor *monitor, struct mw_clock now)
{
    struct mw_error ignored; /* it is tried again, and the next commit raises the alarm */
    int64_t next;
    if (monitor->failing_since != MW_NO_TIME || now.monotonic - monitor->shelves_checked_at < SHELF_CHECK_MS)
        return false;
    monitor->shelves_checked_at = now.monotonic;
    return mw_store_next_shelf_end(monitor->shared.store, &next, &ignored) && next != MW_NO_TIME && next <= now.wall &&
           mw_journal_end_shelving(monitor->shared.store, now.wall, &ignored);
}

bool mw_monitor_tick(struct mw_monitor *monitor, struct mw_clock now)
{
    if (now.monotonic - monitor->swept_at >= SWEEP_MS) {
        monitor->swept_at = now.monotonic;
        for (size_t i = 0; i < monitor->shared.station->unit_count; i++)
            mw_recorder_tick(monitor->recorders[i], now);
        watch_clocks(monitor, now);
    }
    if (monitor->failing_since == MW_NO_TIME && now.monotonic - monitor->failed_at >= RECOVERED_AFTER_MS)
        report_system(monitor, "storage", &monitor->storage_alarm, MW_SEVERITY_NONE, now.wall,
                      "the database can be written again");
    bool has_unshelved = end_shelving(monitor, now);
    return commit_live(monitor, now) || has_unshelved;
}
