#pragma once

/* The journal and the alarms' present state. Changes go through monitor/journal.h. */

#include "alarm/alarm.h"
#include "store/store.h"

struct mw_events {
    struct mw_event *items;
    size_t count, capacity;
};

void mw_events_release(struct mw_events *events);

/* A member left at 0 does not restrict. */
struct mw_event_filter {
    const char *unit;
    int64_t after_seq, before_seq; /* both excluded */
    int64_t from, until;
    size_t limit;
    bool newest_first;
};

/* Appends, in the order of seq. */
bool mw_store_read_events(struct mw_store *store, const struct mw_event_filter *filter, struct mw_events *events,
                          struct mw_error *err);
/* Shows `visit` each event that passes the filter, and moves filter->after_seq along. No read stays open meanwhile. */
bool mw_store_visit_events(struct mw_store *store, struct mw_event_filter *filter,
                           void (*visit)(void *context, const struct mw_event *event), void *context,
                           struct mw_error *err);
/* Appends each open alarm of a unit, or with NULL of the station, as its last event: worst first, then newest. */
bool mw_store_read_open_alarms(struct mw_store *store, const char *unit, struct mw_events *alarms,
                               struct mw_error *err);
/* The same for every alarm that there has ever been, open or not. */
bool mw_store_read_all_alarms(struct mw_store *store, struct mw_events *alarms, struct mw_error *err);
/* An alarm that has never had an event is normal, with seq 0. */
bool mw_store_get_alarm(struct mw_store *store, const struct mw_alarm_id *id, struct mw_event *alarm,
                        struct mw_error *err);
/* 0 for an empty journal. */
bool mw_store_last_seq(struct mw_store *store, int64_t *seq, struct mw_error *err);

/* The rest serves monitor/journal.h. */

/* Begins a transaction that survives a power cut, once the feeder has stored the events that it has in memory. */
bool mw_store_begin_for_events(struct mw_store *store, struct mw_error *err);
/* Appends to the journal, and makes it the alarm's last event. With seq 0 it is given the next. */
bool mw_store_add_event(struct mw_store *store, struct mw_event *event, struct mw_error *err);
/* Changes an alarm's state without an event. */
bool mw_store_put_alarm(struct mw_store *store, const struct mw_event *alarm, struct mw_error *err);
/* Takes a seq for an event that cannot be stored now. It is noted in room set aside in the lock file, so that
 * no later event repeats it. Only for the MW_STORE_FEED connection. */
int64_t mw_store_reserve_seq(struct mw_store *store);
/* From a reservation until this, other connections can add no event (MW_ERR_BUSY). The journal thus grows at its end
 * only, and no reader's cursor passes an event that is still to come. */
void mw_store_end_reservations(struct mw_store *store);

/* The shelving of a whole unit; `until` is MW_NO_TIME if there is none. */
struct mw_unit_shelf {
    int64_t until;
    char by[65];
};

bool mw_store_get_unit_shelf(struct mw_store *store, const char *unit, struct mw_unit_shelf *shelf,
                             struct mw_error *err);
bool mw_store_put_unit_shelf(struct mw_store *store, const char *unit, const struct mw_unit_shelf *shelf,
                             struct mw_error *err);
bool mw_store_drop_unit_shelves(struct mw_store *store, int64_t ended_by, struct mw_error *err);
/* When the next shelving of an alarm or a unit ends; MW_NO_TIME if there is none. */
bool mw_store_next_shelf_end(struct mw_store *store, int64_t *time, struct mw_error *err);
