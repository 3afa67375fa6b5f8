#include "store/trends.h"

#include "store/query.h"
#include "store/runs.h"

static bool read_rows(struct mw_query *query, struct mw_frame *frame, struct mw_error *err)
{
    while (mw_query_next(query)) {
        double *row = mw_frame_append(frame, mw_query_int(query, 0));
        for (size_t i = 0; i < frame->width; i++)
            row[i] = mw_query_real(query, (int)i + 1);
    }
    return mw_query_ok(query, err);
}

bool mw_store_read_pdi_trend(struct mw_store *store, const char *unit, const char *mode, size_t limit,
                             struct mw_frame *frame, struct mw_error *err)
{
    MW_SCOPED(mw_query)
    query = MW_QUERY(store,
                     "SELECT * FROM (SELECT last, number, pdi, "
                     "(SELECT max(c.pdi) FROM run_channels c WHERE c.unit = runs.unit AND c.run = runs.number), "
                     "zone, unfamiliar FROM runs INDEXED BY runs_by_state "
                     "WHERE unit = ? AND mode = ? AND state = ? AND pdi IS NOT NULL ORDER BY number DESC LIMIT ?) "
                     "ORDER BY last",
                     mw_arg_text(unit), mw_arg_text(mode), mw_arg_int(MW_RUN_SCORED), mw_arg_int((int64_t)limit));
    return read_rows(&query, frame, err);
}

bool mw_store_read_channel_trend(struct mw_store *store, const char *unit, const char *mode, const char *tag,
                                 int64_t from, int64_t until, struct mw_frame *frame, struct mw_error *err)
{
    MW_SCOPED(mw_query)
    query = MW_QUERY(store,
                     "SELECT r.last, c.measured, c.lower, c.expected, c.upper FROM runs r "
                     "CROSS JOIN run_channels c ON c.unit = r.unit AND c.run = r.number "
                     "WHERE r.unit = ? AND r.mode = ? AND r.last >= ? AND r.last < ? AND c.tag = ? "
                     "AND c.measured IS NOT NULL ORDER BY r.last",
                     mw_arg_text(unit), mw_arg_text(mode), mw_arg_int(from), mw_arg_int(until), mw_arg_text(tag));
    return read_rows(&query, frame, err);
}

bool mw_store_read_steady_parts(struct mw_store *store, const char *unit, const char *mode, int64_t from, int64_t until,
                                struct mw_frame *frame, struct mw_error *err)
{
    MW_SCOPED(mw_query)
    query = MW_QUERY(store,
                     "SELECT steady_first, steady_last FROM runs "
                     "WHERE unit = ? AND mode = ? AND steady_last >= ? AND steady_first < ? ORDER BY steady_first",
                     mw_arg_text(unit), mw_arg_text(mode), mw_arg_int(from), mw_arg_int(until));
    return read_rows(&query, frame, err);
}
