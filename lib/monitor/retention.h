#pragma once

/* Keeps history within the station's `retention`, by dropping the oldest records. Runs, scores, models and the journal
 * always stay, and so do the records of baselines and those not yet assessed. */

#include "config/station.h"
#include "store/store.h"

struct mw_retention_result {
    size_t records_dropped;
    bool is_still_too_large; /* what may not be dropped is over `size` */
};

/* Works in short transactions. Call it now and then, off the polling path; with no limits set it does nothing. */
bool mw_retention_apply(struct mw_store *store, const struct mw_station *station, struct mw_retention_result *result,
                        struct mw_error *err);
