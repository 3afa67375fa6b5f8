#include "store/maintenance.h"

#include "store/connection.h"

#include <stdio.h>

void mw_maintenances_release(struct mw_maintenances *marks)
{
    free(marks->items);
    *marks = (struct mw_maintenances){ 0 };
}

bool mw_store_add_maintenance(struct mw_store *store, const char *unit, const struct mw_maintenance *mark,
                              struct mw_error *err)
{
    return MW_EXECUTE(store, err, "INSERT INTO maintenance VALUES (NULL, ?, ?, ?, ?, ?, ?)", mw_arg_text(unit),
                      mw_arg_int(mark->time), mw_arg_int(mark->effective), mw_arg_int(mark->rebaseline),
                      mw_arg_text(mark->by), mw_arg_text(mark->note));
}

bool mw_store_read_maintenances(struct mw_store *store, const char *unit, struct mw_maintenances *marks,
                                struct mw_error *err)
{
    MW_SCOPED(mw_query)
    query = MW_QUERY(store,
                     "SELECT id, time, effective, rebaseline, operator, note FROM maintenance WHERE unit = ? "
                     "ORDER BY effective, id",
                     mw_arg_text(unit));
    while (mw_query_next(&query)) {
        struct mw_maintenance mark = { mw_query_int(&query, 0), mw_query_int(&query, 1), mw_query_int(&query, 2),
                                       mw_query_int(&query, 3) };
        MW_QUERY_COPY(mark.by, &query, 4);
        MW_QUERY_COPY(mark.note, &query, 5);
        MW_PUSH(*marks, mark);
    }
    return mw_query_ok(&query, err);
}
