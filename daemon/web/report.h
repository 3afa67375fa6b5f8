#pragma once

#include "config/station.h"
#include "store/store.h"

/* One HTML page that needs nothing else: the pages' own scripts, with the answers that they would ask the server for.
 * With a `unit`, the journal shows only its events. */
bool mw_report_write(const struct mw_station *station, const char *unit, struct mw_store *store, int64_t now,
                     struct mw_bytes *page, struct mw_error *err);
