/* What only a live monitor does: keeping time, choosing when to commit, and going on when that fails. */

#include "monitor/record/monitor_internal.h"

#include "base/log.h"
#include "monitor/journal.h"

enum {
    GATHER_MS = 50, /* in a large station, records that close this near each other share a commit */
    SWEEP_MS = 20,  /* between looks at every unit's silence */
    SHELF_CHECK_MS = 500,
    LOCK_WAIT_MS = 200,   /* for another writer, in one try */
    LOCK_GRACE_MS = 2000, /* after which a lock counts as a failure */
    RETRY_MS = 1000,
    RECOVERED_AFTER_MS = 3000,
    FIRST_SAMPLES_MS = 30000, /* a clock alarm from before the start stands this long */
    CLOCK_SETTLES_MS = 600000,
};

static bool read_system_alarm(struct mw_monitor *monitor, const char *subject, enum mw_severity *severity,
                              struct mw_error *err)
{
    struct mw_alarm_id id = mw_alarm_id_of(MW_STATION_UNIT, MW_ALARM_SYSTEM, subject);
    struct mw_event alarm;
    bool ok = mw_store_get_alarm(monitor->shared.store, &id, &alarm, err);
    *severity = mw_alarm_condition(&alarm.state);
    return ok;
}

bool mw_monitor_start_live(struct mw_monitor *monitor, struct mw_clock now, struct mw_error *err)
{
    struct mw_error trouble;
    if (!mw_journal_close_orphans(monitor->shared.store, monitor->shared.station, now.wall, &trouble))
        mw_log(MW_LOG_WARNING, "alarms that have left the station file stay open: %s", trouble.message);
    mw_store_set_patience(monitor->shared.store, LOCK_WAIT_MS);
    monitor->failing_since = monitor->committed_at = monitor->swept_at = monitor->shelves_checked_at = MW_NO_TIME;
    monitor->failed_at = now.monotonic;
    monitor->clock_alarm_until = now.monotonic + FIRST_SAMPLES_MS;
    return read_system_alarm(monitor, "storage", &monitor->storage_alarm, err) &&
           read_system_alarm(monitor, "clock", &monitor->clock_alarm, err);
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

void mw_monitor_clock_stepped(struct mw_monitor *monitor, struct mw_clock now, const char *message)
{
    monitor->clock_alarm_until = now.monotonic + CLOCK_SETTLES_MS;
    report_system(monitor, "clock", &monitor->clock_alarm, MW_SEVERITY_WARNING, now.wall, message);
}

static void watch_clocks(struct mw_monitor *monitor, struct mw_clock now)
{
    for (size_t i = 0; i < monitor->shared.station->unit_count; i++) {
        const struct mw_recorder *recorder = monitor->recorders[i];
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
    if (now.monotonic >= monitor->clock_alarm_until)
        report_system(monitor, "clock", &monitor->clock_alarm, MW_SEVERITY_NONE, now.wall,
                      "the clocks are steady again");
}

static void decide_in_memory(struct mw_monitor *monitor)
{
    struct mw_recording *shared = &monitor->shared;
    for (size_t i = 0; i < shared->reports.count; i++)
        mw_unstored_report(&monitor->unstored, shared->store, &shared->reports.items[i]);
    shared->reports.count = 0;
}

static void report_storage_failure(struct mw_monitor *monitor, struct mw_clock now, const struct mw_error *cause)
{
    struct mw_recording *shared = &monitor->shared;
    size_t backlog = 0;
    for (size_t i = 0; i < shared->station->unit_count; i++)
        backlog += mw_recorder_backlog(monitor->recorders[i]);
    shared->is_out_of_room = backlog >= MW_MOST_WAITING_VALUES;
    bool is_losing = shared->is_out_of_room || monitor->unstored.dropped;
    MW_AUTOFREE char *message = mw_format("%s; alarms still go out, %s", cause->message,
                                          is_losing ? "but history is being lost" : "and history waits in memory");
    report_system(monitor, "storage", &monitor->storage_alarm, is_losing ? MW_SEVERITY_CRITICAL : MW_SEVERITY_WARNING,
                  now.wall, message);
}

static bool is_commit_due(const struct mw_monitor *monitor, struct mw_clock now)
{
    if (monitor->unstored.alarms.count)
        return now.monotonic - monitor->failed_at >= RETRY_MS;
    if (monitor->shared.reports.count)
        return true;
    size_t units = monitor->shared.station->unit_count;
    if (now.monotonic - monitor->committed_at < MW_MIN((int64_t)units - 1, GATHER_MS))
        return false;
    for (size_t i = 0; i < units; i++)
        if (mw_recorder_has_news(monitor->recorders[i]))
            return true;
    return false;
}

static bool commit_live(struct mw_monitor *monitor, struct mw_clock now)
{
    struct mw_error err;
    if (!is_commit_due(monitor, now)) {
        bool has_reports = monitor->shared.reports.count > 0;
        decide_in_memory(monitor);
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
    report_storage_failure(monitor, now, &err);
    decide_in_memory(monitor);
    return true;
}

bool mw_monitor_flush(struct mw_monitor *monitor, struct mw_error *err)
{
    mw_store_set_patience(monitor->shared.store, LOCK_GRACE_MS);
    bool ok = mw_monitor_commit(monitor, err);
    mw_store_set_patience(monitor->shared.store, LOCK_WAIT_MS);
    decide_in_memory(monitor);
    return ok;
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
