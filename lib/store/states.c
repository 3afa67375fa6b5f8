#include "store/connection.h"

bool mw_store_get_number(struct mw_store *store, const char *name, int64_t *value, struct mw_error *err)
{
    return mw_query_one_int(MW_QUERY(store, "SELECT value FROM numbers WHERE name = ?", mw_arg_text(name)), value, err);
}

bool mw_store_put_number(struct mw_store *store, const char *name, int64_t value, struct mw_error *err)
{
    return MW_EXECUTE(store, err, "REPLACE INTO numbers VALUES (?, ?)", mw_arg_text(name), mw_arg_int(value));
}

bool mw_store_get_state(struct mw_store *store, const char *unit, const char *key, struct mw_bytes *blob,
                        struct mw_error *err)
{
    MW_SCOPED(mw_query)
    query = MW_QUERY(store, "SELECT data FROM states WHERE unit = ? AND key = ?", mw_arg_text(unit), mw_arg_text(key));
    blob->size = 0;
    if (mw_query_next(&query)) {
        struct mw_reader data = mw_query_blob(&query, 0);
        mw_bytes_put(blob, data.at, data.left);
    }
    return mw_query_ok(&query, err);
}

bool mw_store_put_state(struct mw_store *store, const char *unit, const char *key, const struct mw_bytes *blob,
                        struct mw_error *err)
{
    /* An update in place dirties fewer pages than REPLACE, and none if nothing has changed. */
    return MW_EXECUTE(store, err,
                      "INSERT INTO states VALUES (?, ?, ?) "
                      "ON CONFLICT DO UPDATE SET data = excluded.data WHERE data != excluded.data",
                      mw_arg_text(unit), mw_arg_text(key), mw_arg_blob(blob->data, blob->size));
}

bool mw_store_drop_state(struct mw_store *store, const char *unit, const char *prefix, struct mw_error *err)
{
    return MW_EXECUTE(store, err, "DELETE FROM states WHERE unit = ?1 AND substr(key, 1, length(?2)) = ?2",
                      mw_arg_text(unit), mw_arg_text(prefix));
}
