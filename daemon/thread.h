#pragma once

/* What the daemon's threads share: clocks, wake-ups, stopping, and proof of progress. */

#include "base/memory.h"
#include "base/timestamp.h"
#include "common/wait.h"

#include <pthread.h>
#include <stdatomic.h>

/* Every schedule and deadline is on this clock. */
static inline int64_t mw_monotonic_ms(void)
{
    return mw_monotonic_us() / 1000;
}

/* A descriptor that is readable from a ring until it is quieted. Running out of them ends the process. */
int mw_bell_new(void);
/* Safe in a signal handler. */
void mw_bell_ring(int bell);
void mw_bell_quiet(int bell);
/* Waits for either bell, and quiets the first if it rang. Each may be -1. */
void mw_bell_wait(int bell, int other, int64_t timeout_ms);

/* Asks any number of threads to end. Its bell is never quieted. Starts as { mw_bell_new() }. */
struct mw_stop {
    int bell;
    atomic_bool asked;
};

void mw_stop_ask(struct mw_stop *stop);

struct mw_thread {
    char name[96];
    void (*run)(void *context);
    void *context;
    int niceness; /* added to the process's */

    pthread_t id;
    bool joinable;
    atomic_bool ended;
    _Atomic int64_t promised;
};

/* The thread takes no signals. */
bool mw_thread_start(struct mw_thread *thread, struct mw_error *err);
/* By the thread itself: it will call again within that time, or else it hangs. */
void mw_thread_promise(struct mw_thread *thread, int64_t within_ms);
bool mw_thread_hangs(const struct mw_thread *thread, int64_t now);
/* False if it is still running at the deadline; it may be asked again. True if it never started. */
bool mw_thread_join(struct mw_thread *thread, int64_t deadline);
