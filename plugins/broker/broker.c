#include "broker/broker.h"

#include "base/timestamp.h"
#include "broker/login.h"
#include "common/wait.h"

#include <errno.h>
#include <mqtt_protocol.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>

#define ANSWER_WITHIN_MS 10000
/* A connection that ends sooner than this counts as a failure. */
#define LASTING_MS 10000
#define NO_ANSWER (-1)
/* Lets a version 5 broker keep back what would only be thrown away here. */
#define LARGEST_PACKET (4u << 20)

struct mw_broker {
    struct mw_broker_options options;
    struct mosquitto *client;
    bool v5;
    bool closed_unanswered;
    int answer;              /* the CONNACK's reason */
    char library_error[200]; /* the first of this attempt: only its log says what TLS objects to */
    int64_t lasting_from_us;
    unsigned failures, short_connections;
};

static void on_connect(struct mosquitto *client, void *context, int reason)
{
    (void)client;
    ((struct mw_broker *)context)->answer = reason;
}

static void on_log(struct mosquitto *client, void *context, int level, const char *line)
{
    (void)client;
    struct mw_broker *broker = context;
    if (level == MOSQ_LOG_ERR && !broker->library_error[0])
        snprintf(broker->library_error, sizeof(broker->library_error), "%s", line);
}

static void on_message(struct mosquitto *client, void *context, const struct mosquitto_message *message)
{
    (void)client;
    const struct mw_broker_options *options = &((struct mw_broker *)context)->options;
    if (options->on_message)
        options->on_message(options->context, message);
}

static void on_publish(struct mosquitto *client, void *context, int id, int reason, const mosquitto_property *unused)
{
    (void)client, (void)unused;
    const struct mw_broker_options *options = &((struct mw_broker *)context)->options;
    if (options->on_published)
        options->on_published(options->context, id, reason);
}

static void on_subscribe(struct mosquitto *client, void *context, int id, int count, const int *grants)
{
    (void)client;
    const struct mw_broker_options *options = &((struct mw_broker *)context)->options;
    bool granted = true;
    for (int i = 0; i < count; i++)
        granted &= grants[i] < MQTT_RC_UNSPECIFIED;
    if (options->on_subscribed)
        options->on_subscribed(options->context, id, granted);
}

static void start_library(void)
{
    mosquitto_lib_init();
}

struct mw_broker *mw_broker_new(const struct mw_broker_options *options)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, start_library);
    struct mw_broker *broker = MW_NEW(struct mw_broker, 1);
    broker->options = *options;
    if (!options->client_id)
        broker->options.client_id = options->config->client_id;
    return broker;
}

static void destroy_client(struct mw_broker *broker)
{
    mosquitto_destroy(broker->client);
    broker->client = NULL;
}

void mw_broker_free(struct mw_broker *broker)
{
    if (!broker)
        return;
    if (broker->client)
        mosquitto_disconnect(broker->client);
    destroy_client(broker);
    free(broker);
}

static bool make_client(struct mw_broker *broker, struct mw_error *err)
{
    const struct mw_broker_options *options = &broker->options;
    struct mosquitto *client = broker->client = mosquitto_new(options->client_id, true, broker);
    if (!client)
        return mw_fail_errno(err, "cannot make an MQTT client");
    mosquitto_int_option(client, MOSQ_OPT_PROTOCOL_VERSION, broker->v5 ? MQTT_PROTOCOL_V5 : MQTT_PROTOCOL_V311);
    mosquitto_int_option(client, MOSQ_OPT_TCP_NODELAY, 1);
    mosquitto_connect_callback_set(client, on_connect);
    mosquitto_log_callback_set(client, on_log);
    mosquitto_message_callback_set(client, on_message);
    mosquitto_publish_v5_callback_set(client, on_publish);
    mosquitto_subscribe_callback_set(client, on_subscribe);
    if (options->will_topic && mosquitto_will_set(client, options->will_topic, (int)strlen(options->will_payload),
                                                  options->will_payload, 1, true) != MOSQ_ERR_SUCCESS)
        return mw_fail(err, MW_ERR_INVALID, "\"%s\" is not a valid topic", options->will_topic);
    return mw_broker_set_login(client, options->config, err);
}

static int start_connecting(struct mw_broker *broker)
{
    const struct mw_mqtt_config *config = broker->options.config;
    int keepalive_s = config->keepalive_ms > 0 ? (int)MW_CLAMP(config->keepalive_ms / MW_SECOND, 5, 65535) : 30;
    mosquitto_property *properties = NULL;
    if (broker->v5)
        mosquitto_property_add_int32(&properties, MQTT_PROP_MAXIMUM_PACKET_SIZE, LARGEST_PACKET);
    int result = mosquitto_connect_bind_v5(broker->client, config->host, config->port, keepalive_s, NULL, properties);
    int cause = errno;
    mosquitto_property_free_all(&properties);
    errno = cause;
    return result;
}

