#pragma once

/* Joins a station's sources to their plugins. A source of `type: T` needs T.so, which is looked for in the folders
 * of $MILLWATCH_PLUGIN_PATH, then beside the running program: in its installation or in its build tree. */

#include "config/station.h"
#include "millwatch-plugin.h"

/* Loads every source's plugin and has it check its keys, touching no device. Errors read "FILE:LINE: cause". */
bool mw_sources_check(const struct mw_station *station, struct mw_error *err);

/* Where a plugin's tag or point number leads: station->units[unit].tags[index], or .points[index]. */
struct mw_channel {
    size_t unit, index;
};

/* One source, opened. */
struct mw_feed {
    const struct mw_source *source;
    struct mw_channel *tags, *points; /* in the station's order; bound-check a plugin's numbers against the counts */
    size_t tag_count, point_count;
    bool event_driven; /* see MW_PLUGIN_EVENT_DRIVEN */
    bool can_probe;
    struct mw_feed_state *state;
};

/* Touches no device. `station` and `host` must outlive the feed. Close a source's old feed before polling its
 * new one: they would contend for the port. */
struct mw_feed *mw_feed_open(const struct mw_station *station, size_t source, const struct mw_plugin_host *host,
                             struct mw_error *err);
void mw_feed_free(struct mw_feed *feed);
MW_DEFINE_AUTO(mw_feed);

/* May block for the source's time-outs, but returns soon after the host's stop_fd becomes readable. */
void mw_feed_poll(struct mw_feed *feed);
/* Only if `can_probe`. */
bool mw_feed_probe(struct mw_feed *feed, struct mw_error *err);
