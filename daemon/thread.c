#include "thread.h"

#include "base/log.h"

#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/resource.h>
#include <unistd.h>

int mw_bell_new(void)
{
    int bell = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    if (bell < 0) {
        mw_log(MW_LOG_ERROR, "cannot make an event descriptor: %s", strerror(errno));
        _exit(1);
    }
    return bell;
}

void mw_bell_ring(int bell)
{
    eventfd_write(bell, 1);
}

void mw_bell_quiet(int bell)
{
    eventfd_t rings;
    eventfd_read(bell, &rings);
}

void mw_bell_wait(int bell, int other, int64_t timeout_ms)
{
    struct pollfd bells[] = { { bell, POLLIN }, { other, POLLIN } };
    if (poll(bells, MW_COUNT(bells), (int)MW_CLAMP(timeout_ms, 0, MW_HOUR)) > 0 && bells[0].revents)
        mw_bell_quiet(bell);
}

void mw_stop_ask(struct mw_stop *stop)
{
    stop->asked = true;
    mw_bell_ring(stop->bell);
}

static void *enter(void *argument)
{
    struct mw_thread *thread = argument;
    char short_name[16];
    snprintf(short_name, sizeof(short_name), "%s", thread->name);
    pthread_setname_np(pthread_self(), short_name);
    if (thread->niceness != 0)
        setpriority(PRIO_PROCESS, gettid(), getpriority(PRIO_PROCESS, gettid()) + thread->niceness);
    thread->run(thread->context);
    thread->ended = true;
    return NULL;
}

bool mw_thread_start(struct mw_thread *thread, struct mw_error *err)
{
    sigset_t all, before;
    sigfillset(&all);
    mw_thread_promise(thread, MW_MINUTE);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    errno = pthread_create(&thread->id, NULL, enter, thread);
    thread->joinable = errno == 0 || mw_fail_errno(err, "cannot start a thread for %s", thread->name);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return thread->joinable;
}

void mw_thread_promise(struct mw_thread *thread, int64_t within_ms)
{
    atomic_store_explicit(&thread->promised, mw_monotonic_ms() + within_ms, memory_order_relaxed);
}

bool mw_thread_hangs(const struct mw_thread *thread, int64_t now)
{
    int64_t promised = atomic_load_explicit(&thread->promised, memory_order_relaxed);
    return promised != 0 && !thread->ended && now > promised;
}

bool mw_thread_join(struct mw_thread *thread, int64_t deadline)
{
    if (!thread->joinable)
        return true;
    while (!thread->ended) {
        if (mw_monotonic_ms() >= deadline)
            return false;
        mw_bell_wait(-1, -1, 2);
    }
    pthread_join(thread->id, NULL);
    thread->joinable = false;
    return true;
}
