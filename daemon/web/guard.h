#pragma once

/* Who may ask, and who may change. Headers that a request lacks are NULL. */

#include "config/station.h"

/* Whether the Host header names this server. A hostile page can point a name of its own at our address, and would
 * then count as our origin; it cannot do that with a bare address. */
bool mw_guard_knows_host(const struct mw_http_config *config, const char *host);
/* Browsers send Origin with every POST; other programs send none. */
bool mw_guard_same_origin(const char *origin, const char *host);

/* The token in the file, which the caller frees. */
char *mw_guard_read_token(const char *path, struct mw_error *err);
/* Whether the Authorization header bears the token. The time taken tells nothing of the token. */
bool mw_guard_bears_token(const char *authorization, const char *token);

/* Limits how fast tokens can be guessed. Starts zeroed. Times are monotonic milliseconds. */
struct mw_guess_limit {
    struct mw_guesser {
        char address[48];
        int64_t forgiven_at;
    } guessers[32];
};

bool mw_guess_allowed(struct mw_guess_limit *limit, const char *address, int64_t now);
void mw_guess_failed(struct mw_guess_limit *limit, const char *address, int64_t now);
