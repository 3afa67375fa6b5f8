#include "store/readings.h"

#include "base/timestamp.h"
#include "store/query.h"

bool mw_store_put_reading(struct mw_store *store, struct mw_point_key key, int64_t time, const struct mw_bytes *blob,
                          struct mw_error *err)
{
    return MW_EXECUTE(store, err, "INSERT OR IGNORE INTO readings VALUES (?, ?, ?, ?)", mw_arg_text(key.unit),
                      mw_arg_text(key.point), mw_arg_int(time), mw_arg_blob(blob->data, blob->size));
}

bool mw_store_last_reading(struct mw_store *store, struct mw_point_key key, int64_t from, int64_t until, int64_t *time,
                           struct mw_error *err)
{
    MW_SCOPED(mw_query)
    query = MW_QUERY(store, "SELECT max(time) FROM readings WHERE unit = ? AND point = ? AND time >= ? AND time < ?",
                     mw_arg_text(key.unit), mw_arg_text(key.point), mw_arg_int(from), mw_arg_int(until));
    *time = mw_query_next(&query) ? mw_query_time(&query, 0) : MW_NO_TIME;
    return mw_query_ok(&query, err);
}

bool mw_store_visit_readings(struct mw_store *store, struct mw_point_key key, int64_t from, int64_t until,
                             mw_reading_visitor *visit, void *context, struct mw_error *err)
{
    MW_SCOPED(mw_query)
    query = MW_QUERY(store,
                     "SELECT time, data FROM readings WHERE unit = ? AND point = ? AND time >= ? AND time < ? "
                     "ORDER BY time",
                     mw_arg_text(key.unit), mw_arg_text(key.point), mw_arg_int(from), mw_arg_int(until));
    while (mw_query_next(&query)) {
        struct mw_reader blob = mw_query_blob(&query, 1);
        if (!visit(context, mw_query_int(&query, 0), &blob))
            return mw_store_damaged(store, "a waveform's findings", err);
    }
    return mw_query_ok(&query, err);
}

bool mw_store_expire_readings(struct mw_store *store, struct mw_point_key key, int64_t before, struct mw_error *err)
{
    return MW_EXECUTE(store, err,
                      "DELETE FROM readings WHERE unit = ?1 AND point = ?2 AND time IN (SELECT time FROM readings "
                      "WHERE unit = ?1 AND point = ?2 AND time < ?3 ORDER BY time LIMIT 2)",
                      mw_arg_text(key.unit), mw_arg_text(key.point), mw_arg_int(before));
}
