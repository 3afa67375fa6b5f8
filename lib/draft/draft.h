#pragma once

/* Drafts a commented station file from one export: `millwatch init`. Names help where they are understood, and
 * the numbers decide where they are not. Memory does not grow with the file. */

#include "table/table.h"

struct mw_draft_request {
    const char *path;                       /* as the user gave it; it names the station */
    const struct mw_table_options *options; /* that the table was opened with */
    const char *unit_column;                /* may be NULL */
    const char *replay_arguments;           /* for the comment that says what to run next */
};

/* Reads the table twice. Returns the file's text, which the caller frees, or NULL. */
char *mw_draft_station(struct mw_table *table, const struct mw_draft_request *request, struct mw_error *err);
