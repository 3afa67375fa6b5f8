#pragma once

/* History from tables, merged by time and tag. Every file is read to its end before anything is fed, so that an
 * error in any of them stores nothing, and their order does not matter. Memory does not grow with them. */

#include "base/bytes.h"
#include "monitor/monitor.h"
#include "table/options.h"

struct mw_replay;

/* `only` is the one unit to feed, or NULL. It, the station and the options outlive the replay. `progress` may be
 * NULL; it is called now and then while a file is read. */
struct mw_replay *mw_replay_new(const struct mw_station *station, const struct mw_unit *only,
                                const struct mw_table_options *options, void (*progress)(const char *, double),
                                struct mw_error *err);
void mw_replay_free(struct mw_replay *replay);
MW_DEFINE_AUTO(mw_replay);

bool mw_replay_add(struct mw_replay *replay, const char *path, struct mw_error *err);
/* Ends the adding. */
bool mw_replay_start(struct mw_replay *replay, struct mw_error *err);

/* MW_END_OF_TIME when nothing is left. */
int64_t mw_replay_next_time(const struct mw_replay *replay);
/* Feeds what all files have for that time, as one row a unit. A tag that is there twice is folded to its mean. */
bool mw_replay_feed_next(struct mw_replay *replay, struct mw_monitor *monitor, struct mw_error *err);
double mw_replay_progress(const struct mw_replay *replay);

/* Appends lines for people: for each file what was detected and skipped, then the tags that no file had. */
void mw_replay_describe(const struct mw_replay *replay, struct mw_bytes *text);
