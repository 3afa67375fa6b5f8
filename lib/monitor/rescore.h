#pragma once

/* Rebuilds runs, models and scores from stored records under today's station file. The work is done in a scratch
 * database, and takes the old results' place in one transaction. No monitor or assessor may be open on the unit. */

#include "config/station.h"
#include "store/events.h"

struct mw_rescore {
    const struct mw_station *station;
    const struct mw_unit *unit;
    bool dry_run; /* change nothing; the store may then be read-only, and the daemon running */
    int64_t now;
    /* Both optional. The events are those that the history would have given; they never enter the journal. */
    void (*on_event)(void *context, const struct mw_event *event);
    void (*on_progress)(void *context, double fraction);
    void *context;
};

struct mw_rescore_result {
    size_t runs, scored, events;
};

/* Unless it is a dry run, alarms whose present state differs under the new scores get one new event each. */
bool mw_rescore(struct mw_store *store, const struct mw_rescore *job, struct mw_rescore_result *result,
                struct mw_error *err);

/* For the end of a replay that had late rows. If none of the unit's runs has been scored yet, there is nothing to
 * contradict: this rescores with the events entering the journal, and sets *done. Otherwise tell the user that
 * `millwatch rescore` will make the late rows count. */
bool mw_rescore_if_unscored(struct mw_store *store, const struct mw_station *station, const struct mw_unit *unit,
                            bool *done, struct mw_error *err);
