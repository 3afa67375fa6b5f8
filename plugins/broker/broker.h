#pragma once

/* A connection to an MQTT broker, driven by its owner's thread. libmosquitto's own thread ends for good on some
 * errors, so this makes a new client for each attempt and runs the loop itself. The caller must ignore SIGPIPE.
 *
 *     while (running) {
 *         if (!mw_broker_client(broker) && !mw_broker_connect(broker, stop_fd, &err))
 *             wait for mw_broker_retry_ms(broker);
 *         else if (!mw_broker_serve(broker, wake_fd, 1000, &err))
 *             wait for mw_broker_retry_ms(broker);
 *     }
 */

#include "config/station.h"

#include <mosquitto.h>

struct mw_broker;

struct mw_broker_options {
    const struct mw_mqtt_config *config;   /* must outlive the broker, like every text here */
    const char *client_id;                 /* instead of the config's, if not NULL */
    const char *will_topic, *will_payload; /* retained, QoS 1; NULL for no will */
    void *context;
    /* Each may be NULL. They are called from within mw_broker_serve(). */
    void (*on_message)(void *context, const struct mosquitto_message *message);
    /* `reason` is MQTT 5's: below 128 is success. Always 0 under 3.1.1. */
    void (*on_published)(void *context, int message_id, int reason);
    void (*on_subscribed)(void *context, int message_id, bool granted);
};

struct mw_broker *mw_broker_new(const struct mw_broker_options *options);
/* Disconnects in good order, so that the will is not sent. */
void mw_broker_free(struct mw_broker *broker);
MW_DEFINE_AUTO(mw_broker);

/* One attempt, with a clean session: MQTT 5, then 3.1.1 if the broker will not have that. Reads the password anew.
 * Returns once the broker has accepted, or soon after `stop_fd` (or -1) becomes readable; but a name look-up or an
 * unanswered TCP connect can block it for longer. */
bool mw_broker_connect(struct mw_broker *broker, int stop_fd, struct mw_error *err);
/* For mosquitto_publish() and mosquitto_subscribe(), on this thread. NULL while not connected. */
struct mosquitto *mw_broker_client(const struct mw_broker *broker);
bool mw_broker_speaks_v5(const struct mw_broker *broker);
/* Waits for traffic, for `wake_fd` (or -1; it is not read) or for the time-out, and handles what came. False once
 * the connection is lost: what was not acknowledged by then is forgotten. */
bool mw_broker_serve(struct mw_broker *broker, int wake_fd, int timeout_ms, struct mw_error *err);
/* Drops the connection as a failure would. */
void mw_broker_drop(struct mw_broker *broker);
/* How long to wait after a failure: doubles from 250 ms to 5 s, and starts over after a connection that lasted. */
int mw_broker_retry_ms(const struct mw_broker *broker);
