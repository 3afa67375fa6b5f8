#pragma once

/* One transaction of changes that no measurement caused. */

#include "monitor/journal.h"

struct mw_changes {
    struct mw_store *store;
    const char *by;
    int64_t now;
    struct mw_events *given; /* NULL, or where the events are appended */
};

/* Adds the event of a change that has been made to `alarm`; nothing for MW_CHANGE_NONE. */
bool mw_changes_announce(const struct mw_changes *changes, struct mw_event *alarm, enum mw_change change,
                         const char *by, struct mw_error *err);
bool mw_changes_unshelve(const struct mw_changes *changes, struct mw_event *alarm, struct mw_error *err);
/* Closes an open alarm that nobody needs to look at, in one event. */
bool mw_changes_dismiss(const struct mw_changes *changes, struct mw_event *alarm, const char *message,
                        struct mw_error *err);

/* Whether the station file has the check that gives this alarm. */
bool mw_station_has_alarm(const struct mw_station *station, const struct mw_alarm_id *id);
