#include "store/scratch.h"

#include "store/connection.h"
#include "store/schema.h"

/* A name that the scratch does not have is looked up in the attached database, so dropping a table reveals the real
 * one. */
static bool drop_input_tables(struct mw_store *scratch, struct mw_error *err)
{
    MW_SCOPED(mw_bytes) script = { 0 };
    struct mw_query tables =
        MW_QUERY(scratch, "SELECT name FROM main.sqlite_schema WHERE type = 'table' AND name NOT LIKE 'sqlite%' "
                          "AND name NOT IN (SELECT name FROM derived_tables) "
                          "AND name NOT IN ('derived_tables', 'events', 'alarms', 'unit_shelves', 'progress')");
    while (mw_query_next(&tables))
        mw_bytes_printf(&script, "DROP TABLE main.%s;", mw_query_text(&tables, 0));
    mw_query_release(&tables);
    return mw_query_ok(&tables, err) && mw_store_script(scratch, (const char *)script.data, err);
}

struct mw_store *mw_store_open_scratch(struct mw_store *real, struct mw_error *err)
{
    /* With no name, SQLite makes a temporary file that vanishes with the connection or the process. */
    MW_AUTO(mw_store) scratch = mw_store_connect("", real->path, SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE, err);
    if (!scratch || !mw_schema_upgrade(scratch, &mw_current_schema, err))
        return NULL;
    const char *path = sqlite3_db_filename(real->db, "main");
    if (!path || !*path)
        return MW_TAKE(scratch);
    MW_AUTOFREE char *uri = mw_store_uri(path, sqlite3_uri_boolean(path, "immutable", 0) ? "immutable=1" : "mode=ro");
    bool ok = drop_input_tables(scratch, err) && MW_EXECUTE(scratch, err, "ATTACH ? AS real", mw_arg_text(uri));
    return ok ? MW_TAKE(scratch) : NULL;
}

static bool prepare(struct mw_store *store, char *sql, sqlite3_stmt **statement, struct mw_error *err)
{
    bool ok = sqlite3_prepare_v2(store->db, sql, -1, statement, NULL) == SQLITE_OK;
    if (!ok)
        mw_store_explain(store, err);
    free(sql);
    return ok;
}

static char *insert_sql(const char *table, int columns)
{
    struct mw_bytes sql = { 0 };
    mw_bytes_printf(&sql, "INSERT INTO %s VALUES (?", table);
    for (int i = 1; i < columns; i++)
        mw_bytes_printf(&sql, ", ?");
    mw_bytes_printf(&sql, ")");
    return (char *)sql.data;
}

static bool copy_rows(struct mw_query *from, struct mw_query *to, struct mw_error *err)
{
    while (mw_query_next(from)) {
        for (int i = 0; i < sqlite3_column_count(from->statement); i++)
            sqlite3_bind_value(to->statement, i + 1, sqlite3_column_value(from->statement, i));
        to->status = SQLITE_OK;
        mw_query_next(to);
        sqlite3_reset(to->statement);
        if (!mw_query_ok(to, err))
            return false;
    }
    return mw_query_ok(from, err);
}

static bool adopt_table(struct mw_store *real, struct mw_store *scratch, const char *table, const char *unit,
                        struct mw_error *err)
{
    MW_SCOPED(mw_query) clear = { real };
    MW_SCOPED(mw_query) from = { scratch };
    MW_SCOPED(mw_query) to = { real };
    if (!prepare(real, mw_format("DELETE FROM %s WHERE unit = ?", table), &clear.statement, err) ||
        !prepare(scratch, mw_format("SELECT * FROM main.%s", table), &from.statement, err) ||
        !prepare(real, insert_sql(table, sqlite3_column_count(from.statement)), &to.statement, err))
        return false;
    sqlite3_bind_text(clear.statement, 1, unit, -1, SQLITE_STATIC);
    mw_query_next(&clear);
    return mw_query_ok(&clear, err) && copy_rows(&from, &to, err);
}

bool mw_store_adopt_scratch(struct mw_store *real, struct mw_store *scratch, const char *unit, struct mw_error *err)
{
    MW_SCOPED(mw_query) tables = MW_QUERY(scratch, "SELECT name FROM main.derived_tables");
    while (mw_query_next(&tables))
        if (!adopt_table(real, scratch, mw_query_text(&tables, 0), unit, err))
            return false;
    return mw_query_ok(&tables, err);
}
