#pragma once

/* The alarms that the daemon raises about its sources and itself. */

#include "poller.h"

struct mw_self_check;

struct mw_self_findings {
    const char *failing_unit;      /* whose assessment fails, or NULL */
    const char *alarm_log_trouble; /* or NULL */
};

/* Takes over the alarms that are active in the store. `pollers` are by source. */
struct mw_self_check *mw_self_check_new(const struct mw_station *station, struct mw_poller *const *pollers,
                                        struct mw_monitor *monitor, struct mw_store *store, struct mw_clock now);
void mw_self_check_free(struct mw_self_check *check);

/* Call a few times a second. It reports changes to the monitor. */
void mw_self_check_run(struct mw_self_check *check, const struct mw_self_findings *findings, struct mw_clock now);
/* How many sources answered at the last run. */
size_t mw_self_check_answering(const struct mw_self_check *check);
