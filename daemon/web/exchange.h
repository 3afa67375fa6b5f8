#pragma once

/* From a whole HTTP request to its response: the checks, the route, and the status. */

#include "base/bytes.h"
#include "web/guard.h"
#include "web/server.h"

#include <microhttpd.h>

#define MW_MAX_BODY_BYTES 4096

struct mw_exchange {
    const struct mw_server_options *options;
    struct mw_guess_limit *guesses;
    struct MHD_Connection *connection;
    const char *method, *path;
    const struct mw_bytes *body;
    int64_t wall, monotonic;
    int64_t started; /* the server, by the wall clock */
};

/* Each queues a response. */
enum MHD_Result mw_exchange_answer(const struct mw_exchange *exchange);
enum MHD_Result mw_exchange_refuse(const struct mw_exchange *exchange, unsigned status, const char *why);
