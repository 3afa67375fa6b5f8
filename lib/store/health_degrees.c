#include "store/health_degrees.h"

#include "store/query.h"

bool mw_store_put_health_degree(struct mw_store *store, const char *unit, int64_t hour, double degree,
                                struct mw_error *err)
{
    return MW_EXECUTE(store, err,
                      "INSERT INTO health_degrees VALUES (?, ?, ?) "
                      "ON CONFLICT DO UPDATE SET degree = excluded.degree WHERE excluded.degree < degree",
                      mw_arg_text(unit), mw_arg_int(hour), mw_arg_real(degree));
}

bool mw_store_read_health_degrees(struct mw_store *store, const char *unit, int64_t from, int64_t until,
                                  int64_t interval_ms, struct mw_frame *frame, struct mw_error *err)
{
    MW_SCOPED(mw_query)
    query = MW_QUERY(store,
                     "SELECT min(hour), min(degree) FROM health_degrees WHERE unit = ? AND hour >= ? AND hour < ? "
                     "GROUP BY hour / ? ORDER BY 1",
                     mw_arg_text(unit), mw_arg_int(from), mw_arg_int(until), mw_arg_int(MW_MAX(interval_ms, 1)));
    while (mw_query_next(&query))
        *mw_frame_append(frame, mw_query_int(&query, 0)) = mw_query_real(&query, 1);
    return mw_query_ok(&query, err);
}

bool mw_store_drop_health_degrees(struct mw_store *store, const char *unit, int64_t before, struct mw_error *err)
{
    return MW_EXECUTE(store, err, "DELETE FROM health_degrees WHERE unit = ? AND hour < ?", mw_arg_text(unit),
                      mw_arg_int(before));
}
