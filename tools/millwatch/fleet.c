#include "base/text.h"
#include "broker/broker.h"
#include "common/wait.h"
#include "fleet_view.h"
#include "listing.h"

#include <signal.h>
#include <string.h>
#include <unistd.h>

enum {
    QUIET_MS = 200,
    PATIENCE_MS = 30000,
    REDRAW_MS = 1000,
};

static const struct mw_option options[] = {
    { "host", "HOST", "the central broker; without it, the station file's" },
    { "port", "PORT", "its port" },
    { "prefix", "TOPIC", "the stations' topic prefix (millwatch)" },
    { "username", "NAME", "log in with this name" },
    { "password-file", "FILE", "and the password in this file" },
    { "tls", NULL, "use TLS, trusting the system's authorities" },
    { "ca-file", "FILE", "use TLS, trusting this authority" },
    { "cert-file", "FILE", "a client certificate" },
    { "key-file", "FILE", "and its key" },
    { "follow", NULL, "go on, and rank again at each change", 'f' },
    { 0 },
};

/* A broker sends a filter's retained messages before it answers the next subscription, and may drop those over its
 * queue's limit. So filters are taken one at a time, station by station, and the last answer says that all are in. */
struct fleet {
    struct mw_mqtt_config config;
    struct mw_broker *broker;
    json_t *stations;
    MW_LIST(char *) filters;
    size_t asked, answered;
    bool refused;
    int64_t last_retained_us;
};

static void forget(struct fleet *fleet)
{
    while (fleet->filters.count)
        free(fleet->filters.items[--fleet->filters.count]);
    fleet->asked = fleet->answered = 0;
    fleet->refused = false;
    json_object_clear(fleet->stations);
}

static void fleet_release(struct fleet *fleet)
{
    mw_broker_free(fleet->broker);
    forget(fleet);
    free(fleet->filters.items);
    json_decref(fleet->stations);
}

static void want(struct fleet *fleet, const char *station, const char *topics)
{
    MW_PUSH(fleet->filters, mw_format("%s/%s/%s", fleet->config.prefix, station, topics));
}

static void on_message(void *context, const struct mosquitto_message *message)
{
    struct fleet *fleet = context;
    size_t skipped = strlen(fleet->config.prefix) + 1, known = json_object_size(fleet->stations);
    if (strlen(message->topic) < skipped)
        return;
    const char *topic = message->topic + skipped;
    fleet_take(fleet->stations, topic, message->payload, (size_t)message->payloadlen);
    if (message->retain)
        fleet->last_retained_us = mw_monotonic_us();
    if (json_object_size(fleet->stations) > known) {
        MW_AUTOFREE char *station = mw_format("%.*s", (int)strcspn(topic, "/"), topic);
        want(fleet, station, "alarms/#");
        want(fleet, station, "units/+/state");
        want(fleet, station, "units/+/health/+");
        want(fleet, station, "link");
    }
}

static void on_subscribed(void *context, int message_id, bool granted)
{
    (void)message_id;
    struct fleet *fleet = context;
    fleet->answered++;
    fleet->refused |= !granted;
    fleet->last_retained_us = mw_monotonic_us();
}

static bool is_settled(const struct fleet *fleet)
{
    return fleet->answered == fleet->filters.count && mw_monotonic_us() - fleet->last_retained_us > 1000 * QUIET_MS;
}

