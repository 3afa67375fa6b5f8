#pragma once

#include "config/station.h"

#include <mosquitto.h>

/* Gives a new client the config's user name, password and TLS files. */
bool mw_broker_set_login(struct mosquitto *client, const struct mw_mqtt_config *config, struct mw_error *err);
