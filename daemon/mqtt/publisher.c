#include "publisher.h"

#include "base/log.h"
#include "sender.h"
#include "view/command.h"
#include "view/view.h"

#include <netinet/in.h>
#include <netinet/tcp.h>
#include <string.h>
#include <unistd.h>

/* A name look-up and an unanswered connect cannot be cut short. */
#define LONGEST_CONNECT_MS (15 * MW_MINUTE)
#define FLUSH_MS 1000
#define FAREWELL_MS 500
#define SAVE_EVERY_MS 500
/* Saving the cursor can wait; the next event cannot. */
#define CURSOR_PATIENCE_MS 20
#define COMMAND_PATIENCE_MS (3 * MW_SECOND)

struct mw_publisher {
    struct mw_thread thread;
    const struct mw_station *station;
    struct mw_store *store;
    char *root, *status_topic, *command_topic;
    struct mw_sender sender;
    struct mw_stop stop;
    atomic_bool say_offline, has_news;
    int bell;
    int command_subscription;
    int64_t saved_at, complained_at;
    char complaint[sizeof(((struct mw_error *)NULL)->message)];

    pthread_mutex_t lock;
    struct mw_publisher_status status;
};

static void note_alarm(void *context, const struct mw_event *event)
{
    struct mw_publisher *publisher = context;
    MW_AUTOFREE char *topic = mw_format("%s/alarms/%s", publisher->root, mw_alarm_id_text(&event->id).text);
    json_auto_t *json = mw_alarm_is_open(&event->state) ? mw_view_event(publisher->station, event) : NULL;
    MW_AUTOFREE char *payload = json ? mw_json_dump(json) : NULL;
    mw_retained_put(publisher->sender.retained, topic, payload ? payload : "");
}

static void load_alarms(struct mw_publisher *publisher)
{
    MW_SCOPED(mw_events) alarms = { 0 };
    struct mw_error err;
    if (!mw_store_read_open_alarms(publisher->store, NULL, &alarms, &err))
        mw_log(MW_LOG_ERROR, "MQTT: %s", err.message);
    for (size_t i = 0; i < alarms.count; i++)
        note_alarm(publisher, &alarms.items[i]);
}

static void obey(struct mw_publisher *publisher, const struct mosquitto_message *message)
{
    struct mw_error err;
    mw_store_set_patience(publisher->store, COMMAND_PATIENCE_MS);
    if (message->retain)
        mw_log(MW_LOG_WARNING, "MQTT: a retained command is ignored, for it would be obeyed at every connect");
    else if (!mw_command_carry_out(publisher->store, publisher->station, message->payload, message->payloadlen, "mqtt",
                                   mw_wall_clock_ms(), NULL, &err))
        mw_log(MW_LOG_WARNING, "MQTT: a command is refused: %s", err.message);
    mw_store_set_patience(publisher->store, CURSOR_PATIENCE_MS);
    publisher->has_news = true;
}

/* The worker may not have come to the topics of a unit yet, so those are judged by the station file. */
static bool is_topic_of_unit(const struct mw_publisher *publisher, const char *topic)
{
    const struct mw_station *station = publisher->station;
    for (size_t i = 0; i < station->unit_count; i++) {
        MW_AUTOFREE char *start = mw_format("%s/units/%s/", publisher->root, station->units[i].name);
        if (strncmp(topic, start, strlen(start)) != 0)
            continue;
        const char *rest = topic + strlen(start), health[] = "health/";
        return strncmp(rest, health, strlen(health)) != 0 ||
               mw_unit_find_mode(&station->units[i], rest + strlen(health)) != MW_NONE;
    }
    return false;
}

static void on_message(void *context, const struct mosquitto_message *message)
{
    struct mw_publisher *publisher = context;
    if (message->payloadlen == 0)
        return;
    if (strcmp(message->topic, publisher->command_topic) == 0) {
        if (publisher->station->mqtt.commands)
            obey(publisher, message);
    } else if (message->retain && !mw_retained_has(publisher->sender.retained, message->topic) &&
               !is_topic_of_unit(publisher, message->topic)) {
        mw_retained_resend(publisher->sender.retained, message->topic);
    }
}

static void on_published(void *context, int id, int reason)
{
    mw_sender_acknowledged(&((struct mw_publisher *)context)->sender, id, reason);
}

static void on_subscribed(void *context, int id, bool granted)
{
    struct mw_publisher *publisher = context;
    if (id == publisher->command_subscription && !granted)
        mw_log(MW_LOG_ERROR, "MQTT: the broker does not let this client read %s", publisher->command_topic);
}

