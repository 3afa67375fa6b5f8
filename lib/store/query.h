#pragma once

/* SQL for the files of lib/store. Statements are prepared once and found again by the address of their text,
 * which must be a literal. An error is kept until mw_query_ok():
 *
 *     MW_SCOPED(mw_query) query = MW_QUERY(store, "SELECT a FROM t WHERE unit = ?", mw_arg_text(unit));
 *     while (mw_query_next(&query))
 *         use(mw_query_int(&query, 0));
 *     return mw_query_ok(&query, err);
 */

#include "store/store.h"

struct mw_arg {
    enum {
        MW_ARG_NULL,
        MW_ARG_INT,
        MW_ARG_REAL,
        MW_ARG_TEXT,
        MW_ARG_BLOB,
    } type;
    int64_t integer; /* or the blob's size */
    double real;
    const void *data; /* must outlive the query */
};

struct mw_arg mw_arg_int(int64_t value);
/* NAN, MW_NO_TIME and a NULL text are stored as NULL, and read back as they were. */
struct mw_arg mw_arg_real(double value);
struct mw_arg mw_arg_time(int64_t time);
struct mw_arg mw_arg_text(const char *text);
struct mw_arg mw_arg_blob(const void *data, size_t size);

struct mw_query {
    struct mw_store *store;
    struct sqlite3_stmt *statement;
    int status;
    bool is_cached;
};

#define MW_ARGS(...)                 \
    (const struct mw_arg[])          \
    {                                \
        { MW_ARG_NULL }, __VA_ARGS__ \
    }
#define MW_ARG_COUNT(...) (sizeof(MW_ARGS(__VA_ARGS__)) / sizeof(struct mw_arg) - 1)
#define MW_QUERY(store, sql, ...) mw_query_start(store, "" sql, MW_ARGS(__VA_ARGS__) + 1, MW_ARG_COUNT(__VA_ARGS__))
/* Runs a statement that gives no rows; true on success. */
#define MW_EXECUTE(store, err, sql, ...) mw_query_run(MW_QUERY(store, sql, __VA_ARGS__), err)

struct mw_query mw_query_start(struct mw_store *store, const char *sql, const struct mw_arg *args, size_t count);
bool mw_query_run(struct mw_query query, struct mw_error *err);
bool mw_query_next(struct mw_query *query);
bool mw_query_ok(const struct mw_query *query, struct mw_error *err);
void mw_query_release(struct mw_query *query);

/* Columns of the current row, from 0. Text and blobs are valid until the next row. */
int64_t mw_query_int(const struct mw_query *query, int column);
double mw_query_real(const struct mw_query *query, int column);
int64_t mw_query_time(const struct mw_query *query, int column);
/* "" for NULL. */
const char *mw_query_text(const struct mw_query *query, int column);
struct mw_reader mw_query_blob(const struct mw_query *query, int column);

/* The rowid of the last INSERT, and the rows that the last statement changed. */
int64_t mw_store_last_id(struct mw_store *store);
int64_t mw_store_changed_rows(struct mw_store *store);
/* Sets MW_ERR_DAMAGED, naming the file and `what` fails its checks. Returns false. */
bool mw_store_damaged(struct mw_store *store, const char *what, struct mw_error *err);
