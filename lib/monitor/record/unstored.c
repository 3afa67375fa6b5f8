#include "monitor/record/unstored.h"

#include "monitor/journal.h"

#include <string.h>

enum {
    MOST_EVENTS = 8192
};

void mw_unstored_forget(struct mw_unstored *unstored, struct mw_store *store)
{
    if (unstored->events.count)
        mw_store_end_reservations(store);
    mw_events_release(&unstored->events);
    mw_events_release(&unstored->alarms);
    unstored->dropped = 0;
}

static struct mw_event *find_alarm(struct mw_unstored *unstored, const struct mw_alarm_id *id)
{
    for (size_t i = 0; i < unstored->alarms.count; i++)
        if (mw_alarm_id_equal(&unstored->alarms.items[i].id, id))
            return &unstored->alarms.items[i];
    return NULL;
}

static void keep_event(struct mw_unstored *unstored, const struct mw_event *event)
{
    struct mw_events *events = &unstored->events;
    if (events->count == MOST_EVENTS) {
        size_t dropped = MOST_EVENTS / 8;
        events->count -= dropped;
        memmove(events->items, events->items + dropped, events->count * sizeof(*events->items));
        unstored->dropped += dropped;
    }
    MW_PUSH(*events, *event);
}

void mw_unstored_report(struct mw_unstored *unstored, struct mw_store *store, const struct mw_alarm_report *report)
{
    /* A full or locked database can still be read. If not, the alarm counts as normal and is raised afresh. */
    struct mw_error ignored;
    struct mw_unit_shelf shelf;
    struct mw_event alarm, *known = find_alarm(unstored, &report->id);
    mw_store_get_unit_shelf(store, report->id.unit, &shelf, &ignored);
    if (known)
        alarm = *known;
    else
        mw_store_get_alarm(store, &report->id, &alarm, &ignored);

    bool touched;
    if (mw_journal_decide(&alarm, report, &shelf, &touched)) {
        alarm.seq = mw_store_reserve_seq(store);
        alarm.unstored = true;
        keep_event(unstored, &alarm);
    }
    if (known)
        *known = alarm;
    else if (touched)
        MW_PUSH(unstored->alarms, alarm);
}

bool mw_unstored_store(const struct mw_unstored *unstored, struct mw_store *store, struct mw_error *err)
{
    for (size_t i = 0; i < unstored->events.count; i++) {
        struct mw_event event = unstored->events.items[i];
        if (!mw_store_add_event(store, &event, err))
            return false;
    }
    for (size_t i = 0; i < unstored->alarms.count; i++)
        if (!mw_store_put_alarm(store, &unstored->alarms.items[i], err))
            return false;
    return true;
}
