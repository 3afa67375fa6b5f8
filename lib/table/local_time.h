#pragma once

/* Places the wall-clock readings of one series in time. The hour that daylight saving repeats is told by the
 * order of the rows. */

#include "base/timezone.h"

/* Starts zeroed. */
struct mw_row_order {
    int64_t last, last_step;
    size_t rows, rises, falls;
};

enum mw_placement {
    MW_PLACED,
    MW_PLACED_BY_ORDER,
    MW_UNPLACED_SKIPPED_HOUR,
    MW_UNPLACED_REPEATED_HOUR, /* the rows are in no order that would tell */
};

/* Turns *time from a reading into a time, if it can. */
enum mw_placement mw_local_time_place(const struct mw_row_order *order, const struct mw_timezone *zone, int64_t *time);
/* Takes every time of the series. Returns the step from the last one. */
int64_t mw_row_order_note(struct mw_row_order *order, int64_t time);
