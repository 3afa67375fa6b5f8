#include "signals.h"

#include "thread.h"

#include <errno.h>
#include <signal.h>
#include <unistd.h>

static atomic_bool end_wanted, reload_wanted;
static atomic_int wake_bell;
static timer_t last_resort;

/* Even a word to standard error could block, so this says nothing. The database is safe at every moment. */
static void end_by_force(int number)
{
    (void)number;
    _exit(1);
}

static void note_signal(int number)
{
    static const struct itimerspec grace = { .it_value = { 4, 700000000 } };
    int saved_errno = errno, bell = wake_bell;
    if (number == SIGHUP)
        reload_wanted = true;
    else if (!atomic_exchange(&end_wanted, true))
        timer_settime(last_resort, 0, &grace, NULL);
    mw_bell_ring(bell);
    errno = saved_errno;
}

void mw_signals_catch(int bell)
{
    timer_create(CLOCK_MONOTONIC, &(struct sigevent){ .sigev_notify = SIGEV_SIGNAL, .sigev_signo = SIGALRM },
                 &last_resort);
    wake_bell = bell;
    struct sigaction action = { .sa_handler = note_signal, .sa_flags = SA_RESTART };
    sigaction(SIGTERM, &action, NULL);
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGHUP, &action, NULL);
    signal(SIGALRM, end_by_force);
    /* A closed socket and a file-size limit are errors to handle, not reasons to die. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    sigset_t none;
    sigemptyset(&none);
    pthread_sigmask(SIG_SETMASK, &none, NULL);
}

bool mw_signals_want_end(void)
{
    return end_wanted;
}

bool mw_signals_take_reload(void)
{
    return atomic_exchange(&reload_wanted, false);
}
