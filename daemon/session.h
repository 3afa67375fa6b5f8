#pragma once

/* Everything that runs under one reading of the station file. A reload ends one session and starts the next.
 *
 *     pollers ─ rings ─► main thread: monitor ─► database ─► publisher, logbook, server
 *                            ▲ ▼                    ▲ ▼
 *                          analyst                 worker
 */

#include "analyst.h"
#include "logbook.h"
#include "self_check.h"
#include "web/server.h"
#include "worker.h"

struct mw_session {
    const struct mw_station *station;
    struct mw_store *store;
    int bell; /* wakes the main thread */

    struct mw_monitor *monitor;
    struct mw_logbook logbook;
    struct mw_self_check *self_check;
    struct mw_poller **pollers; /* by source */
    struct mw_worker *worker;
    struct mw_analyst *analyst;     /* NULL without points */
    struct mw_publisher *publisher; /* NULL without `mqtt` */
    struct mw_server *server;       /* NULL without `http` */

    MW_LIST(struct mw_thread *) threads;
    struct mw_stop stop_polling, stop_working;
    int64_t checked_at;
    _Atomic int64_t stepped_at;
};

/* Starts the threads. The station must outlive the session, and `store` is open with MW_STORE_FEED. */
struct mw_session *mw_session_start(const struct mw_station *station, struct mw_store *store, int bell,
                                    struct mw_error *err);
/* The main thread's work. Call it whenever the bell rings, and every MW_SESSION_STEP_MS. */
#define MW_SESSION_STEP_MS 250
void mw_session_step(struct mw_session *session);
/* Stores what waits in memory, which shows that stopping would lose nothing. The session goes on either way. */
bool mw_session_flush(struct mw_session *session, struct mw_error *err);
/* Stores what is in memory and ends the threads, within about three seconds. False if storing failed. */
bool mw_session_stop(struct mw_session *session, bool say_offline, struct mw_error *err);
/* After mw_session_stop(). False, with nothing freed, while a thread is still stuck: ask again later. */
bool mw_session_try_free(struct mw_session *session);
