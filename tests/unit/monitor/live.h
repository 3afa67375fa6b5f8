#pragma once

/* A live monitor on a real database, with the time in the test's hands. */

#include "monitor/monitor.h"

#define LIVE_START (INT64_C(19723) * MW_DAY) /* 2024-01-01 */

struct live {
    struct mw_station *station;
    struct mw_store *store;
    struct mw_monitor *monitor;
    struct mw_clock now;
    char text[1024];
};

/* `unit` is the YAML of the one unit, u1, in flow style. */
struct live live_start(const char *unit);
void live_release(struct live *live);
/* As SIGTERM and a start, or with another unit as a reload. */
void live_restart(struct live *live, const char *unit);
/* Lets time pass, in ticks of a second. */
void live_wait(struct live *live, int64_t duration);
/* Polls each second for that long, reading these values from the unit's first two tags. */
void live_poll(struct live *live, int64_t duration, double first, double second);
/* The journal of one kind as "EVENT SEVERITY@SECONDS; ...". */
const char *live_events(struct live *live, enum mw_alarm_kind kind);
/* The first tag's records as "VALUE VALUE ...". */
const char *live_records(struct live *live);
