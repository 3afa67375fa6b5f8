#pragma once

/* The keys of an MQTT source and its tags. */

#include "config/station.h"
#include "millwatch-plugin.h"

extern const char *const mw_mqtt_source_keys[], *const mw_mqtt_tag_keys[];

struct mw_mqtt_options {
    struct mw_mqtt_config broker;
    bool accept_retained;
};

/* Texts point into the settings. */
struct mw_mqtt_tag {
    const char *topic;
    const char *path, *time_path; /* NULL for a plain number, and for the time of arrival */
    double scale, offset;
    double no_data; /* NAN for none */
};

/* Release the options whether or not this succeeds. */
bool mw_mqtt_options_parse(const struct mw_plugin_source *source, struct mw_mqtt_options *options,
                           struct mw_plugin_error *err);
void mw_mqtt_options_release(struct mw_mqtt_options *options);
bool mw_mqtt_tag_parse(const struct mw_plugin_channel *channel, struct mw_mqtt_tag *tag, struct mw_plugin_error *err);
