#pragma once

/* Which of a file's series feed which tags of which units. */

#include "config/station.h"
#include "table/table.h"

struct mw_bound_tag {
    size_t tag, series;
};

struct mw_bound_unit {
    size_t unit;
    const char *where_column, *where_value; /* NULL if every row of the file is the unit's */
    MW_LIST(struct mw_bound_tag) tags;
};

struct mw_binding {
    struct mw_bound_unit *items;
    size_t count, capacity;
};

/* Derived tags and those of points are computed, never read. */
bool mw_tag_is_replayable(const struct mw_tag *tag);
/* `only` may be NULL. With `rows_are_chosen` the user has picked that unit's rows, and its own `where` is not used.
 * Fails if nothing matches, or if the file could be either of two units'. Remarks are appended to `notes`. */
bool mw_binding_make(struct mw_binding *binding, const struct mw_station *station, const struct mw_unit *only,
                     bool rows_are_chosen, const struct mw_table *table, struct mw_bytes *notes, struct mw_error *err);
void mw_binding_release(struct mw_binding *binding);
