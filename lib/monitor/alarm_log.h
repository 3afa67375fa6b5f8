#pragma once

/* The alarm log: a line for each event of the journal, once, through crashes and log rotation.
 *
 * The database holds the last event written, and the file and offset where its line ends. Lines found beyond that
 * place were written but not yet noted, and are not written again. The file is opened anew each time. */

#include "store/events.h"

/* Creates the file if need be and appends what it lacks, then the `unstored` events, which may be NULL. Only for the
 * process that feeds the database, outside a transaction. After a failure, call it again later. */
bool mw_alarm_log_update(struct mw_store *store, const char *path, const struct mw_events *unstored,
                         struct mw_error *err);
