#pragma once

/* Operators' commands as JSON, the same on MQTT and over HTTP:
 *     {"command": "ack" | "shelve" | "unshelve", "id": ID or "unit": UNIT, "by": NAME, "for": "8h"} */

#include "monitor/journal.h"

/* Carries one out. A malformed command is MW_ERR_USAGE. `by` stands in if the command names nobody. */
bool mw_command_carry_out(struct mw_store *store, const struct mw_station *station, const char *text, size_t size,
                          const char *by, int64_t now, struct mw_events *given, struct mw_error *err);
