#include "store/schema.h"

#include "base/embedded.h"
#include "base/log.h"
#include "store/backup.h"
#include "store/connection.h"

#include <inttypes.h>
#include <unistd.h>

enum {
    APPLICATION_ID = 0x4d494c4c
}; /* "MILL" */

extern const struct mw_embedded mw_schema_parts[];

const struct mw_schema mw_current_schema = { NULL, 0 };

bool mw_schema_version(struct mw_store *store, const struct mw_schema *schema, int64_t *version, struct mw_error *err)
{
    MW_SCOPED(mw_query)
    query = MW_QUERY(store, "SELECT user_version, application_id, (SELECT count(*) FROM sqlite_schema) "
                            "FROM pragma_user_version, pragma_application_id");
    *version = 0;
    if (!mw_query_next(&query))
        return mw_query_ok(&query, err);
    *version = mw_query_int(&query, 0);
    bool is_empty = *version == 0 && mw_query_int(&query, 2) == 0;
    if (!is_empty && (mw_query_int(&query, 1) != APPLICATION_ID || *version < 1))
        return mw_fail(err, MW_ERR_INVALID, "%s: this is not a millwatch database, so it is left alone", store->path);
    if (*version > mw_schema_latest(schema))
        return mw_fail(err, MW_ERR_INVALID,
                       "%s: the database has format version %" PRId64 ", from a newer millwatch; this one reads up to "
                       "version %" PRId64 " and leaves it alone: upgrade millwatch",
                       store->path, *version, mw_schema_latest(schema));
    return true;
}

static bool bring_up_to_date(struct mw_store *store, const struct mw_schema *schema, struct mw_error *err)
{
    /* Asked again under the write lock: another process may have been first. */
    int64_t version;
    if (!mw_schema_version(store, schema, &version, err))
        return false;
    for (const struct mw_embedded *part = mw_schema_parts; version == 0 && part->name; part++)
        if (!mw_store_script(store, part->data, err))
            return false;
    for (version = MW_MAX(version, 1); version < mw_schema_latest(schema); version++)
        if (!mw_store_script(store, schema->migrations[version - 1], err))
            return mw_fail_within(err, "the migration to format version %" PRId64 " was undone", version + 1);
    MW_AUTOFREE char *stamp =
        mw_format("PRAGMA application_id = %d; PRAGMA user_version = %" PRId64, APPLICATION_ID, version);
    return mw_store_script(store, stamp, err);
}

bool mw_schema_upgrade(struct mw_store *store, const struct mw_schema *schema, struct mw_error *err)
{
    int64_t version;
    if (!mw_schema_version(store, schema, &version, err))
        return false;
    if (version == mw_schema_latest(schema))
        return true;
    if (version > 0) {
        MW_AUTOFREE char *backup = mw_format("%s.v%" PRId64 ".backup", store->path, version);
        mw_log(MW_LOG_WARNING, "migrating %s to a new format, after a backup to %s", store->path, backup);
        if (!mw_store_backup(store, backup, true, err))
            return mw_fail_within(err, "no migration without a backup");
    }
    return mw_store_begin(store, MW_SURVIVES_CRASH, err) &&
           mw_store_end(store, bring_up_to_date(store, schema, err), err);
}
