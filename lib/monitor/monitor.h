#pragma once

/* The quick half of the pipeline: samples in; limit alarms, records and finished runs out. It belongs to one
 * thread. Feeding touches memory only; mw_monitor_commit() stores everything since the last one, or nothing. */

#include "config/station.h"
#include "monitor/mode.h"
#include "store/events.h"

struct mw_monitor;

enum mw_feed {
    MW_FEED_LIVE,
    MW_FEED_REPLAY,
};

struct mw_sample {
    size_t tag;
    double value; /* NAN for a bad one */
};

struct mw_clock {
    int64_t wall;      /* since 1970 */
    int64_t monotonic; /* milliseconds from any start */
};

/* A record that has just closed. */
struct mw_closed_record {
    const struct mw_unit *unit;
    int64_t time;
    struct mw_operation operation;
    const double *values; /* by tag */
};

/* `store` is open with MW_STORE_FEED; it and the station outlive the monitor. Goes on where the last monitor on
 * that database stopped, so a reload is: finish, free, new. It raises and clears station/system/storage itself,
 * and station/system/clock for samples stamped before 1980 or whose clock has stepped back. */
struct mw_monitor *mw_monitor_new(const struct mw_station *station, struct mw_store *store, enum mw_feed feed,
                                  struct mw_clock now, struct mw_error *err);
void mw_monitor_free(struct mw_monitor *monitor);
MW_DEFINE_AUTO(mw_monitor);

void mw_monitor_on_record(struct mw_monitor *monitor, void (*listener)(void *context, const struct mw_closed_record *),
                          void *context);

/* Live: the tag's source sends only changes, so a limit's delay may run out while it is silent. For any other tag, only
 * a further sample shows that a crossing has lasted. */
void mw_monitor_hold_value(struct mw_monitor *monitor, size_t unit, size_t tag);

/* One poll or row of one unit. Samples for a record that has closed are merged into history, where they only
 * fill what is missing; give those in order of time too. */
void mw_monitor_feed(struct mw_monitor *monitor, size_t unit, int64_t time, const struct mw_sample *samples,
                     size_t count);
/* A tag's last good sample, if no further than `within_ms` from that time; else NAN. */
double mw_monitor_latest(const struct mw_monitor *monitor, size_t unit, size_t tag, int64_t time, int64_t within_ms);
/* For what only the caller sees: `source` and `system` alarms. Report changes, since each costs a commit. */
void mw_monitor_report(struct mw_monitor *monitor, const struct mw_alarm_report *report);

/* Live: raises station/system/clock for a step of the computer's clock. It clears by itself. */
void mw_monitor_clock_stepped(struct mw_monitor *monitor, struct mw_clock now, const char *message);
/* Live: call several times a second, after feeding what waits. It closes records and runs that silence has ended,
 * lets delays and shelving run out, and commits when that is due: at once for an alarm. Returns true if there
 * may be new events or work for the assessors. While the database cannot be written it keeps what it can in
 * memory, and tries again by itself. */
bool mw_monitor_tick(struct mw_monitor *monitor, struct mw_clock now);
/* Live: the events that wait in memory for the database, in order of seq. They are stored later under the same
 * seq. Valid until the next call on the monitor. */
const struct mw_events *mw_monitor_unstored_events(const struct mw_monitor *monitor);

/* Replay: whether to commit, and then assess, before feeding a row of that time. The answer depends on the data
 * alone, so that a replay that is killed and run again ends alike. */
bool mw_monitor_commit_due(struct mw_monitor *monitor, int64_t next_time);
bool mw_monitor_commit(struct mw_monitor *monitor, struct mw_error *err);
/* Live: commits now, with more patience for a lock. If that fails, the events are among the unstored ones. */
bool mw_monitor_flush(struct mw_monitor *monitor, struct mw_error *err);
/* Commits with the open records stored. Later samples of the same intervals still fold into them. */
bool mw_monitor_finish(struct mw_monitor *monitor, struct mw_error *err);

/* Since mw_monitor_new(), and complete after a commit. A row is one call of mw_monitor_feed(). */
struct mw_feed_counts {
    size_t rows;
    size_t rows_already_stored;
    size_t rows_late; /* stored, but behind the unit's time: see mw_rescore_if_unscored() */
    size_t values_implausible;
    size_t records, runs;
    size_t records_without_mode, records_stopped;
    size_t records_lost; /* for want of room, in the database and then in memory */
};

const struct mw_feed_counts *mw_monitor_counts(const struct mw_monitor *monitor, size_t unit);
