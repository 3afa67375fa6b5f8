#include "store/connection.h"
#include "store/records.h"

static struct mw_columns *columns_new(const char *unit, size_t count)
{
    struct mw_columns *columns = MW_NEW(struct mw_columns, 1);
    columns->unit = mw_strdup(unit);
    columns->names = MW_NEW(char *, count);
    columns->ids = MW_NEW(int64_t, count);
    return columns;
}

void mw_columns_free(struct mw_columns *columns)
{
    if (!columns)
        return;
    for (size_t i = 0; i < columns->count; i++)
        free(columns->names[i]);
    free(columns->names);
    free(columns->ids);
    free(columns->unit);
    free(columns);
}

struct mw_columns *mw_store_columns(struct mw_store *store, const char *unit, const char *const *names, size_t count,
                                    bool add, struct mw_error *err)
{
    MW_AUTO(mw_columns) columns = columns_new(unit, count);
    for (size_t i = 0; i < count; i++) {
        struct mw_arg owner = mw_arg_text(unit), name = mw_arg_text(names[i]);
        columns->names[columns->count++] = mw_strdup(names[i]);
        if (!mw_query_one_int(MW_QUERY(store, "SELECT id FROM tags WHERE unit = ? AND name = ?", owner, name),
                              &columns->ids[i], err))
            return NULL;
        if (columns->ids[i] || !add)
            continue;
        if (!MW_EXECUTE(store, err, "INSERT INTO tags (unit, name) VALUES (?, ?)", owner, name))
            return NULL;
        columns->ids[i] = mw_store_last_id(store);
    }
    return MW_TAKE(columns);
}

struct mw_columns *mw_store_all_columns(struct mw_store *store, const char *unit, struct mw_error *err)
{
    MW_AUTO(mw_columns) columns = columns_new(unit, 0);
    MW_SCOPED(mw_query)
    query = MW_QUERY(store, "SELECT id, name FROM tags WHERE unit = ? ORDER BY id", mw_arg_text(unit));
    for (size_t id_room = 0, name_room = 0; mw_query_next(&query); columns->count++) {
        columns->ids = mw_reserve(columns->ids, &id_room, columns->count + 1, sizeof(*columns->ids));
        columns->names = mw_reserve(columns->names, &name_room, columns->count + 1, sizeof(*columns->names));
        columns->ids[columns->count] = mw_query_int(&query, 0);
        columns->names[columns->count] = mw_strdup(mw_query_text(&query, 1));
    }
    return mw_query_ok(&query, err) ? MW_TAKE(columns) : NULL;
}
