#pragma once

/* The public JSON and text forms, the same in the CLI, on MQTT and over HTTP. The caller owns what is returned. */

#include "base/json.h"
#include "monitor/monitor.h"
#include "store/runs.h"

json_t *mw_view_event(const struct mw_station *station, const struct mw_event *event);
/* The alarm log's line, without the line end: time, severity, event, id, message. */
char *mw_view_event_line(const struct mw_event *event);
json_t *mw_view_run(const char *unit, const struct mw_run *run);
/* The MQTT topic units/UNIT/state: unit, time, mode, steady, values. */
json_t *mw_view_state(const struct mw_closed_record *record);
