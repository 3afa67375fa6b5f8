#include "store/connection.h"

#include "store/lock_file.h"

#include <ctype.h>
#include <errno.h>
#include <string.h>
#include <sys/stat.h>

enum {
    DEFAULT_PATIENCE_MS = 5000
};

/* SQLite's count of its memory takes a lock that all threads share, at every allocation. */
__attribute__((constructor)) static void skip_memory_statistics(void)
{
    sqlite3_config(SQLITE_CONFIG_MEMSTATUS, 0);
}

void mw_store_explain(struct mw_store *store, struct mw_error *err)
{
    /* SQLite notes no errno for a write that fails within COMMIT. */
    int cause = errno, status = sqlite3_errcode(store->db) & 0xff;
    if (sqlite3_extended_errcode(store->db) != SQLITE_IOERR_WRITE)
        cause = sqlite3_system_errno(store->db);
    bool is_system = status == SQLITE_IOERR || status == SQLITE_CANTOPEN;
    char buffer[128];
    if (status == SQLITE_BUSY || status == SQLITE_LOCKED)
        mw_error_set(err, MW_ERR_BUSY, "the database is locked by another program");
    else if (status == SQLITE_FULL || (is_system && (cause == ENOSPC || cause == EDQUOT || cause == EFBIG)))
        mw_error_set(err, MW_ERR_FULL, "the disk is full");
    else if (status == SQLITE_CORRUPT)
        mw_error_set(err, MW_ERR_DAMAGED, "the database is damaged; move it aside and restore a backup");
    else if (status == SQLITE_NOTADB)
        mw_error_set(err, MW_ERR_DAMAGED, "the file is damaged or not a database; move it aside and restore a backup");
    else if (status == SQLITE_READONLY)
        mw_error_set(err, MW_ERR_SYSTEM, "the database is read-only; check the permissions of it and its folder");
    else if (is_system && cause)
        mw_error_set(err, MW_ERR_SYSTEM, "%s: %s", sqlite3_errmsg(store->db),
                     strerror_r(cause, buffer, sizeof(buffer)));
    else
        mw_error_set(err, MW_ERR_SYSTEM, "%s", sqlite3_errmsg(store->db));
    mw_error_prefix(err, "%s", store->path);
}

bool mw_store_damaged(struct mw_store *store, const char *what, struct mw_error *err)
{
    return mw_fail(err, MW_ERR_DAMAGED, "%s: the database is damaged (%s); restore a backup", store->path, what);
}

char *mw_store_uri(const char *path, const char *parameters)
{
    struct mw_bytes uri = { 0 };
    mw_bytes_printf(&uri, "file:");
    for (const unsigned char *at = (const unsigned char *)path; *at; at++)
        mw_bytes_printf(&uri, isalnum(*at) ? "%c" : "%%%02X", *at);
    mw_bytes_printf(&uri, "?%s", parameters);
    return (char *)uri.data;
}

struct mw_store *mw_store_connect(const char *name, const char *path, int flags, struct mw_error *err)
{
    MW_AUTO(mw_store) store = MW_NEW(struct mw_store, 1);
    store->path = mw_strdup(path);
    store->data_version = -1;
    if (sqlite3_open_v2(name, &store->db, flags | SQLITE_OPEN_URI | SQLITE_OPEN_NOMUTEX, NULL) != SQLITE_OK) {
        mw_store_explain(store, err);
        return NULL;
    }
    mw_store_set_patience(store, DEFAULT_PATIENCE_MS);
    return MW_TAKE(store);
}

void mw_store_free(struct mw_store *store)
{
    if (!store)
        return;
    for (size_t i = 0; i < store->statements.count; i++)
        sqlite3_finalize(store->statements.items[i].statement);
    free(store->statements.items);
    sqlite3_close(store->db);
    mw_lock_file_free(store->lock_file);
    free(store->path);
    free(store);
}

void mw_store_set_patience(struct mw_store *store, int64_t wait_ms)
{
    store->patience_ms = wait_ms;
    sqlite3_busy_timeout(store->db, (int)wait_ms);
}

bool mw_store_script(struct mw_store *store, const char *sql, struct mw_error *err)
{
    if (sqlite3_exec(store->db, sql, NULL, NULL, NULL) == SQLITE_OK)
        return true;
    mw_store_explain(store, err);
    return false;
}

bool mw_store_begin(struct mw_store *store, enum mw_durability durability, struct mw_error *err)
{
    /* With a write-ahead log, SQLite would go on writing to a file that nobody can open. */
    int has_moved = 0;
    sqlite3_file_control(store->db, "main", SQLITE_FCNTL_HAS_MOVED, &has_moved);
    if (has_moved && store->lock_file)
        return mw_fail(err, MW_ERR_SYSTEM, "%s: the database was moved, replaced or deleted while in use", store->path);
    if (durability != store->durability) {
        bool waits = durability == MW_SURVIVES_POWER_CUT;
        if (!mw_store_script(store, waits ? "PRAGMA synchronous = FULL" : "PRAGMA synchronous = NORMAL", err))
            return false;
        store->durability = durability;
    }
    return MW_EXECUTE(store, err, "BEGIN IMMEDIATE");
}

bool mw_store_begin_reading(struct mw_store *store, struct mw_error *err)
{
    return MW_EXECUTE(store, err, "BEGIN");
}

bool mw_store_end(struct mw_store *store, bool ok, struct mw_error *err)
{
    if (ok && MW_EXECUTE(store, err, "COMMIT"))
        return true;
    /* After some errors SQLite has rolled back by itself. */
    if (!sqlite3_get_autocommit(store->db))
        sqlite3_exec(store->db, "ROLLBACK", NULL, NULL, NULL);
    return false;
}

bool mw_store_changed(struct mw_store *store)
{
    struct mw_error ignored;
    int64_t before = store->data_version;
    bool known = mw_query_one_int(MW_QUERY(store, "PRAGMA data_version"), &store->data_version, &ignored);
    return !known || store->data_version != before;
}

static int64_t file_size(const char *path)
{
    struct stat status;
    return stat(path, &status) == 0 ? status.st_size : 0;
}

int64_t mw_store_size_bytes(struct mw_store *store)
{
    const char *path = sqlite3_db_filename(store->db, "main");
    return path && *path ? file_size(path) + file_size(sqlite3_filename_wal(path)) : 0;
}

int64_t mw_store_last_id(struct mw_store *store)
{
    return sqlite3_last_insert_rowid(store->db);
}

int64_t mw_store_changed_rows(struct mw_store *store)
{
    return sqlite3_changes64(store->db);
}