/* Serves the connection for at least that long, and until all that is retained has come. */
static bool listen_for(struct fleet *fleet, int64_t least_ms, struct mw_error *err)
{
    if (!mw_broker_client(fleet->broker)) {
        if (!mw_broker_connect(fleet->broker, -1, err))
            return false;
        forget(fleet);
        want(fleet, "+", "status");
        want(fleet, "+", "link");
    }
    for (int64_t end = mw_deadline_in(least_ms); !is_settled(fleet) || mw_monotonic_us() < end;) {
        if (fleet->asked == fleet->answered && fleet->asked < fleet->filters.count) {
            mosquitto_subscribe(mw_broker_client(fleet->broker), NULL, fleet->filters.items[fleet->asked++], 0);
            fleet->last_retained_us = mw_monotonic_us();
        }
        if (!mw_broker_serve(fleet->broker, -1, QUIET_MS / 2, err))
            return false;
        bool is_stuck =
            fleet->asked > fleet->answered && mw_monotonic_us() - fleet->last_retained_us > 1000 * PATIENCE_MS;
        if (fleet->refused || is_stuck) {
            mw_broker_drop(fleet->broker);
            return mw_fail(err, MW_ERR_SYSTEM, "the broker %s the subscription to %s/#",
                           is_stuck ? "does not answer" : "refuses", fleet->config.prefix);
        }
    }
    return true;
}

/* What a broker sent is nobody's to trust with a terminal. */
static void print_field(const json_t *row, const char *key, int width)
{
    const char *text = json_string_value(json_object_get(row, key));
    MW_AUTOFREE char *plain = mw_strdup(text ? text : width ? "-" : "");
    mw_text_make_plain(plain);
    listing_cell(plain, -width);
}

static int widest(const json_t *ranking, const char *key)
{
    size_t width = strlen(key);
    for (size_t i = 0; i < json_array_size(ranking); i++) {
        const char *text = json_string_value(json_object_get(json_array_get(ranking, i), key));
        width = MW_MAX(width, text ? mw_text_width(text) : 0);
    }
    return (int)MW_MIN(width, MW_NAME_MAX);
}

/* A silent station ranks low for want of alarms, so it is named where it cannot be missed. */
static void print_absent(json_t *stations)
{
    const char *name, *separator = "\nNot online: ";
    json_t *station;
    json_object_foreach (stations, name, station) {
        const char *status = fleet_status(station);
        if (status && strcmp(status, "online") != 0) {
            printf("%s%s (%s)", separator, name, status);
            separator = ", ";
        }
    }
    printf("%s", *separator == ',' ? "\n" : "");
}

static void print_table(const json_t *ranking, const struct fleet *fleet)
{
    static const char *const keys[] = { "station", "unit", "status", "mode", "time", "severity" };
    int widths[MW_COUNT(keys)];
    if (json_array_size(ranking) == 0) {
        printf("No station has published under %s/ on %s.\n", fleet->config.prefix, fleet->config.host);
        return;
    }
    for (size_t i = 0; i < MW_COUNT(keys); i++)
        listing_cell(keys[i], -(widths[i] = widest(ranking, keys[i])));
    printf(" PDI  worst alarm\n");
    for (size_t i = 0; i < json_array_size(ranking); i++) {
        const json_t *row = json_array_get(ranking, i), *pdi = json_object_get(row, "pdi");
        for (size_t column = 0; column < MW_COUNT(keys); column++)
            print_field(row, keys[column], widths[column]);
        printf(json_is_number(pdi) ? "%4.2f  " : "   -  ", json_number_value(pdi));
        json_int_t alarms = json_integer_value(json_object_get(row, "alarms"));
        if (alarms > 0)
            print_field(row, "message", 0);
        printf(alarms > 1 ? "(and %lld more)\n" : "\n", alarms - 1);
    }
    print_absent(fleet->stations);
}

static void print_ranking(const struct cli *cli, const struct fleet *fleet, json_t *ranking)
{
    for (size_t i = 0; cli->json && i < json_array_size(ranking); i++)
        cli_print_json(json_incref(json_array_get(ranking, i)));
    if (!cli->json)
        print_table(ranking, fleet);
    fflush(stdout);
}

