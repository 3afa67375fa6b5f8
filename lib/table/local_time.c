#include "table/local_time.h"

enum mw_placement mw_local_time_place(const struct mw_row_order *order, const struct mw_timezone *zone, int64_t *time)
{
    int64_t times[2];
    int count = mw_timezone_resolve(zone, *time, times);
    if (count == 0)
        return MW_UNPLACED_SKIPPED_HOUR;
    *time = times[0];
    if (count == 1)
        return MW_PLACED;

    size_t against = MW_MIN(order->rises, order->falls);
    if (against > 1 && 5 * against > order->rises + order->falls)
        return MW_UNPLACED_REPEATED_HOUR;
    bool is_newest_first = order->falls > order->rises || (order->rows == 1 && order->last > times[1]);
    int64_t shift = times[1] - times[0];
    int64_t backwards = is_newest_first ? times[1] - order->last : order->last - times[0];
    /* A reading that comes again is the second pass only in hourly rows; a small step back, in a file that has
     * had some, is one more of those. */
    bool is_second_pass =
        backwards == 0 ? order->rows == 1 || llabs(order->last_step) >= shift : backwards > (against ? shift / 3 : 0);
    *time = times[order->rows && is_second_pass != is_newest_first];
    return MW_PLACED_BY_ORDER;
}

int64_t mw_row_order_note(struct mw_row_order *order, int64_t time)
{
    int64_t step = order->rows++ ? time - order->last : 0;
    order->rises += step > 0;
    order->falls += step < 0;
    order->last = time;
    order->last_step = step;
    return step;
}
