#include "mqtt/options.h"

#include "base/timestamp.h"
#include "common/settings.h"
#include "mqtt/payload.h"

#include <math.h>
#include <mosquitto.h>
#include <unistd.h>

const char *const mw_mqtt_source_keys[] = {
    "host",      "port", "client_id", "username", "password_file", "password_credential",
    "keepalive", "tls",  "retained",  NULL,
};
const char *const mw_mqtt_tag_keys[] = { "topic", "path", "time_path", "type", "scale", "offset", "no_data", NULL };

static bool copy_text(const struct mw_setting *settings, const char *key, char **copy, struct mw_plugin_error *err)
{
    const char *text = NULL;
    bool valid = mw_setting_text(settings, key, &text, err);
    *copy = mw_strdup(text);
    return valid;
}

static bool parse_tls(const struct mw_plugin_source *source, struct mw_tls_config *tls, struct mw_plugin_error *err)
{
    static const char *const keys[] = { "ca_file", "cert_file", "key_file", NULL };
    const struct mw_setting *given = mw_setting_find(source->settings, "tls");
    if (!given || given->kind == MW_SETTING_SCALAR)
        return mw_setting_flag(source->settings, "tls", &tls->enabled, err);

    tls->enabled = true;
    if (!mw_setting_mapping(source->settings, "tls", keys, &given, err) ||
        !mw_setting_path(given, "ca_file", source->folder, &tls->ca_file, err) ||
        !mw_setting_path(given, "cert_file", source->folder, &tls->cert_file, err) ||
        !mw_setting_path(given, "key_file", source->folder, &tls->key_file, err))
        return false;
    return !tls->cert_file == !tls->key_file || mw_plugin_fail(err, given->line, "cert_file and key_file go together");
}

static bool parse_login(const struct mw_plugin_source *source, struct mw_mqtt_config *broker,
                        struct mw_plugin_error *err)
{
    if (!copy_text(source->settings, "username", &broker->username, err) ||
        !copy_text(source->settings, "password_credential", &broker->password_credential, err) ||
        !mw_setting_path(source->settings, "password_file", source->folder, &broker->password_file, err))
        return false;
    if (broker->password_file && broker->password_credential)
        return mw_plugin_fail(err, 0, "give password_file or password_credential, not both");
    if ((broker->password_file || broker->password_credential) && !broker->username)
        return mw_plugin_fail(err, 0, "a password needs a username");
    return true;
}

bool mw_mqtt_options_parse(const struct mw_plugin_source *source, struct mw_mqtt_options *options,
                           struct mw_plugin_error *err)
{
    const struct mw_setting *settings = source->settings;
    struct mw_mqtt_config *broker = &options->broker;
    if (!parse_tls(source, &broker->tls, err) || !parse_login(source, broker, err))
        return false;
    broker->port = broker->tls.enabled ? 8883 : 1883;
    broker->keepalive_ms = 30 * MW_SECOND;
    if (!copy_text(settings, "host", &broker->host, err) ||
        !copy_text(settings, "client_id", &broker->client_id, err) ||
        !mw_setting_int(settings, "port", 1, 65535, &broker->port, err) ||
        !mw_setting_duration(settings, "keepalive", 5 * MW_SECOND, MW_HOUR, &broker->keepalive_ms, err) ||
        !mw_setting_flag(settings, "retained", &options->accept_retained, err))
        return false;
    /* With the process id in it, `millwatch probe` does not push the daemon off the broker. */
    if (!broker->client_id)
        broker->client_id = mw_format("millwatch-%s-%s-%d", source->station, source->name, (int)getpid());
    return broker->host || mw_plugin_fail(err, 0, "an MQTT source needs host");
}

void mw_mqtt_options_release(struct mw_mqtt_options *options)
{
    struct mw_mqtt_config *broker = &options->broker;
    char *texts[] = { broker->host,        broker->client_id,     broker->username,     broker->password_file,
                      broker->tls.ca_file, broker->tls.cert_file, broker->tls.key_file, broker->password_credential };
    for (size_t i = 0; i < MW_COUNT(texts); i++)
        free(texts[i]);
}

static bool parse_path(const struct mw_setting *settings, const char *key, const char **path,
                       struct mw_plugin_error *err)
{
    if (!mw_setting_text(settings, key, path, err))
        return false;
    if (*path && !mw_json_path_is_valid(*path))
        return mw_plugin_fail(err, mw_setting_line(settings, key, 0),
                              "%s must read like bearings[0].value, not \"%.80s\"", key, *path);
    return true;
}

bool mw_mqtt_tag_parse(const struct mw_plugin_channel *channel, struct mw_mqtt_tag *tag, struct mw_plugin_error *err)
{
    /* The station file's loader is what acts on this key: a bit folds to its last value. */
    static const char *const types[] = { "number", "bit", NULL };
    const struct mw_setting *settings = channel->settings;
    int type = 0;
    *tag = (struct mw_mqtt_tag){ .no_data = NAN };
    if (!mw_setting_text(settings, "topic", &tag->topic, err) || !parse_path(settings, "path", &tag->path, err) ||
        !parse_path(settings, "time_path", &tag->time_path, err) ||
        !mw_setting_choice(settings, "type", types, &type, err) ||
        !mw_setting_scaling(settings, &tag->scale, &tag->offset, err) ||
        !mw_setting_number(settings, "no_data", &tag->no_data, err))
        return false;
    if (!tag->topic)
        return mw_plugin_fail(err, channel->line, "topic is missing");
    if (mosquitto_pub_topic_check(tag->topic) != MOSQ_ERR_SUCCESS ||
        mosquitto_validate_utf8(tag->topic, (int)strlen(tag->topic)) != MOSQ_ERR_SUCCESS)
        return mw_plugin_fail(err, mw_setting_line(settings, "topic", 0),
                              "topic must name one topic, without +, # or control characters");
    if (tag->time_path && !tag->path)
        return mw_plugin_fail(err, mw_setting_line(settings, "time_path", 0), "time_path needs path");
    return true;
}
