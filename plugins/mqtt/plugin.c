/* The MQTT source: tags that are already on a broker. */

#include "broker/broker.h"
#include "common/report.h"
#include "common/wait.h"
#include "mqtt/options.h"
#include "mqtt/payload.h"

#include <math.h>

struct subscriber {
    struct mw_mqtt_tag tag;
    uint32_t number;
    int request_id; /* of the subscription, on the first subscriber of a topic */
    int64_t last_time;
    bool has_had_value;
    struct mw_throttle complaints;
};

struct mqtt_source {
    const struct mw_plugin_source *source;
    const struct mw_plugin_host *host;
    struct mw_mqtt_options options;
    struct subscriber *subscribers; /* in order of topic */
    struct mw_plugin_sample *batch;
    struct mw_broker *broker;
    const char *denied_topic;
    int64_t retry_at_us;
};

static void complain(struct mqtt_source *self, struct subscriber *subscriber, const char *what, const char *detail)
{
    const struct mw_plugin_channel *channel = self->source->tags[subscriber->number];
    if (mw_throttle_allows(&subscriber->complaints))
        mw_host_log(self->host, MW_PLUGIN_WARNING, "%s.%s: a message on %s %s%s", channel->unit, channel->name,
                    subscriber->tag.topic, what, detail);
}

/* False if the message has nothing to say of this tag. */
static bool read_value(struct mqtt_source *self, struct subscriber *subscriber, const struct mosquitto_message *message,
                       const json_t *json, double *value)
{
    const struct mw_mqtt_tag *tag = &subscriber->tag;
    const json_t *field = tag->path ? mw_json_path_follow(tag->path, json) : NULL;
    *value = NAN;
    if (!tag->path) {
        if (!mw_payload_number(message->payload, (size_t)message->payloadlen, value))
            complain(self, subscriber, "is not a plain number", "; for JSON, give the tag a path");
    } else if (!json) {
        complain(self, subscriber, "is not valid JSON of at most 1 MiB", "");
    } else if (!field) {
        /* Publishers often send only what has changed. */
        if (!subscriber->has_had_value)
            complain(self, subscriber, "has nothing at ", tag->path);
        return false;
    } else if (!mw_payload_field_number(field, value)) {
        complain(self, subscriber, "has no number at ", tag->path);
    }
    subscriber->has_had_value |= !isnan(*value);
    *value = *value == tag->no_data ? NAN : *value * tag->scale + tag->offset;
    return true;
}

/* False if the message is not known to be fresh, or was seen before. */
static bool read_time(struct mqtt_source *self, struct subscriber *subscriber, const struct mosquitto_message *message,
                      const json_t *json, int64_t *time)
{
    *time = MW_PLUGIN_NOW;
    if (!subscriber->tag.time_path)
        return !message->retain || self->options.accept_retained;
    if (!mw_payload_field_time(mw_json_path_follow(subscriber->tag.time_path, json), time)) {
        complain(self, subscriber, "has no Unix time, or ISO time with a zone, at ", subscriber->tag.time_path);
        return false;
    }
    bool repeated = *time == subscriber->last_time;
    subscriber->last_time = *time;
    return !repeated;
}

