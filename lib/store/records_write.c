/* New records become new chunks, however few they are, so that a commit writes little. Small neighbours are packed
 * into one from time to time. Only records that fall within a chunk make it be rewritten. */

#include "base/timestamp.h"
#include "store/chunk.h"
#include "store/connection.h"
#include "store/records.h"

#include <math.h>
#include <string.h>

enum {
    VALUES_IN_A_CHUNK = 12288,
    FEWEST_ROWS_IN_A_CHUNK = 64, /* keeps the cost of naming each column small */
    SMALL_CHUNKS_TO_PACK = 48,
};

struct extent {
    int64_t first, last;
};

static size_t full_rows(const struct mw_columns *columns)
{
    return MW_MAX(FEWEST_ROWS_IN_A_CHUNK, VALUES_IN_A_CHUNK / MW_MAX(columns->count, 1));
}

static bool insert_chunks(struct mw_store *store, const struct mw_columns *columns, const struct mw_frame *frame,
                          struct mw_error *err)
{
    MW_SCOPED(mw_bytes) data = { 0 };
    size_t pieces = MW_MAX(1, frame->rows / full_rows(columns));
    for (size_t i = 0; i < pieces; i++) {
        struct mw_frame piece = mw_frame_slice(frame, frame->rows * i / pieces, frame->rows * (i + 1) / pieces);
        if (piece.rows == 0)
            continue;
        data.size = 0;
        mw_chunk_encode(&piece, columns->ids, &data);
        if (!MW_EXECUTE(store, err, "INSERT INTO chunks (unit, first, last, records, data) VALUES (?, ?, ?, ?, ?)",
                        mw_arg_text(columns->unit), mw_arg_int(piece.times[0]), mw_arg_int(piece.times[piece.rows - 1]),
                        mw_arg_int((int64_t)piece.rows), mw_arg_blob(data.data, data.size)))
            return false;
    }
    return true;
}

static bool replace_chunks(struct mw_store *store, const struct mw_columns *columns, struct extent extent,
                           const struct mw_frame *frame, struct mw_error *err)
{
    return MW_EXECUTE(store, err, "DELETE FROM chunks WHERE unit = ? AND last BETWEEN ? AND ?",
                      mw_arg_text(columns->unit), mw_arg_int(extent.first), mw_arg_int(extent.last)) &&
           insert_chunks(store, columns, frame, err);
}

/* With every tag that the unit has had, so that those which left the station file survive a rewrite. */
static struct mw_columns *read_whole(struct mw_store *store, const char *unit, struct extent extent,
                                     struct mw_frame *frame, struct mw_error *err)
{
    MW_AUTO(mw_columns) all = mw_store_all_columns(store, unit, err);
    if (!all)
        return NULL;
    frame->width = all->count;
    return mw_store_read_records(store, all, extent.first, extent.last + 1, SIZE_MAX, frame, err) ? MW_TAKE(all) : NULL;
}

/* Finds the small chunks that end at `last`; the extent stays empty unless packing them is worth it. */
static bool find_small_chunks(struct mw_store *store, const struct mw_columns *columns, int64_t last,
                              struct extent *extent, struct mw_error *err)
{
    MW_SCOPED(mw_query)
    query = MW_QUERY(store, "SELECT first, records FROM chunks WHERE unit = ? AND last <= ? ORDER BY last DESC",
                     mw_arg_text(columns->unit), mw_arg_int(last));
    size_t full = full_rows(columns), chunks = 0, rows = 0;
    int64_t first = last;
    while (mw_query_next(&query) && (size_t)mw_query_int(&query, 1) < full / 2) {
        first = mw_query_int(&query, 0);
        rows += (size_t)mw_query_int(&query, 1);
        chunks++;
    }
    *extent = (struct extent){ chunks >= SMALL_CHUNKS_TO_PACK || rows >= full ? first : last, last };
    return mw_query_ok(&query, err);
}

static bool pack_small_chunks(struct mw_store *store, const struct mw_columns *columns, int64_t last,
                              struct mw_error *err)
{
    struct extent extent;
    if (!find_small_chunks(store, columns, last, &extent, err))
        return false;
    if (extent.first == extent.last)
        return true;
    MW_SCOPED(mw_frame) frame = { 0 };
    MW_AUTO(mw_columns) all = read_whole(store, columns->unit, extent, &frame, err);
    return all && replace_chunks(store, all, extent, &frame, err);
}

