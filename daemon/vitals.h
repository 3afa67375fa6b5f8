#pragma once

/* How a session is doing, for systemd and the web server. */

#include "session.h"

/* These two take a struct mw_session, on any thread. */
bool mw_vitals_are_good(void *session, struct mw_error *why);
void mw_vitals_add_metrics(void *session, struct mw_metrics *metrics);

/* On the main thread. The caller frees it. */
char *mw_vitals_line(const struct mw_session *session);
