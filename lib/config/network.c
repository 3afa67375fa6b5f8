#include "config/sections.h"

#include <stdio.h>
#include <string.h>

enum {
    HTTP_PORT = 8470,
    MQTT_PORT = 1883,
    MQTT_TLS_PORT = 8883,
};

/* `tls: true`, or a mapping of files. */
static void read_tls(struct mw_config *config, const struct mw_node *node, struct mw_tls_config *tls)
{
    static const char *const keys[] = { "ca_file", "cert_file", "key_file", NULL };
    if (!node || node->kind != MW_NODE_MAP) {
        tls->enabled = mw_config_bool(config, node, false);
        return;
    }
    const struct mw_node *map = mw_config_map(config, node, keys);
    tls->enabled = true;
    tls->ca_file = mw_config_path(config, mw_config_get(map, "ca_file"));
    tls->cert_file = mw_config_path(config, mw_config_get(map, "cert_file"));
    tls->key_file = mw_config_path(config, mw_config_get(map, "key_file"));
    if (!tls->cert_file != !tls->key_file)
        mw_config_refuse(config, map, "tls: \"cert_file\" and \"key_file\" go together");
}

static bool is_plain(const char *text)
{
    MW_AUTOFREE char *plain = mw_strdup(text);
    mw_text_make_plain(plain);
    return *text && strcmp(plain, text) == 0;
}

static void read_login(struct mw_config *config, const struct mw_node *map, struct mw_mqtt_config *mqtt)
{
    mqtt->username = mw_config_text(config, mw_config_get(map, "username"), NULL);
    mqtt->password_file = mw_config_path(config, mw_config_get(map, "password_file"));
    mqtt->password_credential = mw_config_text(config, mw_config_get(map, "password_credential"), NULL);
    if (mqtt->password_file && mqtt->password_credential)
        mw_config_refuse(config, map, "mqtt: give \"password_file\" or \"password_credential\", not both");
    if ((mqtt->password_file || mqtt->password_credential) && !mqtt->username)
        mw_config_refuse(config, map, "mqtt: a password needs a \"username\"");
}

void mw_config_read_mqtt(struct mw_config *config, const struct mw_node *node, struct mw_mqtt_config *mqtt)
{
    static const char *const keys[] = {
        "host",      "port", "prefix",   "client_id",           "username", "password_file",
        "keepalive", "tls",  "commands", "password_credential", NULL
    };
    const struct mw_node *map = mw_config_map(config, node, keys);
    const struct mw_node *host = mw_config_get(map, "host"), *prefix = mw_config_get(map, "prefix");
    const struct mw_node *client_id = mw_config_get(map, "client_id"), *keepalive = mw_config_get(map, "keepalive");
    mqtt->enabled = node != NULL;
    read_tls(config, mw_config_get(map, "tls"), &mqtt->tls);
    mqtt->host = mw_config_text(config, host, "127.0.0.1");
    const char *colon = strchr(mqtt->host, ':');
    if (!is_plain(mqtt->host) || strpbrk(mqtt->host, " /") || (colon && !strchr(colon + 1, ':')))
        mw_config_refuse(config, host, "host: expected a name or an address alone; \"port\" is a key of its own");
    mqtt->port = (int)mw_config_integer(config, mw_config_get(map, "port"), 1, 65535,
                                        mqtt->tls.enabled ? MQTT_TLS_PORT : MQTT_PORT);
    mqtt->prefix = mw_config_text(config, prefix, "millwatch");
    if (!is_plain(mqtt->prefix) || strpbrk(mqtt->prefix, "+#") || mqtt->prefix[0] == '$' ||
        mqtt->prefix[strlen(mqtt->prefix) - 1] == '/')
        mw_config_refuse(config, prefix, "prefix: a topic prefix has no + or #, no $ at its start and no / at its end");
    MW_AUTOFREE char *default_id = mw_format("millwatch-%s", config->station->name);
    mqtt->client_id = mw_config_text(config, client_id, default_id);
    if (!is_plain(mqtt->client_id))
        mw_config_refuse(config, client_id, "client_id: expected one line of text");
    mqtt->keepalive_ms = mw_config_duration(config, keepalive, 5 * MW_SECOND, 30 * MW_SECOND);
    if (mqtt->keepalive_ms > 18 * MW_HOUR)
        mw_config_refuse(config, keepalive, "keepalive: must be at most 18h");
    mqtt->commands = mw_config_bool(config, mw_config_get(map, "commands"), false);
    read_login(config, map, mqtt);
}

bool mw_listen_parse(const char *text, char host[MW_HOST_SIZE], int *port, struct mw_error *err)
{
    bool bracketed = text[0] == '[', port_only = *text && !text[strspn(text, "0123456789")];
    const char *start = text + bracketed;
    size_t length = port_only ? 0 : strcspn(start, bracketed ? "]" : ":");
    const char *rest = start + length + (bracketed && start[length]);
    const char *digits = port_only ? text : rest + (*rest == ':');
    long number = *rest ? strtol(digits, NULL, 10) : HTTP_PORT;
    bool sound = *text && length < MW_HOST_SIZE && (!bracketed || start[length]) && strcspn(text, " /") == strlen(text);
    if (!sound || (*rest && (!*digits || digits[strspn(digits, "0123456789")] || number > 65535)))
        return mw_fail(err, MW_ERR_INVALID, "\"%.80s\" is not an address like 127.0.0.1:8470 or [::1]:8470", text);
    snprintf(host, MW_HOST_SIZE, "%.*s", length ? (int)length : MW_HOST_SIZE, length ? start : "127.0.0.1");
    *port = (int)number;
    return true;
}

void mw_config_read_http(struct mw_config *config, const struct mw_node *node, struct mw_http_config *http)
{
    static const char *const keys[] = { "listen", "token_file", "hosts", "tls", NULL };
    const struct mw_node *map = mw_config_map(config, node, keys);
    const struct mw_node *listen = mw_config_get(map, "listen"), *tls = mw_config_get(map, "tls");
    http->enabled = node != NULL;
    char host[MW_HOST_SIZE] = "";
    struct mw_error cause = { 0 };
    if (!mw_listen_parse(mw_config_text(config, listen, "127.0.0.1"), host, &http->port, &cause))
        mw_config_refuse(config, listen, "listen: %s", cause.message);
    http->host = mw_pool_strdup(config->kept, host);
    http->token_file = mw_config_path(config, mw_config_get(map, "token_file"));
    const struct mw_node *hosts = mw_config_list(config, mw_config_get(map, "hosts"));
    http->hosts = MW_POOL_NEW(config->kept, char *, hosts->count);
    for (size_t i = 0; i < hosts->count; i++)
        http->hosts[http->host_count++] = mw_config_text(config, &hosts->items[i], "");
    read_tls(config, tls, &http->tls);
    if (http->tls.enabled && (!http->tls.cert_file || http->tls.ca_file))
        mw_config_refuse(config, tls, "tls: a web server takes {cert_file: FILE, key_file: FILE}");
}