/* A subscription of a moment shows what the broker retains of alarms and units that are no more. */
static void subscribe(struct mw_publisher *publisher, struct mosquitto *client)
{
    static const char *const filters[] = { "alarms/+/+/+", "units/+/state", "units/+/health/+" };
    if (publisher->station->mqtt.commands)
        mosquitto_subscribe(client, &publisher->command_subscription, publisher->command_topic, 1);
    for (size_t i = 0; i < MW_COUNT(filters); i++) {
        MW_AUTOFREE char *filter = mw_format("%s/%s", publisher->root, filters[i]);
        mosquitto_subscribe(client, NULL, filter, 0);
        mosquitto_unsubscribe(client, NULL, filter);
    }
}

/* The same trouble is logged once an hour. */
static void rest_after(struct mw_publisher *publisher, const struct mw_error *err)
{
    int64_t now = mw_monotonic_ms();
    if (publisher->stop.asked)
        return;
    if (strcmp(publisher->complaint, err->message) != 0 || now - publisher->complained_at >= MW_HOUR) {
        mw_log(MW_LOG_WARNING, "MQTT: %s; events are kept until it is back", err->message);
        memcpy(publisher->complaint, err->message, sizeof(publisher->complaint));
        publisher->complained_at = now;
    }
    mw_bell_wait(-1, publisher->stop.bell, mw_broker_retry_ms(publisher->sender.broker));
}

static void update(struct mw_publisher *publisher)
{
    struct mw_sender *sender = &publisher->sender;
    mw_bell_quiet(publisher->bell);
    if (atomic_exchange(&publisher->has_news, false))
        mw_outbox_refresh(sender->outbox);
    const struct mw_event *head = mw_outbox_head(sender->outbox);
    struct mw_publisher_status status = { mw_broker_client(sender->broker) != NULL, mw_outbox_depth(sender->outbox),
                                          head ? head->time : MW_NO_TIME, sender->set_aside };
    pthread_mutex_lock(&publisher->lock);
    publisher->status = status;
    pthread_mutex_unlock(&publisher->lock);
}

static void connect_broker(struct mw_publisher *publisher)
{
    struct mw_broker *broker = publisher->sender.broker;
    const struct mw_mqtt_config *config = &publisher->station->mqtt;
    struct mw_error err;
    mw_thread_promise(&publisher->thread, LONGEST_CONNECT_MS);
    if (!mw_broker_connect(broker, publisher->stop.bell, &err)) {
        rest_after(publisher, &err);
        return;
    }
    if (publisher->stop.asked)
        return;
    mw_log(MW_LOG_INFO, "MQTT: connected to %s:%d with version %s", config->host, config->port,
           mw_broker_speaks_v5(broker) ? "5" : "3.1.1");
    publisher->complaint[0] = '\0';
    subscribe(publisher, mw_broker_client(broker));
    mw_sender_announce(&publisher->sender, "online");
    update(publisher);
    mw_retained_resend_all(publisher->sender.retained);
}

static bool serve(struct mw_publisher *publisher, int timeout_ms, struct mw_error *err)
{
    struct mw_broker *broker = publisher->sender.broker;
    /* A broker that uses Nagle's algorithm would otherwise hold its next answer back for 40 ms. */
    setsockopt(mosquitto_socket(mw_broker_client(broker)), IPPROTO_TCP, TCP_QUICKACK, &(int){ 1 }, sizeof(int));
    if (mw_broker_serve(broker, publisher->bell, timeout_ms, err))
        return true;
    mw_sender_connection_lost(&publisher->sender);
    return false;
}

static void take_leave(struct mw_publisher *publisher)
{
    struct mw_sender *sender = &publisher->sender;
    struct mw_error ignored;
    bool connected = mw_broker_client(sender->broker) != NULL;
    publisher->has_news = true;
    update(publisher);
    int64_t deadline = mw_monotonic_ms() + FLUSH_MS;
    while (connected && !mw_sender_pump(sender) && mw_monotonic_ms() < deadline)
        connected = serve(publisher, 20, &ignored);
    if (connected && publisher->say_offline)
        mw_sender_announce(sender, "offline");
    deadline = mw_monotonic_ms() + FAREWELL_MS;
    while (connected && sender->status.id && mw_monotonic_ms() < deadline)
        connected = serve(publisher, 20, &ignored);
    mw_broker_free(MW_TAKE(sender->broker));
    mw_store_set_patience(publisher->store, FAREWELL_MS);
    mw_outbox_save(sender->outbox);
}