static size_t first_at_or_after(const struct mqtt_source *self, const char *topic)
{
    size_t low = 0, high = self->source->tag_count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (strcmp(self->subscribers[middle].tag.topic, topic) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static void on_message(void *context, const struct mosquitto_message *message)
{
    struct mqtt_source *self = context;
    json_t *json = mw_payload_json(message->payload, (size_t)message->payloadlen);
    size_t count = 0;
    int64_t batch_time = MW_PLUGIN_NOW, time;
    for (size_t i = first_at_or_after(self, message->topic);
         i < self->source->tag_count && strcmp(self->subscribers[i].tag.topic, message->topic) == 0; i++) {
        struct subscriber *subscriber = &self->subscribers[i];
        double value;
        if (!read_value(self, subscriber, message, json, &value) || !read_time(self, subscriber, message, json, &time))
            continue;
        if (count && time != batch_time) {
            self->host->samples(self->host->context, batch_time, self->batch, count);
            count = 0;
        }
        batch_time = time;
        self->batch[count++] = (struct mw_plugin_sample){ subscriber->number, isfinite(value) ? value : NAN };
    }
    if (count)
        self->host->samples(self->host->context, batch_time, self->batch, count);
    json_decref(json);
}

static void on_subscribed(void *context, int request_id, bool granted)
{
    struct mqtt_source *self = context;
    for (size_t i = 0; !granted && i < self->source->tag_count; i++)
        if (self->subscribers[i].request_id == request_id)
            self->denied_topic = self->subscribers[i].tag.topic;
}

static bool connect_and_subscribe(struct mqtt_source *self, struct mw_error *err)
{
    if (!mw_broker_connect(self->broker, self->host->stop_fd, err))
        return false;
    self->denied_topic = NULL;
    for (size_t i = 0; i < self->source->tag_count; i++) {
        struct subscriber *subscriber = &self->subscribers[i];
        if (i > 0 && strcmp(subscriber[-1].tag.topic, subscriber->tag.topic) == 0)
            continue;
        int result =
            mosquitto_subscribe(mw_broker_client(self->broker), &subscriber->request_id, subscriber->tag.topic, 0);
        if (result != MOSQ_ERR_SUCCESS) {
            mw_error_set(err, MW_ERR_SYSTEM, "cannot subscribe to %s: %s", subscriber->tag.topic,
                         mosquitto_strerror(result));
            mw_broker_drop(self->broker);
            return false;
        }
    }
    return true;
}

static void poll_source(void *instance)
{
    struct mqtt_source *self = instance;
    const struct mw_plugin_host *host = self->host;
    if (mw_monotonic_us() < self->retry_at_us) {
        mw_sleep_until(host->stop_fd, MW_MIN(self->retry_at_us, mw_deadline_in(1000)));
        return;
    }
    if (!self->broker)
        self->broker = mw_broker_new(&(struct mw_broker_options){ .config = &self->options.broker,
                                                                  .context = self,
                                                                  .on_message = on_message,
                                                                  .on_subscribed = on_subscribed });

    struct mw_error err;
    if (mw_broker_client(self->broker) ? !mw_broker_serve(self->broker, host->stop_fd, 1000, &err)
                                       : !connect_and_subscribe(self, &err)) {
        self->retry_at_us = mw_deadline_in(mw_broker_retry_ms(self->broker));
        if (!mw_is_stopping(host->stop_fd))
            host->state(host->context, err.message);
    } else if (self->denied_topic) {
        mw_host_trouble(host, "the broker does not allow a subscription to %s", self->denied_topic);
    } else {
        host->state(host->context, NULL);
    }
}

static void close_source(void *instance)
{
    struct mqtt_source *self = instance;
    mw_broker_free(self->broker);
    mw_mqtt_options_release(&self->options);
    free(self->subscribers);
    free(self->batch);
    free(self);
}

static int by_topic(const void *a, const void *b)
{
    return strcmp(((const struct subscriber *)a)->tag.topic, ((const struct subscriber *)b)->tag.topic);
}

static void *open_source(const struct mw_plugin_source *source, const struct mw_plugin_host *host,
                         struct mw_plugin_error *err)
{
    struct mqtt_source *self = MW_NEW(struct mqtt_source, 1);
    self->source = source;
    self->host = host;
    self->subscribers = MW_NEW(struct subscriber, source->tag_count);
    self->batch = MW_NEW(struct mw_plugin_sample, source->tag_count);
    bool valid = mw_mqtt_options_parse(source, &self->options, err);
    for (uint32_t i = 0; valid && i < source->tag_count; i++) {
        self->subscribers[i].number = i;
        valid = mw_mqtt_tag_parse(source->tags[i], &self->subscribers[i].tag, err);
    }
    if (!valid) {
        close_source(self);
        return NULL;
    }
    qsort(self->subscribers, source->tag_count, sizeof(*self->subscribers), by_topic);
    return self;
}

const struct mw_plugin millwatch_plugin = {
    .abi = MW_PLUGIN_ABI,
    .flags = MW_PLUGIN_EVENT_DRIVEN,
    .size = sizeof(struct mw_plugin),
    .source_keys = mw_mqtt_source_keys,
    .tag_keys = mw_mqtt_tag_keys,
    .open = open_source,
    .poll = poll_source,
    .close = close_source,
};
