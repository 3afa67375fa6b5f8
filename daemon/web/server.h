#pragma once

/* The pages, the JSON API, /healthz and /metrics. The server has its own low-priority thread and its own
 * connection to the database, so no client can delay a poll. */

#include "config/station.h"
#include "web/metrics.h"

struct mw_server;

struct mw_server_options {
    const struct mw_station *station; /* must outlive the server */
    void *context;
    /* These two are called on the server's thread, and must not block. Both are NULL where no daemon runs. */
    /* Whether every thread makes progress; if not, `why` says which does not. */
    bool (*is_healthy)(void *context, struct mw_error *why);
    /* Adds the daemon's own counters to what the server reads from the database. */
    void (*add_metrics)(void *context, struct mw_metrics *metrics);
};

/* Starts to listen where the station's `http` says. The thread inherits the caller's signal mask. */
struct mw_server *mw_server_new(const struct mw_server_options *options, struct mw_error *err);
/* Stops, and drops all clients. */
void mw_server_free(struct mw_server *server);
MW_DEFINE_AUTO(mw_server);

/* Such as "http://127.0.0.1:8470/", with the port that was chosen if 0 was asked for. */
const char *mw_server_address(const struct mw_server *server);
