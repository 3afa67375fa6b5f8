#pragma once

/* The journal's stand-in while the database cannot be written: it decides alarms in memory, so that they still go out.
 */

#include "store/events.h"

struct mw_unstored {
    struct mw_events events; /* with their seq */
    struct mw_events alarms; /* the present state of those that have changed */
    size_t dropped;          /* the oldest events, once there are too many */
};

void mw_unstored_forget(struct mw_unstored *unstored, struct mw_store *store);
void mw_unstored_report(struct mw_unstored *unstored, struct mw_store *store, const struct mw_alarm_report *report);
/* Writes within a transaction; once that has committed, forget them. */
bool mw_unstored_store(const struct mw_unstored *unstored, struct mw_store *store, struct mw_error *err);
