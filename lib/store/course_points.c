#include "store/course_points.h"

#include "base/timestamp.h"
#include "store/query.h"

#define THIS_COURSE "unit = ? AND mode = ? AND series = ?"
#define KEY_ARGS(key) mw_arg_text((key).unit), mw_arg_text((key).mode), mw_arg_text((key).series)

bool mw_store_read_course(struct mw_store *store, struct mw_course_key key, int64_t from, struct mw_frame *points,
                          struct mw_error *err)
{
    MW_SCOPED(mw_query)
    query = MW_QUERY(store, "SELECT time, value FROM course_points WHERE " THIS_COURSE " AND time >= ? ORDER BY time",
                     KEY_ARGS(key), mw_arg_int(from));
    while (mw_query_next(&query))
        *mw_frame_append(points, mw_query_int(&query, 0)) = mw_query_real(&query, 1);
    return mw_query_ok(&query, err);
}

static bool drop_between(struct mw_store *store, struct mw_course_key key, int64_t after, int64_t before,
                         struct mw_error *err)
{
    return MW_EXECUTE(store, err, "DELETE FROM course_points WHERE " THIS_COURSE " AND time > ? AND time < ?",
                      KEY_ARGS(key), mw_arg_int(after), mw_arg_int(before));
}

bool mw_store_put_course(struct mw_store *store, struct mw_course_key key, const struct mw_frame *points,
                         size_t unsaved, struct mw_error *err)
{
    if (!drop_between(store, key, unsaved > 0 ? points->times[unsaved - 1] : MW_NO_TIME, MW_END_OF_TIME, err) ||
        (unsaved > 0 && !drop_between(store, key, MW_NO_TIME, points->times[0], err)))
        return false;
    for (size_t row = unsaved; row < points->rows; row++)
        if (!MW_EXECUTE(store, err, "INSERT INTO course_points VALUES (?, ?, ?, ?, ?)", KEY_ARGS(key),
                        mw_arg_int(points->times[row]), mw_arg_real(points->values[row])))
            return false;
    return true;
}