static bool follow(const struct cli *cli, struct fleet *fleet, json_t **shown, struct mw_error *err)
{
    for (bool was_connected = true; !ferror(stdout);) {
        bool is_connected = listen_for(fleet, REDRAW_MS, err);
        if (!is_connected && was_connected)
            fprintf(stderr, "millwatch: the ranking is stale: %s; trying again\n", err->message);
        json_auto_t *ranking = is_connected ? fleet_rank(fleet->stations) : NULL;
        if (!is_connected) {
            mw_sleep_until(-1, mw_deadline_in(mw_broker_retry_ms(fleet->broker)));
        } else if (!was_connected || !json_equal(ranking, *shown)) {
            printf("%s", cli->json ? "" : isatty(STDOUT_FILENO) ? "\033[H\033[J" : "\n");
            print_ranking(cli, fleet, ranking);
            json_decref(*shown);
            *shown = json_incref(ranking);
        }
        was_connected = is_connected;
    }
    return true;
}

static void take_option(const struct cli *cli, const char *name, char **value)
{
    if (mw_option_given(&cli->arguments, name))
        *value = (char *)mw_option_text(&cli->arguments, name);
}

static bool read_options(struct cli *cli, struct mw_mqtt_config *config, struct mw_error *err)
{
    *config = (struct mw_mqtt_config){ .host = "127.0.0.1", .prefix = "millwatch", .keepalive_ms = 30 * MW_SECOND };
    if (!mw_option_given(&cli->arguments, "host") && !mw_option_given(&cli->arguments, "port")) {
        if (!cli_station(cli, err))
            return mw_fail_within(err, "with no --host, the station file names the broker");
        *config = cli->station->mqtt;
    }
    take_option(cli, "host", &config->host);
    take_option(cli, "prefix", &config->prefix);
    take_option(cli, "username", &config->username);
    take_option(cli, "password-file", &config->password_file);
    take_option(cli, "ca-file", &config->tls.ca_file);
    take_option(cli, "cert-file", &config->tls.cert_file);
    take_option(cli, "key-file", &config->tls.key_file);
    config->tls.enabled |= mw_option_given(&cli->arguments, "tls") || config->tls.ca_file || config->tls.cert_file;
    int64_t port = config->port ? config->port : config->tls.enabled ? 8883 : 1883;
    if (!mw_option_integer(&cli->arguments, "port", 1, 65535, &port, err))
        return false;
    config->port = (int)port;
    if (!*config->prefix || strpbrk(config->prefix, "+#") || config->prefix[strlen(config->prefix) - 1] == '/')
        return mw_fail(err, MW_ERR_USAGE,
                       "--prefix: expected a topic like millwatch, with no + or # and no / at its end");
    if (config->password_file && !config->username)
        return mw_fail(err, MW_ERR_USAGE, "--password-file needs --username");
    if (!config->tls.cert_file != !config->tls.key_file)
        return mw_fail(err, MW_ERR_USAGE, "give --cert-file and --key-file together");
    return true;
}

static bool rank_fleet(struct cli *cli, struct mw_error *err)
{
    MW_SCOPED(fleet) fleet = { .stations = json_object() };
    if (!read_options(cli, &fleet.config, err))
        return false;
    signal(SIGPIPE, SIG_IGN);
    /* Never the station's own id, which would throw its daemon off the broker. */
    MW_AUTOFREE char *id = mw_format("millwatch-fleet-%x-%llx", getpid(), (long long)mw_monotonic_us());
    fleet.broker = mw_broker_new(&(struct mw_broker_options){ .config = &fleet.config,
                                                              .client_id = id,
                                                              .context = &fleet,
                                                              .on_message = on_message,
                                                              .on_subscribed = on_subscribed });
    if (!listen_for(&fleet, 0, err))
        return false;
    json_auto_t *shown = fleet_rank(fleet.stations);
    print_ranking(cli, &fleet, shown);
    return !mw_option_given(&cli->arguments, "follow") || follow(cli, &fleet, &shown, err);
}

CLI_COMMAND(fleet, .name = "fleet", .group = GROUP_LOOK, .summary = "rank the units of all stations on a broker",
            .options = options, .run = rank_fleet);
