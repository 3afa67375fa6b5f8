#pragma once

/* A temporary database in which a unit's results are rebuilt. It has its own derived tables and journal, both empty,
 * and sees the rest of the real database without being able to change it. */

#include "store/store.h"

struct mw_store *mw_store_open_scratch(struct mw_store *real, struct mw_error *err);
/* Within a transaction on `real`: the unit's rows of every derived table are replaced by those of the scratch. */
bool mw_store_adopt_scratch(struct mw_store *real, struct mw_store *scratch, const char *unit, struct mw_error *err);
