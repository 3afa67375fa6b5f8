#pragma once

/* What a central broker's topics say of many stations. */

#include "base/json.h"

/* `fleet` is a JSON object that starts empty. `topic` is what follows the prefix, from the station's name on. An empty
 * payload removes what the topic said, and what is not understood is ignored. */
void fleet_take(json_t *fleet, const char *topic, const char *payload, size_t size);
/* An object for each unit, worst first: rank, station, unit, online, status, time, mode, pdi, zone, severity, alarms,
 * message, outlook. A station's own alarms, or a station with no units, make a row whose unit is null. */
json_t *fleet_rank(json_t *fleet);
/* Of a member of `fleet`: "online", "offline", "unreachable", or NULL if nothing says that it exists. */
const char *fleet_status(const json_t *station);
