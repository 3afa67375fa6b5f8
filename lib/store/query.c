#include "store/query.h"

#include "base/timestamp.h"
#include "store/connection.h"

#include <math.h>

struct mw_arg mw_arg_int(int64_t value)
{
    return (struct mw_arg){ .type = MW_ARG_INT, .integer = value };
}

struct mw_arg mw_arg_real(double value)
{
    return (struct mw_arg){ .type = isnan(value) ? MW_ARG_NULL : MW_ARG_REAL, .real = value };
}

struct mw_arg mw_arg_time(int64_t time)
{
    return (struct mw_arg){ .type = time == MW_NO_TIME ? MW_ARG_NULL : MW_ARG_INT, .integer = time };
}

struct mw_arg mw_arg_text(const char *text)
{
    return (struct mw_arg){ .type = text ? MW_ARG_TEXT : MW_ARG_NULL, .data = text };
}

struct mw_arg mw_arg_blob(const void *data, size_t size)
{
    return (struct mw_arg){ .type = MW_ARG_BLOB, .data = data ? data : "", .integer = (int64_t)size };
}

static int bind_arg(sqlite3_stmt *statement, int place, const struct mw_arg *arg)
{
    switch (arg->type) {
    case MW_ARG_INT:
        return sqlite3_bind_int64(statement, place, arg->integer);
    case MW_ARG_REAL:
        return sqlite3_bind_double(statement, place, arg->real);
    case MW_ARG_TEXT:
        return sqlite3_bind_text(statement, place, arg->data, -1, SQLITE_STATIC);
    case MW_ARG_BLOB:
        return sqlite3_bind_blob64(statement, place, arg->data, (sqlite3_uint64)arg->integer, SQLITE_STATIC);
    default:
        return sqlite3_bind_null(statement, place);
    }
}

static void prepare(struct mw_query *query, const char *sql)
{
    struct mw_store *store = query->store;
    bool is_known = false;
    for (size_t i = 0; i < store->statements.count; i++) {
        struct cached_statement *cached = &store->statements.items[i];
        if (cached->sql != sql)
            continue;
        is_known = true;
        if (!cached->in_use) {
            query->statement = cached->statement;
            query->is_cached = cached->in_use = true;
            return;
        }
    }
    query->status = sqlite3_prepare_v2(store->db, sql, -1, &query->statement, NULL);
    query->is_cached = query->status == SQLITE_OK && !is_known;
    if (query->is_cached)
        MW_PUSH(store->statements, (struct cached_statement){ sql, query->statement, true });
}

static bool has_failed(const struct mw_query *query)
{
    return query->status != SQLITE_OK && query->status != SQLITE_ROW && query->status != SQLITE_DONE;
}

struct mw_query mw_query_start(struct mw_store *store, const char *sql, const struct mw_arg *args, size_t count)
{
    struct mw_query query = { .store = store, .status = SQLITE_OK };
    prepare(&query, sql);
    for (size_t i = 0; i < count && query.status == SQLITE_OK; i++)
        query.status = bind_arg(query.statement, (int)i + 1, &args[i]);
    if (has_failed(&query))
        mw_store_explain(store, &store->failure);
    return query;
}

bool mw_query_next(struct mw_query *query)
{
    if (query->status == SQLITE_DONE || has_failed(query))
        return false;
    query->status = sqlite3_step(query->statement);
    if (has_failed(query))
        mw_store_explain(query->store, &query->store->failure);
    return query->status == SQLITE_ROW;
}

bool mw_query_ok(const struct mw_query *query, struct mw_error *err)
{
    if (has_failed(query))
        *err = query->store->failure;
    return !has_failed(query);
}

void mw_query_release(struct mw_query *query)
{
    if (!query->is_cached) {
        sqlite3_finalize(query->statement);
    } else {
        sqlite3_reset(query->statement);
        for (size_t i = 0; i < query->store->statements.count; i++)
            if (query->store->statements.items[i].statement == query->statement)
                query->store->statements.items[i].in_use = false;
    }
    query->statement = NULL;
    query->is_cached = false;
}

bool mw_query_run(struct mw_query query, struct mw_error *err)
{
    while (mw_query_next(&query))
        continue;
    mw_query_release(&query);
    return mw_query_ok(&query, err);
}

bool mw_query_one_int(struct mw_query query, int64_t *value, struct mw_error *err)
{
    if (mw_query_next(&query))
        *value = mw_query_int(&query, 0);
    mw_query_release(&query);
    return mw_query_ok(&query, err);
}

static bool is_null(const struct mw_query *query, int column)
{
    return sqlite3_column_type(query->statement, column) == SQLITE_NULL;
}

int64_t mw_query_int(const struct mw_query *query, int column)
{
    return sqlite3_column_int64(query->statement, column);
}

double mw_query_real(const struct mw_query *query, int column)
{
    return is_null(query, column) ? NAN : sqlite3_column_double(query->statement, column);
}

int64_t mw_query_time(const struct mw_query *query, int column)
{
    return is_null(query, column) ? MW_NO_TIME : mw_query_int(query, column);
}

const char *mw_query_text(const struct mw_query *query, int column)
{
    const char *text = (const char *)sqlite3_column_text(query->statement, column);
    return text ? text : "";
}

struct mw_reader mw_query_blob(const struct mw_query *query, int column)
{
    const void *data = sqlite3_column_blob(query->statement, column);
    return (struct mw_reader){ data, (size_t)sqlite3_column_bytes(query->statement, column), false };
}
