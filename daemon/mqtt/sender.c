#include "sender.h"

#include "base/log.h"
#include "thread.h"
#include "view/view.h"

#include <inttypes.h>
#include <mqtt_protocol.h>
#include <string.h>

#define RESUME_AFTER_MS (2 * MW_SECOND)
/* A cut that comes later than this after a message is not blamed on it. */
#define BLAME_WITHIN_MS (2 * MW_SECOND)
#define MOST_STRIKES 4

static void land(struct mw_flight *flight)
{
    free(flight->topic);
    *flight = (struct mw_flight){ 0 };
}

static void land_all(struct mw_sender *sender)
{
    land(&sender->event);
    land(&sender->status);
    for (size_t i = 0; i < MW_SENDER_WINDOW; i++)
        land(&sender->states[i]);
}

void mw_sender_release(struct mw_sender *sender)
{
    land_all(sender);
    land(&sender->suspect);
}

static void set_aside(struct mw_sender *sender, const struct mw_flight *flight)
{
    sender->set_aside++;
    if (flight->seq != 0) {
        mw_log(MW_LOG_ERROR,
               "MQTT: event %" PRId64 " is set aside, for the broker will not take its %zu bytes; "
               "`millwatch events` still has it",
               flight->seq, flight->size);
        mw_outbox_pop(sender->outbox);
    } else {
        mw_log(MW_LOG_ERROR,
               "MQTT: the broker will not take the %zu bytes of %s; retained messages of that size "
               "are set aside until the next reload",
               flight->size, flight->topic);
        sender->too_large = flight->size;
    }
}

/* Takes the topic. An error of the connection is left for mw_broker_serve() to find. */
static void launch(struct mw_sender *sender, struct mw_flight *flight, char *topic, const char *payload, int64_t seq)
{
    land(flight);
    *flight = (struct mw_flight){ -1, topic, seq, strlen(topic) + strlen(payload), mw_monotonic_ms() };
    int result = mosquitto_publish(mw_broker_client(sender->broker), &flight->id, topic, (int)strlen(payload), payload,
                                   1, seq == 0);
    if (result == MOSQ_ERR_OVERSIZE_PACKET || result == MOSQ_ERR_PAYLOAD_SIZE) {
        set_aside(sender, flight);
        land(flight);
    }
}

void mw_sender_announce(struct mw_sender *sender, const char *status)
{
    sender->must_announce = false;
    launch(sender, &sender->status, mw_format("%s/status", sender->root), status, 0);
}

static size_t states_in_flight(const struct mw_sender *sender)
{
    size_t count = 0;
    for (size_t i = 0; i < MW_SENDER_WINDOW; i++)
        count += sender->states[i].id != 0;
    return count;
}

static void send_event(struct mw_sender *sender)
{
    const struct mw_event *event;
    while (!sender->event.id && mw_monotonic_ms() >= sender->resume_at && (event = mw_outbox_head(sender->outbox))) {
        json_auto_t *json = mw_view_event(sender->station, event);
        MW_AUTOFREE char *payload = mw_json_dump(json);
        launch(sender, &sender->event, mw_format("%s/events", sender->root), payload, event->seq);
    }
}

static void send_state(struct mw_sender *sender, struct mw_flight *flight)
{
    char *topic, *payload;
    while (!flight->id && mw_retained_take(sender->retained, &topic, &payload)) {
        if (sender->too_large == 0 || strlen(topic) + strlen(payload) < sender->too_large) {
            launch(sender, flight, topic, payload, 0);
        } else {
            sender->set_aside++;
            free(topic);
        }
        free(payload);
    }
}

bool mw_sender_pump(struct mw_sender *sender)
{
    if (sender->must_announce)
        mw_sender_announce(sender, "online");
    if (sender->careful && (!sender->online || states_in_flight(sender) > 0))
        return false;
    send_event(sender);
    size_t window = !sender->careful ? MW_SENDER_WINDOW : sender->event.id ? 0 : 1;
    for (size_t i = 0; i < window; i++)
        send_state(sender, &sender->states[i]);
    bool idle = !sender->event.id && states_in_flight(sender) == 0;
    sender->careful &= !idle;
    return idle && !mw_outbox_head(sender->outbox);
}

static bool is_suspect(const struct mw_sender *sender, const struct mw_flight *flight)
{
    return sender->suspect.topic && sender->suspect.seq == flight->seq &&
           strcmp(sender->suspect.topic, flight->topic) == 0;
}

static struct mw_flight *find_flight(struct mw_sender *sender, int id)
{
    for (size_t i = 0; i < MW_SENDER_WINDOW; i++)
        if (sender->states[i].id == id)
            return &sender->states[i];
    return sender->event.id == id ? &sender->event : sender->status.id == id ? &sender->status : NULL;
}

/* A refusal for want of rights or quota would hit every event alike, so the event is kept and tried again. */
void mw_sender_acknowledged(struct mw_sender *sender, int id, int reason)
{
    struct mw_flight *flight = id > 0 ? find_flight(sender, id) : NULL;
    if (!flight)
        return;
    bool refused = reason >= MQTT_RC_UNSPECIFIED;
    sender->online |= flight == &sender->status;
    if (is_suspect(sender, flight))
        land(&sender->suspect);
    if (reason == MQTT_RC_PACKET_TOO_LARGE || reason == MQTT_RC_PAYLOAD_FORMAT_INVALID) {
        set_aside(sender, flight);
    } else if (refused) {
        if (!sender->said_refused)
            mw_log(MW_LOG_ERROR, "MQTT: the broker refuses %s: %s; events are kept until it takes them", flight->topic,
                   mosquitto_reason_string(reason));
        sender->said_refused = true;
        if (flight->seq != 0)
            sender->resume_at = mw_monotonic_ms() + RESUME_AFTER_MS;
    } else if (flight->seq != 0) {
        mw_outbox_pop(sender->outbox);
        if (sender->resume_at != 0) {
            mw_log(MW_LOG_INFO, "MQTT: the broker takes events again");
            mw_retained_resend_all(sender->retained);
            sender->must_announce = true;
            sender->said_refused = false;
            sender->resume_at = 0;
        }
    }
    land(flight);
}

static void blame(struct mw_sender *sender, const struct mw_flight *flight)
{
    sender->strikes = is_suspect(sender, flight) ? sender->strikes + 1 : 1;
    land(&sender->suspect);
    if (sender->strikes < MOST_STRIKES)
        sender->suspect = (struct mw_flight){ .topic = mw_strdup(flight->topic), .seq = flight->seq };
    else
        set_aside(sender, flight);
}

void mw_sender_connection_lost(struct mw_sender *sender)
{
    const struct mw_flight *flight = sender->event.id ? &sender->event : &sender->states[0];
    if (sender->careful && sender->online && flight->id && mw_monotonic_ms() - flight->sent < BLAME_WITHIN_MS)
        blame(sender, flight);
    for (size_t i = 0; i < MW_SENDER_WINDOW; i++)
        if (sender->states[i].id)
            mw_retained_resend(sender->retained, sender->states[i].topic);
    land_all(sender);
    sender->careful = true;
    sender->online = false;
}
