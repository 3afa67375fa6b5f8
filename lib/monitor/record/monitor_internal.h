#pragma once

#include "monitor/record/recorder.h"
#include "monitor/record/unstored.h"

/* The values that may wait for a commit: while the disk is full, and in a replay. */
#define MW_MOST_WAITING_VALUES (1 << 20)

struct mw_monitor {
    struct mw_recording shared;
    struct mw_recorder **recorders;
    int64_t commit_period, period, last_time; /* of a replay */

    struct mw_unstored unstored;
    enum mw_severity storage_alarm, clock_alarm; /* as last reported */
    /* Monotonic times. */
    int64_t failing_since, failed_at, committed_at, swept_at, shelves_checked_at, clock_alarm_until;
};

bool mw_monitor_start_live(struct mw_monitor *monitor, struct mw_clock now, struct mw_error *err);
