#pragma once

/* How far recording has come for a unit. */

#include "store/store.h"

struct mw_progress {
    int64_t last_record; /* the last closed one; MW_NO_TIME before the first */
    char mode[65];       /* at that record: a mode, "stopped", or "" if it could not be told */
    bool steady;
    int64_t run_start; /* of the run, or part of one, that is under way; else MW_NO_TIME */
    int64_t last_run;  /* the number of the last finished one */
};

/* `recorder`, which may be NULL when reading, is what the recorder needs to go on where it stopped. */
bool mw_store_get_progress(struct mw_store *store, const char *unit, struct mw_progress *progress,
                           struct mw_bytes *recorder, struct mw_error *err);
bool mw_store_put_progress(struct mw_store *store, const char *unit, const struct mw_progress *progress,
                           const struct mw_bytes *recorder, struct mw_error *err);
