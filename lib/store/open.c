#include "store/connection.h"
#include "store/lock_file.h"
#include "store/schema.h"

#include <errno.h>
#include <sys/stat.h>
#include <unistd.h>

/* A small page cache: reads are mostly of whole chunks, which the kernel caches anyway. */
static const char settings[] = "PRAGMA synchronous = NORMAL; PRAGMA cache_size = -512; "
                               "PRAGMA journal_size_limit = 4194304; PRAGMA secure_delete = OFF";

static struct mw_store *open_empty(const char *path, struct mw_error *err)
{
    MW_AUTO(mw_store) store = mw_store_connect(":memory:", path, SQLITE_OPEN_READWRITE, err);
    return store && mw_schema_upgrade(store, &mw_current_schema, err) ? MW_TAKE(store) : NULL;
}

/* SQLite cannot open a database without room for the index of its log. The feeder leaves that file behind, so that it
 * can start on a full disk; others keep one that they find. */
static void keep_log_index(struct mw_store *store)
{
    sqlite3_file_control(store->db, "main", SQLITE_FCNTL_PERSIST_WAL, &(int){ 1 });
}

static bool has_log_index(const struct mw_store *store)
{
    MW_AUTOFREE char *index = mw_format("%s-shm", sqlite3_db_filename(store->db, "main"));
    return access(index, F_OK) == 0;
}

static struct mw_store *open_existing(const char *path, const char *parameters, int64_t *version, struct mw_error *err)
{
    MW_AUTOFREE char *uri = mw_store_uri(path, parameters);
    MW_AUTO(mw_store) store = mw_store_connect(uri, path, SQLITE_OPEN_READWRITE, err);
    if (store && has_log_index(store))
        keep_log_index(store);
    bool ok =
        store && mw_schema_version(store, &mw_current_schema, version, err) && mw_store_script(store, settings, err);
    return ok ? MW_TAKE(store) : NULL;
}

/* Readers and operators migrate too, so that old history opens with any command, but only under the feeder's lock. */
static bool migrate_under_lock(struct mw_store *store, struct mw_error *err)
{
    struct mw_lock_file *lock = mw_lock_file_open(store->path, true, err);
    bool ok = lock && mw_schema_upgrade(store, &mw_current_schema, err);
    mw_lock_file_free(lock);
    return ok || mw_fail_within(err, "the database has an older format, and cannot be migrated now");
}

static struct mw_store *open_for_reading(const char *path, struct mw_error *err)
{
    if (access(path, F_OK) != 0 && errno == ENOENT)
        return open_empty(path, err);
    int64_t version;
    MW_AUTO(mw_store) store = open_existing(path, "", &version, err);
    /* SQLite cannot make its index of the log on a read-only or full disk. With no log, nobody is writing. */
    MW_AUTOFREE char *log = mw_format("%s-wal", path);
    struct stat status;
    bool has_log = stat(log, &status) == 0 && status.st_size > 0;
    if (!store && (err->code == MW_ERR_SYSTEM || err->code == MW_ERR_FULL) && !has_log)
        store = open_existing(path, "immutable=1", &version, err);
    if (!store)
        return NULL;
    if (version == 0)
        return open_empty(path, err);
    if (version < mw_schema_latest(&mw_current_schema) && !migrate_under_lock(store, err))
        return NULL;
    return mw_store_script(store, "PRAGMA query_only = ON", err) ? MW_TAKE(store) : NULL;
}

static bool check_writable(struct mw_store *store, struct mw_error *err)
{
    /* A file with no write bit was protected on purpose, which holds for root too. */
    struct stat status;
    if (sqlite3_db_readonly(store->db, "main") == 0 && stat(store->path, &status) == 0 && (status.st_mode & 0222))
        return true;
    return mw_fail(err, MW_ERR_SYSTEM, "%s: the database is read-only; check the permissions of it and its folder",
                   store->path);
}

static struct mw_store *open_for_writing(const char *path, bool feed, struct mw_error *err)
{
    int64_t version;
    if (!mw_create_shared_file(path, err))
        return NULL;
    MW_AUTO(mw_store) store = open_existing(path, "", &version, err);
    if (!store || !check_writable(store, err) || !(store->lock_file = mw_lock_file_open(path, feed, err)))
        return NULL;
    if (feed)
        keep_log_index(store);
    /* auto_vacuum is ignored once the journal mode has been set. */
    if (version == 0 && !mw_store_script(store, "PRAGMA auto_vacuum = INCREMENTAL", err))
        return NULL;
    if (!mw_store_script(store, "PRAGMA journal_mode = WAL", err))
        return NULL;
    bool is_old = version > 0 && version < mw_schema_latest(&mw_current_schema);
    bool ok = is_old && !feed ? migrate_under_lock(store, err) : mw_schema_upgrade(store, &mw_current_schema, err);
    return ok ? MW_TAKE(store) : NULL;
}

struct mw_store *mw_store_open(const char *path, enum mw_store_access access, struct mw_error *err)
{
    return access == MW_STORE_READ ? open_for_reading(path, err) : open_for_writing(path, access == MW_STORE_FEED, err);
}

bool mw_store_is_being_fed(const char *path)
{
    return mw_lock_file_is_held(path);
}
