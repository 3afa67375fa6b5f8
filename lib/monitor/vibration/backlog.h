#pragma once

/* Waveform files that wait to be replayed, in order of time. To replay them together with rows of history, feed the
 * rows up to and including mw_backlog_next_time() first, so that the speed is known. */

#include "monitor/monitor.h"
#include "table/options.h"

struct mw_backlog;

struct mw_backlog *mw_backlog_new(const struct mw_station *station, struct mw_error *err);
void mw_backlog_free(struct mw_backlog *backlog);
MW_DEFINE_AUTO(mw_backlog);

/* Adds a folder's files that are named UNIT.POINT.20240131T120000Z.wav, or one such file. `unit`, if not NULL,
 * takes only that unit's. Fails if there is none. */
bool mw_backlog_add_spool(struct mw_backlog *backlog, const char *path, const struct mw_unit *unit,
                          struct mw_error *err);
/* Adds the rows of an index, with the columns `file` and `time`, and optionally `rpm` and `tach`. `unit` may be NULL
 * if only one has a point of that name. */
bool mw_backlog_add_index(struct mw_backlog *backlog, const char *path, const struct mw_unit *unit, const char *point,
                          const struct mw_table_options *options, struct mw_error *err);

/* MW_END_OF_TIME when none is left. Add nothing after the first call. */
int64_t mw_backlog_next_time(struct mw_backlog *backlog);
/* Reads, analyses, stores and feeds the next one, outside any transaction. A file that is of no use is logged,
 * counted and passed over; false is for a database that fails. */
bool mw_backlog_feed_next(struct mw_backlog *backlog, struct mw_monitor *monitor, struct mw_store *store,
                          struct mw_error *err);

struct mw_backlog_counts {
    size_t files, fed, already_stored, refused;
    size_t without_speed;
};

const struct mw_backlog_counts *mw_backlog_counts(const struct mw_backlog *backlog);
