#pragma once

/* Which runs a unit learns from, as far as the assessor has committed it. */

#include "config/station.h"
#include "store/runs.h"

struct mw_baseline_progress {
    size_t runs, records; /* so far */
    bool complete;
    int64_t first, last; /* the start of its first run and the end of its last; MW_NO_TIME if it has none */
    int64_t ends;        /* of a baseline of days or dates, once known; else MW_NO_TIME */
};

bool mw_baseline_progress(struct mw_store *store, const struct mw_unit *unit, size_t mode,
                          struct mw_baseline_progress *progress, struct mw_error *err);
/* Appends the runs of the mode's baseline since the last --rebaseline, oldest first. */
bool mw_baseline_runs(struct mw_store *store, const struct mw_unit *unit, size_t mode, struct mw_runs *runs,
                      struct mw_error *err);
