#include "store/progress.h"

#include "base/timestamp.h"
#include "store/connection.h"

#include <stdio.h>

bool mw_store_get_progress(struct mw_store *store, const char *unit, struct mw_progress *progress,
                           struct mw_bytes *recorder, struct mw_error *err)
{
    MW_SCOPED(mw_query)
    query =
        MW_QUERY(store, "SELECT last_record, mode, steady, run_start, last_run, recorder FROM progress WHERE unit = ?",
                 mw_arg_text(unit));
    *progress = (struct mw_progress){ .last_record = MW_NO_TIME, .run_start = MW_NO_TIME };
    if (!mw_query_next(&query))
        return mw_query_ok(&query, err);
    progress->last_record = mw_query_time(&query, 0);
    MW_QUERY_COPY(progress->mode, &query, 1);
    progress->steady = mw_query_int(&query, 2);
    progress->run_start = mw_query_time(&query, 3);
    progress->last_run = mw_query_int(&query, 4);
    if (recorder) {
        struct mw_reader saved = mw_query_blob(&query, 5);
        mw_bytes_put(recorder, saved.at, saved.left);
    }
    return true;
}

bool mw_store_put_progress(struct mw_store *store, const char *unit, const struct mw_progress *progress,
                           const struct mw_bytes *recorder, struct mw_error *err)
{
    return MW_EXECUTE(store, err,
                      "INSERT INTO progress VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7) ON CONFLICT DO UPDATE "
                      "SET last_record = ?2, mode = ?3, steady = ?4, run_start = ?5, last_run = ?6, recorder = ?7",
                      mw_arg_text(unit), mw_arg_time(progress->last_record), mw_arg_text(progress->mode),
                      mw_arg_int(progress->steady), mw_arg_time(progress->run_start), mw_arg_int(progress->last_run),
                      mw_arg_blob(recorder->data, recorder->size));
}
