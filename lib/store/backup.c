#include "store/backup.h"

#include "store/connection.h"
#include "store/lock_file.h"

#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

bool mw_store_check(struct mw_store *store, struct mw_error *err)
{
    MW_SCOPED(mw_query) query = MW_QUERY(store, "PRAGMA quick_check(1)");
    if (!mw_query_next(&query))
        return mw_query_ok(&query, err);
    return strcmp(mw_query_text(&query, 0), "ok") == 0 || mw_store_damaged(store, "its pages fail their check", err);
}

static bool copy_pages(struct mw_store *store, const char *path, struct mw_error *err)
{
    MW_AUTOFREE char *uri = mw_store_uri(path, "");
    MW_AUTO(mw_store) copy = mw_store_connect(uri, path, SQLITE_OPEN_READWRITE, err);
    if (!copy)
        return false;
    /* In one step, which reads one snapshot: a backup in several starts again whenever the daemon commits. */
    sqlite3_backup *backup = sqlite3_backup_init(copy->db, "main", store->db, "main");
    int status = backup ? sqlite3_backup_step(backup, -1) : SQLITE_ERROR;
    sqlite3_backup_finish(backup);
    if (status != SQLITE_DONE) {
        mw_store_explain(copy, err);
        return false;
    }
    /* Without a write-ahead log the copy is one file, and opens on read-only media. */
    return mw_store_script(copy, "PRAGMA journal_mode = DELETE", err) && mw_store_check(copy, err);
}

bool mw_store_backup(struct mw_store *store, const char *path, bool replace, struct mw_error *err)
{
    struct stat existing, database;
    if (stat(path, &existing) == 0) {
        if (stat(store->path, &database) == 0 && database.st_dev == existing.st_dev &&
            database.st_ino == existing.st_ino)
            return mw_fail(err, MW_ERR_INVALID, "%s is the database itself", path);
        if (!S_ISREG(existing.st_mode))
            return mw_fail(err, MW_ERR_INVALID, "%s exists and is not a plain file", path);
        if (!replace && existing.st_size > 0)
            return mw_fail(err, MW_ERR_INVALID, "%s exists; choose another name, or give --force to replace it", path);
    }
    MW_AUTOFREE char *partial = mw_format("%s.partial", path);
    MW_AUTOFREE char *journal = mw_format("%s-journal", partial);
    unlink(partial);
    unlink(journal);
    bool ok = mw_create_shared_file(partial, err) && copy_pages(store, partial, err) &&
              (rename(partial, path) == 0 || mw_fail_errno(err, "cannot create %s", path));
    if (!ok)
        unlink(partial);
    return ok;
}
