#pragma once

/* Copies new events to the alarm log and to the daemon's own log. */

#include "config/station.h"
#include "store/events.h"

/* Starts as { station, store }, then mw_logbook_open(). */
struct mw_logbook {
    const struct mw_station *station;
    struct mw_store *store;
    int64_t logged_seq;
    size_t active_alarms;
    struct mw_error trouble; /* of the alarm log; MW_ERR_NONE while it is complete */
    int64_t retry_at;
};

bool mw_logbook_open(struct mw_logbook *logbook, struct mw_error *err);
/* `news` says that there may be new events. Call it regularly without too, for it to retry. */
void mw_logbook_update(struct mw_logbook *logbook, const struct mw_events *unstored, bool news, int64_t now);
