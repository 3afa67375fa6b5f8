#pragma once

/* Moves events and retained state to the broker, and follows their acknowledgements.
 *
 * One event is under way at a time, which keeps them in order even when the broker refuses one. Retained messages
 * have a window of their own, so they never displace an event. */

#include "broker/broker.h"
#include "outbox.h"
#include "retained.h"

#define MW_SENDER_WINDOW 8

struct mw_flight {
    int id; /* 0 for a free place */
    char *topic;
    int64_t seq; /* of an event; else 0 */
    size_t size;
    int64_t sent;
};

/* Starts with its first five members set. */
struct mw_sender {
    const struct mw_station *station;
    const char *root; /* PREFIX/STATION */
    struct mw_broker *broker;
    struct mw_outbox *outbox;
    struct mw_retained *retained;

    struct mw_flight event, states[MW_SENDER_WINDOW], status;
    bool online;       /* the broker has answered this connection's `status` */
    int64_t resume_at; /* after a refused event */
    bool said_refused, must_announce;
    uint64_t set_aside;

    /* An MQTT 3.1.1 broker just hangs up on a message that is too large. After a cut, messages go one at a time
     * until all are through, to find out whether one of them is the cause. */
    bool careful;
    struct mw_flight suspect;
    unsigned strikes;
    size_t too_large; /* for a retained message; 0 if no limit is known */
};

void mw_sender_release(struct mw_sender *sender);

/* `online` or `offline`. It is through when status.id is 0 again. */
void mw_sender_announce(struct mw_sender *sender, const char *status);
/* Sends what the windows allow. True if nothing is left to send or to wait for. */
bool mw_sender_pump(struct mw_sender *sender);
void mw_sender_acknowledged(struct mw_sender *sender, int id, int reason);
void mw_sender_connection_lost(struct mw_sender *sender);