static int exchange(struct mosquitto *client, int wake_fd, int timeout_ms, bool *woken)
{
    short events = (short)(POLLIN | (mosquitto_want_write(client) ? POLLOUT : 0));
    struct pollfd watched[] = { { mosquitto_socket(client), events }, { wake_fd, POLLIN } };
    if (watched[0].fd < 0)
        return MOSQ_ERR_CONN_LOST;
    poll(watched, 2, timeout_ms);
    *woken = watched[1].revents != 0;

    int result = MOSQ_ERR_SUCCESS;
    if (watched[0].revents & ~POLLOUT)
        result = mosquitto_loop_read(client, 1);
    if (result == MOSQ_ERR_SUCCESS && mosquitto_want_write(client))
        result = mosquitto_loop_write(client, 1);
    return result == MOSQ_ERR_SUCCESS ? mosquitto_loop_misc(client) : result;
}

static bool explain(const struct mw_broker *broker, int result, struct mw_error *err)
{
    if (broker->answer > 0)
        return mw_fail(err, MW_ERR_INVALID, "the broker refused: %s",
                       broker->v5 ? mosquitto_reason_string(broker->answer) : mosquitto_connack_string(broker->answer));
    if (broker->options.config->tls.enabled && (result == MOSQ_ERR_TLS || broker->library_error[0]))
        return mw_fail(err, MW_ERR_SYSTEM, "TLS failed (%s); certificates are judged by this machine's date, %s",
                       broker->library_error[0] ? broker->library_error : "no cause given",
                       mw_date_text(mw_wall_clock_ms()).text);
    if (result == MOSQ_ERR_KEEPALIVE)
        return mw_fail(err, MW_ERR_SYSTEM, "the broker stopped answering");
    return mw_fail(err, MW_ERR_SYSTEM, "%s", mosquitto_strerror(result));
}

static bool attempt(struct mw_broker *broker, bool v5, int stop_fd, struct mw_error *err)
{
    destroy_client(broker);
    broker->v5 = v5;
    broker->answer = NO_ANSWER;
    broker->closed_unanswered = false;
    broker->library_error[0] = '\0';
    if (!make_client(broker, err))
        return false;
    int result = start_connecting(broker);
    if (result != MOSQ_ERR_SUCCESS)
        return explain(broker, result, err);

    int64_t deadline_us = mw_deadline_in(ANSWER_WITHIN_MS);
    for (bool stopped = false; result == MOSQ_ERR_SUCCESS && broker->answer == NO_ANSWER;) {
        if (stopped || mw_monotonic_us() > deadline_us)
            return mw_fail(err, MW_ERR_SYSTEM, "the broker did not answer");
        result = exchange(broker->client, stop_fd, 500, &stopped);
    }
    broker->closed_unanswered = broker->answer == NO_ANSWER && !broker->library_error[0];
    return (result == MOSQ_ERR_SUCCESS && broker->answer == 0) || explain(broker, result, err);
}

bool mw_broker_connect(struct mw_broker *broker, int stop_fd, struct mw_error *err)
{
    bool connected = attempt(broker, true, stop_fd, err);
    /* Older brokers refuse version 5 in either version's words, or just hang up. */
    if (!connected && (broker->answer == MQTT_RC_UNSUPPORTED_PROTOCOL_VERSION ||
                       broker->answer == CONNACK_REFUSED_PROTOCOL_VERSION || broker->closed_unanswered))
        connected = attempt(broker, false, stop_fd, err);
    if (!connected) {
        destroy_client(broker);
        broker->failures++;
        broker->short_connections = 0;
        return mw_fail_within(err, "cannot connect to %s:%d", broker->options.config->host,
                              broker->options.config->port);
    }
    /* With a log callback the library formats a line for every packet. */
    mosquitto_log_callback_set(broker->client, NULL);
    broker->lasting_from_us = mw_deadline_in(LASTING_MS);
    return true;
}

struct mosquitto *mw_broker_client(const struct mw_broker *broker)
{
    return broker->client;
}

bool mw_broker_speaks_v5(const struct mw_broker *broker)
{
    return broker->v5;
}

void mw_broker_drop(struct mw_broker *broker)
{
    bool lasted = mw_monotonic_us() >= broker->lasting_from_us;
    broker->failures = lasted ? 1 : broker->failures + 1;
    broker->short_connections = lasted ? 0 : broker->short_connections + 1;
    destroy_client(broker);
}

bool mw_broker_serve(struct mw_broker *broker, int wake_fd, int timeout_ms, struct mw_error *err)
{
    bool woken;
    int result = broker->client ? exchange(broker->client, wake_fd, timeout_ms, &woken) : MOSQ_ERR_NO_CONN;
    if (result == MOSQ_ERR_SUCCESS && mosquitto_socket(broker->client) >= 0)
        return true;

    explain(broker, result == MOSQ_ERR_SUCCESS ? MOSQ_ERR_CONN_LOST : result, err);
    mw_broker_drop(broker);
    if (broker->short_connections >= 3 && broker->options.client_id)
        mw_error_set(err, MW_ERR_SYSTEM, "it keeps being cut; is another program using the client id \"%s\"?",
                     broker->options.client_id);
    return mw_fail_within(err, "lost the connection to %s:%d", broker->options.config->host,
                          broker->options.config->port);
}

int mw_broker_retry_ms(const struct mw_broker *broker)
{
    return MW_MIN(125 << MW_CLAMP(broker->failures, 1, 6), 5000);
}
