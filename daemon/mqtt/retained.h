#pragma once

/* What the broker should retain, and which of it is still to be sent. Any thread may use it.
 * While the broker keeps up, every change is sent; when it does not, only each topic's latest. */

#include <stdbool.h>

struct mw_retained;

struct mw_retained *mw_retained_new(void);
void mw_retained_free(struct mw_retained *retained);

/* An empty payload removes the topic from the broker. */
void mw_retained_put(struct mw_retained *retained, const char *topic, const char *payload);
void mw_retained_put_if_absent(struct mw_retained *retained, const char *topic, const char *payload);
/* Has the topic sent as it stands, which is empty if it is not known here. */
void mw_retained_resend(struct mw_retained *retained, const char *topic);
bool mw_retained_has(struct mw_retained *retained, const char *topic);
/* For a new connection. The order is the same each time. */
void mw_retained_resend_all(struct mw_retained *retained);
/* The next message to send, which the caller frees. */
bool mw_retained_take(struct mw_retained *retained, char **topic, char **payload);
