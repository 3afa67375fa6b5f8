/* Changes that come with time, or with another station file. */

#include "monitor/journal/changes.h"
#include "monitor/record/limit.h"

#include <math.h>
#include <string.h>

static bool unshelve_expired(const struct mw_changes *changes, struct mw_error *err)
{
    MW_SCOPED(mw_events) alarms = { 0 };
    bool ok = mw_store_drop_unit_shelves(changes->store, changes->now, err) &&
              mw_store_read_open_alarms(changes->store, NULL, &alarms, err);
    for (size_t i = 0; ok && i < alarms.count; i++)
        if (alarms.items[i].state.shelved_until <= changes->now)
            ok = mw_changes_unshelve(changes, &alarms.items[i], err);
    return ok;
}

bool mw_journal_end_shelving(struct mw_store *store, int64_t now, struct mw_error *err)
{
    int64_t next;
    if (!mw_store_next_shelf_end(store, &next, err))
        return false;
    const struct mw_changes changes = { .store = store, .now = now };
    return next == MW_NO_TIME || next > now ||
           (mw_store_begin_for_events(store, err) && mw_store_end(store, unshelve_expired(&changes, err), err));
}

bool mw_station_has_alarm(const struct mw_station *station, const struct mw_alarm_id *id)
{
    if (strcmp(id->unit, MW_STATION_UNIT) == 0) {
        for (size_t i = 0; id->kind == MW_ALARM_SOURCE && i < station->source_count; i++)
            if (strcmp(station->sources[i].name, id->subject) == 0)
                return true;
        return id->kind == MW_ALARM_SYSTEM;
    }
    struct mw_error ignored;
    const struct mw_unit *unit = mw_station_find_unit(station, id->unit, &ignored);
    if (!unit || id->kind == MW_ALARM_SOURCE || id->kind == MW_ALARM_SYSTEM)
        return false;
    size_t tag = mw_unit_find_tag(unit, id->subject);
    if (id->kind == MW_ALARM_LIMIT)
        return tag != MW_NONE && mw_tag_has_limits(&unit->tags[tag]);
    bool is_watched = false, is_scored = tag != MW_NONE && !isnan(unit->tags[tag].life_threshold);
    for (size_t i = 0; i < unit->watch.count; i++)
        is_watched |= unit->watch.items[i] == tag;
    for (size_t i = 0; i < unit->benchmark_count; i++)
        for (size_t k = 0; k < unit->benchmarks[i].channels.count; k++)
            is_scored |= unit->benchmarks[i].channels.items[k] == tag;
    if (id->kind == MW_ALARM_WATCH || id->kind == MW_ALARM_HEALTH)
        return id->kind == MW_ALARM_WATCH ? is_watched : is_scored;
    return tag != MW_NONE || mw_unit_find_point(unit, id->subject) != MW_NONE;
}

static bool dismiss_orphans(const struct mw_changes *changes, const struct mw_station *station, struct mw_error *err)
{
    MW_SCOPED(mw_events) alarms = { 0 };
    bool ok = mw_store_read_open_alarms(changes->store, NULL, &alarms, err);
    for (size_t i = 0; ok && i < alarms.count; i++)
        if (!mw_station_has_alarm(station, &alarms.items[i].id))
            ok = mw_changes_dismiss(changes, &alarms.items[i], "the station file no longer has this check", err);
    return ok;
}

bool mw_journal_close_orphans(struct mw_store *store, const struct mw_station *station, int64_t now,
                              struct mw_error *err)
{
    const struct mw_changes changes = { .store = store, .now = now };
    return mw_store_begin_for_events(store, err) && mw_store_end(store, dismiss_orphans(&changes, station, err), err);
}
