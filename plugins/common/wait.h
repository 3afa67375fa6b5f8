#pragma once

/* Waiting that a stop request cuts short. Deadlines are microseconds on the monotonic clock. */

#include <poll.h>
#include <stdbool.h>
#include <stdint.h>

enum mw_wait_result {
    MW_WAIT_READY,
    MW_WAIT_TIMED_OUT,
    MW_WAIT_STOPPED,
};

int64_t mw_monotonic_us(void);
/* The time of day, in milliseconds since 1970. */
int64_t mw_wall_clock_ms(void);

static inline int64_t mw_deadline_in(int64_t duration_ms)
{
    return mw_monotonic_us() + 1000 * duration_ms;
}

/* Either descriptor may be -1. */
enum mw_wait_result mw_wait_for(int fd, short events, int stop_fd, int64_t deadline_us);

/* False if it was stopped. */
static inline bool mw_sleep_until(int stop_fd, int64_t deadline_us)
{
    return mw_wait_for(-1, 0, stop_fd, deadline_us) != MW_WAIT_STOPPED;
}

static inline bool mw_is_stopping(int stop_fd)
{
    return !mw_sleep_until(stop_fd, 0);
}
