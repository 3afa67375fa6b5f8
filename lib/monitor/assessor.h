#pragma once

/* The slow half of the pipeline, for one unit: takes stored records and finished runs through the stages. Its queue
 * is the database, so it may be dropped at any moment and loses no job. */

#include "monitor/monitor.h"

struct mw_assessor;

/* Does no work yet. Assessors may share a store as long as they share a thread. Make them after the monitor. */
struct mw_assessor *mw_assessor_new(const struct mw_station *station, const struct mw_unit *unit, enum mw_feed feed);
void mw_assessor_free(struct mw_assessor *assessor);
MW_DEFINE_AUTO(mw_assessor);

/* Reads and computes, for seconds if a model is trained, up to the next thing that must be committed. *ready is
 * false once it has caught up with the recorder. Give the same store every time. Assessors with different stores
 * may prepare on different threads at once. */
bool mw_assessor_prepare(struct mw_assessor *assessor, struct mw_store *store, bool *ready, struct mw_error *err);
/* Stores what was prepared, with its alarms, in one short transaction on that store. After a failure of either
 * function, prepare again later. */
bool mw_assessor_commit(struct mw_assessor *assessor, struct mw_error *err);
/* Whether what was prepared may change an alarm. Only then does the order of units' commits show. */
bool mw_assessor_changes_alarms(const struct mw_assessor *assessor);
/* Prepares and commits until it has caught up. */
bool mw_assessor_catch_up(struct mw_assessor *assessor, struct mw_store *store, struct mw_error *err);

/* The mode of the run that the last commit scored, or NULL if it scored none: time to publish that mode's health. */
const char *mw_assessor_scored_mode(const struct mw_assessor *assessor);
