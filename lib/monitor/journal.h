#pragma once

/* Every change of an alarm: read, decide and write, together with its event. */

#include "config/station.h"
#include "store/events.h"

/* Within the caller's transaction. `replayed` marks the event as made from history. */
bool mw_journal_report(struct mw_store *store, const struct mw_alarm_report *report, bool replayed,
                       struct mw_error *err);

/* The decision alone: moves `alarm` by the report. True if it has become an event to add, which has no seq yet.
 * *touched says whether it must be stored at all. */
bool mw_journal_decide(struct mw_event *alarm, const struct mw_alarm_report *report, const struct mw_unit_shelf *shelf,
                       bool *touched);

/* The functions below each make their own transaction. */

struct mw_operator_action {
    enum {
        MW_ACTION_ACK,
        MW_ACTION_SHELVE,
        MW_ACTION_UNSHELVE,
    } verb;
    const char *id;   /* one alarm; or else */
    const char *unit; /* all of a unit's, and for shelving also those that arise meanwhile */
    int64_t for_ms;   /* of shelving */
    const char *by;
    int64_t now;
};

/* Fails with MW_ERR_INVALID for an id or unit that the station does not have. Doing what is already done is no
 * error. `given`, if not NULL, has the events appended. */
bool mw_journal_act(struct mw_store *store, const struct mw_station *station, const struct mw_operator_action *action,
                    struct mw_events *given, struct mw_error *err);
/* Raises and clears station/system/test, marked as a test. */
bool mw_journal_test_alarm(struct mw_store *store, enum mw_severity severity, const char *by, int64_t now,
                           struct mw_events *given, struct mw_error *err);
/* Takes off the shelf what has had its time. Cheap when there is nothing to do. */
bool mw_journal_end_shelving(struct mw_store *store, int64_t now, struct mw_error *err);
/* Closes the alarms of units, tags, limits and sources that have left the station file. */
bool mw_journal_close_orphans(struct mw_store *store, const struct mw_station *station, int64_t now,
                              struct mw_error *err);
