#include "common/wait.h"

#include <errno.h>
#include <time.h>

int64_t mw_monotonic_us(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (int64_t)now.tv_sec * 1000000 + now.tv_nsec / 1000;
}

int64_t mw_wall_clock_ms(void)
{
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    return (int64_t)now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

enum mw_wait_result mw_wait_for(int fd, short events, int stop_fd, int64_t deadline_us)
{
    struct pollfd watched[] = { { stop_fd, POLLIN }, { fd, events } };
    int ready;
    do {
        int64_t left_us = deadline_us - mw_monotonic_us();
        struct timespec left = { 0 };
        if (left_us > 0)
            left = (struct timespec){ left_us / 1000000, left_us % 1000000 * 1000 };
        ready = ppoll(watched, 2, &left, NULL);
    } while (ready < 0 && errno == EINTR);

    if (watched[0].revents)
        return MW_WAIT_STOPPED;
    return watched[1].revents ? MW_WAIT_READY : MW_WAIT_TIMED_OUT;
}
