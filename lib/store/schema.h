#pragma once

/* The stored format: version 1 is the files of schema/, and each migration leads to the next version. Once released,
 * neither is ever edited. */

#include "store/store.h"

struct mw_schema {
    const char *const *migrations; /* SQL; the first leads from version 1 to 2 */
    size_t migration_count;
};

extern const struct mw_schema mw_current_schema;

/* 0 for an empty database. Fails for one that is not millwatch's, or is newer than the schema. */
bool mw_schema_version(struct mw_store *store, const struct mw_schema *schema, int64_t *version, struct mw_error *err);
/* Creates the tables, or migrates them in one transaction after a backup to DATABASE.vVERSION.backup. */
bool mw_schema_upgrade(struct mw_store *store, const struct mw_schema *schema, struct mw_error *err);

static inline int64_t mw_schema_latest(const struct mw_schema *schema)
{
    return 1 + (int64_t)schema->migration_count;
}
