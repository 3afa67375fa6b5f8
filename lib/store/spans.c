#include "store/spans.h"

#include "store/connection.h"

#include <stdio.h>

#define PUT_SPAN(table) "REPLACE INTO " table " VALUES (?, ?, ?, ?, ?)"
#define READ_SPANS(table)                                             \
    "SELECT tag, first, last, value FROM " table " INDEXED BY " table \
    "_by_end WHERE unit = ? AND last >= ? AND first < ?"

void mw_spans_release(struct mw_spans *spans)
{
    free(spans->items);
    *spans = (struct mw_spans){ 0 };
}

bool mw_store_put_span(struct mw_store *store, const char *unit, enum mw_span_kind kind, const struct mw_span *span,
                       struct mw_error *err)
{
    const char *sql = kind == MW_SPAN_SUSPECT ? PUT_SPAN("suspect_spans") : PUT_SPAN("implausible_spans");
    const struct mw_arg args[] = { mw_arg_text(unit), mw_arg_text(span->tag), mw_arg_int(span->first),
                                   mw_arg_int(span->last), mw_arg_real(span->value) };
    return mw_query_run(mw_query_start(store, sql, args, MW_COUNT(args)), err);
}

bool mw_store_read_spans(struct mw_store *store, const char *unit, enum mw_span_kind kind, int64_t from, int64_t until,
                         struct mw_spans *spans, struct mw_error *err)
{
    const char *sql = kind == MW_SPAN_SUSPECT ? READ_SPANS("suspect_spans") : READ_SPANS("implausible_spans");
    const struct mw_arg args[] = { mw_arg_text(unit), mw_arg_int(from), mw_arg_int(until) };
    MW_SCOPED(mw_query) query = mw_query_start(store, sql, args, MW_COUNT(args));
    while (mw_query_next(&query)) {
        struct mw_span span = { "", mw_query_int(&query, 1), mw_query_int(&query, 2), mw_query_real(&query, 3) };
        MW_QUERY_COPY(span.tag, &query, 0);
        MW_PUSH(*spans, span);
    }
    return mw_query_ok(&query, err);
}