static void run(void *context)
{
    struct mw_publisher *publisher = context;
    struct mw_sender *sender = &publisher->sender;
    load_alarms(publisher);
    for (update(publisher); !publisher->stop.asked; update(publisher)) {
        struct mw_error err;
        bool connected = mw_broker_client(sender->broker) != NULL;
        mw_thread_promise(&publisher->thread, 2 * MW_MINUTE);
        if (connected)
            mw_sender_pump(sender);
        if (mw_monotonic_ms() - publisher->saved_at >= SAVE_EVERY_MS) {
            mw_outbox_save(sender->outbox);
            publisher->saved_at = mw_monotonic_ms();
        }
        if (!connected)
            connect_broker(publisher);
        else if (!serve(publisher, SAVE_EVERY_MS, &err))
            rest_after(publisher, &err);
    }
    take_leave(publisher);
}

struct mw_publisher *mw_publisher_new(const struct mw_station *station, struct mw_error *err)
{
    struct mw_publisher *publisher = MW_NEW(struct mw_publisher, 1);
    *publisher = (struct mw_publisher){ { "mqtt", run, publisher }, station, .lock = PTHREAD_MUTEX_INITIALIZER };
    publisher->root = mw_format("%s/%s", station->mqtt.prefix, station->name);
    publisher->status_topic = mw_format("%s/status", publisher->root);
    publisher->command_topic = mw_format("%s/commands", publisher->root);
    publisher->stop.bell = mw_bell_new();
    publisher->bell = mw_bell_new();
    publisher->has_news = true;
    publisher->status.oldest = MW_NO_TIME;
    struct mw_broker_options options = {
        &station->mqtt, NULL, publisher->status_topic, "offline", publisher, on_message, on_published, on_subscribed,
    };
    publisher->sender =
        (struct mw_sender){ station, publisher->root, mw_broker_new(&options), NULL, mw_retained_new() };
    publisher->store = mw_store_open(station->database, MW_STORE_WRITE, err);
    publisher->sender.outbox = publisher->store ? mw_outbox_new(publisher->store, note_alarm, publisher, err) : NULL;
    if (!publisher->sender.outbox) {
        mw_publisher_free(publisher);
        return NULL;
    }
    mw_store_set_patience(publisher->store, CURSOR_PATIENCE_MS);
    return publisher;
}

void mw_publisher_free(struct mw_publisher *publisher)
{
    if (!publisher)
        return;
    mw_sender_release(&publisher->sender);
    mw_broker_free(publisher->sender.broker);
    mw_outbox_free(publisher->sender.outbox);
    mw_retained_free(publisher->sender.retained);
    mw_store_free(publisher->store);
    close(publisher->stop.bell);
    close(publisher->bell);
    free(publisher->root);
    free(publisher->status_topic);
    free(publisher->command_topic);
    free(publisher);
}

struct mw_thread *mw_publisher_thread(struct mw_publisher *publisher)
{
    return &publisher->thread;
}

void mw_publisher_wake(struct mw_publisher *publisher)
{
    publisher->has_news = true;
    mw_bell_ring(publisher->bell);
}

void mw_publisher_offer(struct mw_publisher *publisher, const struct mw_events *unstored)
{
    mw_outbox_offer(publisher->sender.outbox, unstored);
    mw_publisher_wake(publisher);
}

static void put_unit_topic(struct mw_publisher *publisher, const struct mw_unit *unit, const char *leaf, json_t *json,
                           void (*put)(struct mw_retained *, const char *, const char *))
{
    MW_AUTOFREE char *topic = mw_format("%s/units/%s/%s", publisher->root, unit->name, leaf);
    MW_AUTOFREE char *payload = mw_json_dump(json);
    if (!json_is_null(json) || mw_retained_has(publisher->sender.retained, topic))
        put(publisher->sender.retained, topic, json_is_null(json) ? "" : payload);
    json_decref(json);
    mw_bell_ring(publisher->bell);
}

void mw_publisher_put_state(struct mw_publisher *publisher, const struct mw_unit *unit, json_t *state)
{
    put_unit_topic(publisher, unit, "state", state, mw_retained_put);
}

void mw_publisher_restore_state(struct mw_publisher *publisher, const struct mw_unit *unit, json_t *state)
{
    put_unit_topic(publisher, unit, "state", state, mw_retained_put_if_absent);
}

void mw_publisher_put_health(struct mw_publisher *publisher, const struct mw_unit *unit, size_t mode, json_t *health)
{
    MW_AUTOFREE char *leaf = mw_format("health/%s", unit->modes[mode].name);
    put_unit_topic(publisher, unit, leaf, health, mw_retained_put);
}

void mw_publisher_stop(struct mw_publisher *publisher, bool say_offline)
{
    publisher->say_offline = say_offline;
    mw_stop_ask(&publisher->stop);
    mw_bell_ring(publisher->bell);
}

struct mw_publisher_status mw_publisher_status(struct mw_publisher *publisher)
{
    pthread_mutex_lock(&publisher->lock);
    struct mw_publisher_status status = publisher->status;
    pthread_mutex_unlock(&publisher->lock);
    return status;
}
