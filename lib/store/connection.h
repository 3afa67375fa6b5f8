#pragma once

/* The inside of a connection, for the files of lib/store. */

#include "store/query.h"

#include <sqlite3.h>

struct cached_statement {
    const char *sql;
    sqlite3_stmt *statement;
    bool in_use;
};

struct mw_store {
    sqlite3 *db;
    char *path;
    struct mw_lock_file *lock_file; /* NULL unless it may write */
    MW_LIST(struct cached_statement) statements;
    enum mw_durability durability;
    int64_t patience_ms;
    int64_t data_version, last_seq; /* as last seen */
    struct mw_error failure;        /* of the last statement that failed */
};

/* Opens an SQLite URI or path with no checks of what it holds. `path` is for messages. */
struct mw_store *mw_store_connect(const char *name, const char *path, int flags, struct mw_error *err);
/* "file:PATH?parameters", with the path escaped. */
char *mw_store_uri(const char *path, const char *parameters);
/* Runs statements that are not worth keeping prepared. */
bool mw_store_script(struct mw_store *store, const char *sql, struct mw_error *err);
/* Puts the connection's last error into words. */
void mw_store_explain(struct mw_store *store, struct mw_error *err);
/* Runs a query whose first row starts with an integer; *value stays if there is no row. */
bool mw_query_one_int(struct mw_query query, int64_t *value, struct mw_error *err);
/* Copies a column of text into a fixed field. */
#define MW_QUERY_COPY(field, query, column) snprintf(field, sizeof(field), "%s", mw_query_text(query, column))

/* For filters, whose members do not restrict when they are 0. */
static inline struct mw_arg mw_arg_or(int64_t value, int64_t otherwise)
{
    return mw_arg_int(value ? value : otherwise);
}
