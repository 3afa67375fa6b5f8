#include "monitor/retention.h"

#include "monitor/assess/ledger.h"
#include "store/progress.h"
#include "store/pruning.h"
#include "store/records.h"

/* Benchmarks look this far back from a run, for the lag of temperatures. */
#define LEAD_IN (2 * MW_DAY)

enum {
    CHUNKS_IN_A_TRANSACTION = 16
};

/* Age is counted in recorded time, in which no gap is longer than this. A clock that leaps ahead thus ages nothing. */
static int64_t counted_gap(const struct mw_station *station, int64_t gap)
{
    return MW_MIN(gap, MW_MAX(MW_DAY, station->record_every_ms));
}

static bool counted_length(struct mw_store *store, const struct mw_station *station,
                           const struct mw_chunk_extent *chunk, int64_t *length, struct mw_error *err)
{
    *length = chunk->last - chunk->first;
    if (*length <= (int64_t)chunk->records * station->record_every_ms + MW_DAY)
        return true;
    MW_AUTO(mw_columns) none = mw_store_columns(store, chunk->unit, NULL, 0, false, err);
    MW_SCOPED(mw_frame) frame = { 0 };
    if (!none || !mw_store_read_records(store, none, chunk->first, chunk->last + 1, SIZE_MAX, &frame, err))
        return false;
    *length = 0;
    for (size_t row = 1; row < frame.rows; row++)
        *length += counted_gap(station, frame.times[row] - frame.times[row - 1]);
    return true;
}

/* Chunks that end before *time are older than `age`, counted back from the unit's last record. */
static bool find_age_limit(struct mw_store *store, const struct mw_station *station,
                           const struct mw_chunk_extents *chunks, int64_t last_record, int64_t *time,
                           struct mw_error *err)
{
    *time = MW_NO_TIME;
    int64_t age = 0, newer = last_record, length;
    for (size_t i = chunks->count; station->retention.age_ms && i--;) {
        const struct mw_chunk_extent *chunk = &chunks->items[i];
        if (chunk->last > last_record)
            continue;
        age += counted_gap(station, newer - chunk->last);
        if (age > station->retention.age_ms) {
            *time = chunk->last + 1;
            break;
        }
        if (!counted_length(store, station, chunk, &length, err))
            return false;
        age += length;
        newer = chunk->first;
    }
    return true;
}

/* From where records may still be needed to score a run. */
static bool find_needed_from(struct mw_store *store, const struct mw_unit *unit, const struct mw_progress *recorded,
                             int64_t *time, struct mw_error *err)
{
    MW_AUTO(mw_ledger) ledger = mw_ledger_load(store, unit, err);
    MW_SCOPED(mw_runs) next = { 0 };
    if (!ledger ||
        !mw_store_read_runs(store, &(struct mw_run_filter){ unit->name, .after_number = ledger->last_run, .limit = 1 },
                            &next, err))
        return false;
    int64_t run_start = next.count ? next.items[0].start : recorded->run_start;
    *time = MW_MIN(ledger->cursor, run_start == MW_NO_TIME ? recorded->last_record : run_start) - LEAD_IN;
    return true;
}

static bool serves_a_baseline(const struct mw_chunk_extent *chunk, const struct mw_runs *baseline)
{
    for (size_t i = 0; i < baseline->count; i++)
        if (chunk->last >= baseline->items[i].start - LEAD_IN && chunk->first <= baseline->items[i].end)
            return true;
    return false;
}

/* Sorts a unit's chunks that may go into those that are too old and those that are not. */
static bool find_droppable(struct mw_store *store, const struct mw_station *station, const struct mw_unit *unit,
                           struct mw_chunk_extents *too_old, struct mw_chunk_extents *spare, struct mw_error *err)
{
    MW_SCOPED(mw_chunk_extents) chunks = { 0 };
    MW_SCOPED(mw_runs) baseline = { 0 };
    struct mw_progress recorded;
    int64_t needed_from, age_limit;
    if (!mw_store_get_progress(store, unit->name, &recorded, NULL, err) ||
        !find_needed_from(store, unit, &recorded, &needed_from, err) ||
        !mw_store_read_runs(store, &(struct mw_run_filter){ unit->name, .states = MW_RUNS_IN(MW_RUN_BASELINE) },
                            &baseline, err) ||
        !mw_store_list_chunks(store, unit->name, &chunks, err) ||
        !find_age_limit(store, station, &chunks, recorded.last_record, &age_limit, err))
        return false;
    for (size_t i = 0; i < chunks.count && chunks.items[i].last < needed_from; i++) {
        struct mw_chunk_extents *list = chunks.items[i].last < age_limit ? too_old : spare;
        if (!serves_a_baseline(&chunks.items[i], &baseline))
            MW_PUSH(*list, chunks.items[i]);
    }
    return true;
}

/* Drops chunks from *next on, while the database is larger than `size`. */
static bool drop_some(struct mw_store *store, const struct mw_chunk_extents *chunks, int64_t size, size_t *next,
                      struct mw_retention_result *result, struct mw_error *err)
{
    for (size_t end = MW_MIN(chunks->count, *next + CHUNKS_IN_A_TRANSACTION); *next < end; ++*next) {
        int64_t used;
        if (!mw_store_used_bytes(store, &used, err))
            return false;
        if (used <= size) {
            *next = chunks->count;
            break;
        }
        if (!mw_store_drop_chunk(store, &chunks->items[*next], err))
            return false;
        result->records_dropped += chunks->items[*next].records;
    }
    return mw_store_release_pages(store, err);
}

static bool drop_until(struct mw_store *store, const struct mw_chunk_extents *chunks, int64_t size,
                       struct mw_retention_result *result, struct mw_error *err)
{
    for (size_t next = 0; next < chunks->count;)
        if (!mw_store_begin(store, MW_SURVIVES_CRASH, err) ||
            !mw_store_end(store, drop_some(store, chunks, size, &next, result, err), err))
            return false;
    return true;
}

static int oldest_first(const void *first, const void *second)
{
    const struct mw_chunk_extent *a = first, *b = second;
    return (a->last > b->last) - (a->last < b->last);
}

bool mw_retention_apply(struct mw_store *store, const struct mw_station *station, struct mw_retention_result *result,
                        struct mw_error *err)
{
    int64_t size = station->retention.size_bytes ? station->retention.size_bytes : INT64_MAX, used;
    *result = (struct mw_retention_result){ 0 };
    if (!mw_store_used_bytes(store, &used, err))
        return false;
    if (!station->retention.age_ms && used <= size)
        return true;
    MW_SCOPED(mw_chunk_extents) too_old = { 0 };
    MW_SCOPED(mw_chunk_extents) spare = { 0 };
    for (size_t i = 0; i < station->unit_count; i++) {
        if (!find_droppable(store, station, &station->units[i], &too_old, &spare, err))
            return false;
        spare.count = used > size ? spare.count : 0;
    }
    if (spare.count)
        qsort(spare.items, spare.count, sizeof(*spare.items), oldest_first);
    if (!drop_until(store, &too_old, 0, result, err) || !drop_until(store, &spare, size, result, err) ||
        !mw_store_used_bytes(store, &used, err))
        return false;
    if (result->records_dropped)
        mw_store_shrink_log(store);
    result->is_still_too_large = used > size;
    return true;
}
