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
struct mw_input {
    const struct mw_source *source;
    struct mw_channel *tags, *points; /* in the station's order; bound-check a plugin's numbers against the counts */
    size_t tag_count, point_count;
    bool event_driven; /* see MW_PLUGIN_EVENT_DRIVEN */
    bool can_probe;
    struct mw_input_state *state;
};

/* Touches no device. `station` and `host` must outlive the input. Close a source's old input before polling its
 * new one: they would contend for the port. */
struct mw_input *mw_input_open(const struct mw_station *station, size_t source, const struct mw_plugin_host *host,
                               struct mw_error *err);
void mw_input_free(struct mw_input *input);
MW_DEFINE_AUTO(mw_input);

/* May block for the source's time-outs, but returns soon after the host's stop_fd becomes readable. */
void mw_input_poll(struct mw_input *input);
/* Only if `can_probe`. */
bool mw_input_probe(struct mw_input *input, struct mw_error *err);
