#include "base/timestamp.h"
#include "store/chunk.h"
#include "store/connection.h"
#include "store/records.h"

bool mw_store_read_records(struct mw_store *store, const struct mw_columns *columns, int64_t from, int64_t until,
                           size_t max_rows, struct mw_frame *frame, struct mw_error *err)
{
    /* The chunks come from the index alone, so that the one that ends the search is not loaded. */
    MW_SCOPED(mw_query)
    chunks = MW_QUERY(store, "SELECT id, first FROM chunks WHERE unit = ? AND last >= ? ORDER BY last",
                      mw_arg_text(columns->unit), mw_arg_int(from));
    size_t before = frame->rows;
    while (frame->rows - before < max_rows && mw_query_next(&chunks) && mw_query_int(&chunks, 1) < until) {
        MW_SCOPED(mw_query)
        chunk = MW_QUERY(store, "SELECT data FROM chunks WHERE id = ?", mw_arg_int(mw_query_int(&chunks, 0)));
        if (!mw_query_next(&chunk))
            return mw_query_ok(&chunk, err) && mw_store_damaged(store, "a chunk of records is missing", err);
        struct mw_chunk_range range = { from, until, max_rows - (frame->rows - before) };
        if (!mw_chunk_decode(mw_query_blob(&chunk, 0), columns->ids, range, frame))
            return mw_store_damaged(store, "a chunk of records cannot be read", err);
    }
    return mw_query_ok(&chunks, err);
}

bool mw_store_record_span(struct mw_store *store, const char *unit, int64_t *first, int64_t *last, struct mw_error *err)
{
    MW_SCOPED(mw_query)
    query = MW_QUERY(store,
                     "SELECT (SELECT first FROM chunks WHERE unit = ?1 ORDER BY last LIMIT 1), "
                     "(SELECT max(last) FROM chunks WHERE unit = ?1)",
                     mw_arg_text(unit));
    bool found = mw_query_next(&query);
    *first = found ? mw_query_time(&query, 0) : MW_NO_TIME;
    *last = found ? mw_query_time(&query, 1) : MW_NO_TIME;
    return mw_query_ok(&query, err);
}
