#pragma once

#include "view/view.h"

/* station, unit; time, mode, steady, values (the last record); pdi, zone (the worst of the modes' last scored runs);
 * health {MODE: that run}; baseline {MODE: {complete, progress, runs, records, needed, until}}; alarms [events];
 * notes [sentences]; and what the stages add. NULL on failure. */
json_t *mw_view_status(struct mw_store *store, const struct mw_station *station, const struct mw_unit *unit,
                       struct mw_error *err);
/* The MQTT topic units/UNIT/health/MODE: the last scored run with "outlook" and "coverage". JSON null if there is none.
 */
json_t *mw_view_health(struct mw_store *store, const struct mw_station *station, const struct mw_unit *unit,
                       size_t mode, struct mw_error *err);
/* Why the unit has no scored run and what to change, as one or two sentences; "" if it has one. NULL on failure. */
char *mw_view_why_unscored(struct mw_store *store, const struct mw_unit *unit, struct mw_error *err);
