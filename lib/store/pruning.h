#pragma once

/* Dropping old records, which happens a chunk at a time. */

#include "store/store.h"

struct mw_chunk_extent {
    const char *unit; /* as given */
    int64_t id, first, last;
    size_t records;
};

struct mw_chunk_extents {
    struct mw_chunk_extent *items;
    size_t count, capacity;
};

void mw_chunk_extents_release(struct mw_chunk_extents *chunks);
/* Appends a unit's chunks, oldest first. */
bool mw_store_list_chunks(struct mw_store *store, const char *unit, struct mw_chunk_extents *chunks,
                          struct mw_error *err);
/* Within a transaction. A chunk that has been rewritten since it was listed stays. */
bool mw_store_drop_chunk(struct mw_store *store, const struct mw_chunk_extent *chunk, struct mw_error *err);
/* The time before which some of the unit's records have been dropped; MW_NO_TIME if none has. */
bool mw_store_pruned_until(struct mw_store *store, const char *unit, int64_t *time, struct mw_error *err);

/* The size of the database without its free pages. */
bool mw_store_used_bytes(struct mw_store *store, int64_t *bytes, struct mw_error *err);
/* Within a transaction: lets the file shrink by its free pages, as of the next checkpoint. */
bool mw_store_release_pages(struct mw_store *store, struct mw_error *err);
/* Empties the write-ahead log, unless a reader is in the way. */
void mw_store_shrink_log(struct mw_store *store);