static bool merge_row(double *stored, const double *given, const size_t *places, size_t count, enum mw_merge merge)
{
    bool changed = false;
    for (size_t i = 0; i < count; i++) {
        double *value = &stored[places[i]];
        if (isnan(given[i]) || given[i] == *value || (!isnan(*value) && merge == MW_KEEP_STORED))
            continue;
        *value = given[i];
        changed = true;
    }
    return changed;
}

static size_t *find_places(const struct mw_columns *columns, const struct mw_columns *all)
{
    size_t *places = MW_NEW(size_t, columns->count);
    for (size_t i = 0; i < columns->count; i++)
        while (places[i] + 1 < all->count && all->ids[places[i]] != columns->ids[i])
            places[i]++;
    return places;
}

static bool merge_into_chunk(struct mw_store *store, const struct mw_columns *columns, struct extent extent,
                             const struct mw_frame *given, enum mw_merge merge, bool *added, struct mw_error *err)
{
    MW_SCOPED(mw_frame) stored = { 0 };
    MW_AUTO(mw_columns) all = read_whole(store, columns->unit, extent, &stored, err);
    if (!all)
        return false;
    MW_AUTOFREE size_t *places = find_places(columns, all);
    MW_SCOPED(mw_frame) merged = { .width = all->count };
    bool changed = false;
    for (size_t kept = 0, fresh = 0; kept < stored.rows || fresh < given->rows;) {
        int64_t kept_time = kept < stored.rows ? stored.times[kept] : MW_END_OF_TIME;
        int64_t fresh_time = fresh < given->rows ? given->times[fresh] : MW_END_OF_TIME;
        double *row = mw_frame_append(&merged, MW_MIN(kept_time, fresh_time));
        if (kept_time <= fresh_time)
            memcpy(row, mw_frame_row(&stored, kept++), stored.width * sizeof(*row));
        if (fresh_time <= kept_time) {
            bool has_news = merge_row(row, mw_frame_row(given, fresh), places, given->width, merge);
            added[fresh] = has_news || fresh_time < kept_time;
            changed |= added[fresh++];
        }
    }
    return !changed || replace_chunks(store, all, extent, &merged, err);
}

/* The first chunk that ends at or after the time; at the end of time if there is none. */
static bool find_chunk(struct mw_store *store, const char *unit, int64_t time, struct extent *extent,
                       struct mw_error *err)
{
    MW_SCOPED(mw_query)
    query = MW_QUERY(store, "SELECT first, last FROM chunks WHERE unit = ? AND last >= ? ORDER BY last LIMIT 1",
                     mw_arg_text(unit), mw_arg_int(time));
    *extent = (struct extent){ MW_END_OF_TIME, MW_END_OF_TIME };
    if (mw_query_next(&query))
        *extent = (struct extent){ mw_query_int(&query, 0), mw_query_int(&query, 1) };
    return mw_query_ok(&query, err);
}

bool mw_store_write_records(struct mw_store *store, const struct mw_columns *columns, const struct mw_frame *frame,
                            enum mw_merge merge, bool *added, struct mw_error *err)
{
    MW_AUTOFREE bool *unwanted = added ? NULL : MW_NEW(bool, frame->rows);
    added = added ? added : unwanted;
    for (size_t row = 0, next; row < frame->rows; row = next) {
        struct extent chunk;
        if (!find_chunk(store, columns->unit, frame->times[row], &chunk, err))
            return false;
        bool is_within = chunk.first <= frame->times[row];
        next = mw_frame_find(frame, is_within ? chunk.last + 1 : chunk.first);
        struct mw_frame part = mw_frame_slice(frame, row, next);
        memset(added + row, true, part.rows);
        if (is_within ? !merge_into_chunk(store, columns, chunk, &part, merge, added + row, err)
                      : !insert_chunks(store, columns, &part, err) ||
                            !pack_small_chunks(store, columns, frame->times[next - 1], err))
            return false;
    }
    return true;
}
