#include "store/pruning.h"

#include "base/timestamp.h"
#include "store/connection.h"

void mw_chunk_extents_release(struct mw_chunk_extents *chunks)
{
    free(chunks->items);
    *chunks = (struct mw_chunk_extents){ 0 };
}

bool mw_store_list_chunks(struct mw_store *store, const char *unit, struct mw_chunk_extents *chunks,
                          struct mw_error *err)
{
    MW_SCOPED(mw_query)
    query =
        MW_QUERY(store, "SELECT id, first, last, records FROM chunks WHERE unit = ? ORDER BY last", mw_arg_text(unit));
    while (mw_query_next(&query))
        MW_PUSH(*chunks, (struct mw_chunk_extent){ unit, mw_query_int(&query, 0), mw_query_int(&query, 1),
                                                   mw_query_int(&query, 2), (size_t)mw_query_int(&query, 3) });
    return mw_query_ok(&query, err);
}

bool mw_store_drop_chunk(struct mw_store *store, const struct mw_chunk_extent *chunk, struct mw_error *err)
{
    return MW_EXECUTE(store, err, "DELETE FROM chunks WHERE id = ? AND unit = ? AND first = ? AND last = ?",
                      mw_arg_int(chunk->id), mw_arg_text(chunk->unit), mw_arg_int(chunk->first),
                      mw_arg_int(chunk->last)) &&
           MW_EXECUTE(store, err,
                      "INSERT INTO numbers VALUES ('pruned-until/' || ?, ?) "
                      "ON CONFLICT DO UPDATE SET value = max(value, excluded.value)",
                      mw_arg_text(chunk->unit), mw_arg_int(chunk->last + 1));
}

bool mw_store_pruned_until(struct mw_store *store, const char *unit, int64_t *time, struct mw_error *err)
{
    *time = MW_NO_TIME;
    return mw_query_one_int(
        MW_QUERY(store, "SELECT value FROM numbers WHERE name = 'pruned-until/' || ?", mw_arg_text(unit)), time, err);
}

bool mw_store_used_bytes(struct mw_store *store, int64_t *bytes, struct mw_error *err)
{
    *bytes = 0;
    return mw_query_one_int(MW_QUERY(store, "SELECT (page_count - freelist_count) * page_size "
                                            "FROM pragma_page_count, pragma_freelist_count, pragma_page_size"),
                            bytes, err);
}

bool mw_store_release_pages(struct mw_store *store, struct mw_error *err)
{
    return mw_store_script(store, "PRAGMA incremental_vacuum", err);
}

void mw_store_shrink_log(struct mw_store *store)
{
    /* A truncating checkpoint that waited for readers would hold up the recorder meanwhile. */
    int64_t patience = store->patience_ms;
    mw_store_set_patience(store, 0);
    sqlite3_wal_checkpoint_v2(store->db, NULL, SQLITE_CHECKPOINT_PASSIVE, NULL, NULL);
    sqlite3_wal_checkpoint_v2(store->db, NULL, SQLITE_CHECKPOINT_TRUNCATE, NULL, NULL);
    mw_store_set_patience(store, patience);
}
