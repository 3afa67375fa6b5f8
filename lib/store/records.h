#pragma once

#include "base/frame.h"
#include "store/store.h"

/* Ties the columns of frames to the stored tags of a unit. */
struct mw_columns {
    char *unit;
    size_t count;
    char **names;
    int64_t *ids; /* 0 for a tag that was never stored */
};

/* With `add`, names that are new get an id, which needs a transaction. */
struct mw_columns *mw_store_columns(struct mw_store *store, const char *unit, const char *const *names, size_t count,
                                    bool add, struct mw_error *err);
/* Every tag that the unit has ever had, oldest first. */
struct mw_columns *mw_store_all_columns(struct mw_store *store, const char *unit, struct mw_error *err);
void mw_columns_free(struct mw_columns *columns);
MW_DEFINE_AUTO(mw_columns);

/* Appends the first `max_rows` records of [from, until) to the frame, whose width is columns->count. */
bool mw_store_read_records(struct mw_store *store, const struct mw_columns *columns, int64_t from, int64_t until,
                           size_t max_rows, struct mw_frame *frame, struct mw_error *err);

enum mw_merge {
    MW_KEEP_STORED,
    MW_REPLACE_STORED,
};

/* Merges by tag and time, in a transaction; a missing value never replaces one. `added`, if not NULL, is set
 * for each row that brought something new. */
bool mw_store_write_records(struct mw_store *store, const struct mw_columns *columns, const struct mw_frame *frame,
                            enum mw_merge merge, bool *added, struct mw_error *err);

/* The times of a unit's first and last record; MW_NO_TIME if it has none. */
bool mw_store_record_span(struct mw_store *store, const char *unit, int64_t *first, int64_t *last,
                          struct mw_error *err);
