#include "monitor/journal.h"

#include "base/text.h"
#include "monitor/record/limit.h"

#include <math.h>
#include <string.h>

bool mw_journal_decide(struct mw_event *alarm, const struct mw_alarm_report *report, const struct mw_unit_shelf *shelf,
                       bool *touched)
{
    *touched = report->severity != mw_alarm_condition(&alarm->state);
    if (!*touched)
        return false;
    /* What arises on a shelved unit goes straight to the shelf, and the journal says so once. */
    bool joins_shelf = shelf->until != MW_NO_TIME && !mw_alarm_is_open(&alarm->state);
    enum mw_change shelving = joins_shelf ? mw_alarm_shelve(&alarm->state, shelf->until) : MW_CHANGE_NONE;
    enum mw_change change = mw_alarm_observe(&alarm->state, report->severity);
    alarm->value = report->value;
    alarm->threshold = report->threshold;
    mw_text_copy_plain(alarm->message, sizeof(alarm->message), report->message);
    if (!shelving && !change)
        return false;
    alarm->seq = 0;
    alarm->time = report->time;
    alarm->change = shelving ? shelving : change;
    alarm->replayed = false;
    mw_text_copy_plain(alarm->by, sizeof(alarm->by), shelving ? shelf->by : NULL);
    return true;
}

bool mw_journal_report(struct mw_store *store, const struct mw_alarm_report *report, bool replayed,
                       struct mw_error *err)
{
    struct mw_event alarm;
    struct mw_unit_shelf shelf;
    bool touched;
    if (!mw_store_get_alarm(store, &report->id, &alarm, err) ||
        !mw_store_get_unit_shelf(store, report->id.unit, &shelf, err))
        return false;
    if (!mw_journal_decide(&alarm, report, &shelf, &touched))
        return !touched || mw_store_put_alarm(store, &alarm, err);
    alarm.replayed = replayed;
    return mw_store_add_event(store, &alarm, err);
}

/* One transaction of changes that no measurement caused. */
struct changes {
    struct mw_store *store;
    const char *by;
    int64_t now;
    struct mw_events *given;
};

static bool announce(const struct changes *changes, struct mw_event *alarm, enum mw_change change, const char *by,
                     struct mw_error *err)
{
    if (change == MW_CHANGE_NONE)
        return true;
    alarm->seq = 0;
    alarm->time = changes->now;
    alarm->change = change;
    alarm->replayed = false;
    mw_text_copy_plain(alarm->by, sizeof(alarm->by), by);
    if (!mw_store_add_event(changes->store, alarm, err))
        return false;
    if (changes->given)
        MW_PUSH(*changes->given, *alarm);
    return true;
}

static bool unshelve(const struct changes *changes, struct mw_event *alarm, struct mw_error *err)
{
    enum mw_change missed, change = mw_alarm_unshelve(&alarm->state, &missed);
    return announce(changes, alarm, change, changes->by, err) && announce(changes, alarm, missed, NULL, err);
}

static bool is_in_station(const struct mw_station *station, const struct mw_alarm_id *id)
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

static bool refuse_unknown_id(struct mw_store *store, const char *id, struct mw_error *err)
{
    MW_SCOPED(mw_events) open = { 0 };
    if (!mw_store_read_open_alarms(store, NULL, &open, err))
        return false;
    MW_AUTOFREE struct mw_alarm_id_text *ids = MW_NEW(struct mw_alarm_id_text, open.count);
    struct mw_nearest nearest = { .wanted = id };
    for (size_t i = 0; i < open.count; i++) {
        ids[i] = mw_alarm_id_text(&open.items[i].id);
        mw_nearest_offer(&nearest, ids[i].text);
    }
    if (!nearest.best)
        return mw_fail(err, MW_ERR_INVALID, "there is no alarm %s, and none is open", id);
    return mw_fail(err, MW_ERR_INVALID, "there is no alarm %s; the nearest open one is %s", id, nearest.best);
}

static bool find_by_id(struct mw_store *store, const struct mw_station *station,
                       const struct mw_operator_action *action, struct mw_events *alarms, struct mw_error *err)
{
    struct mw_alarm_id id;
    struct mw_event alarm;
    if (!mw_alarm_id_parse(action->id, &id, err) || !mw_store_get_alarm(store, &id, &alarm, err))
        return false;
    if (alarm.seq == 0) {
        /* An alarm may be shelved ahead of the work that will raise it. */
        if (action->verb != MW_ACTION_SHELVE || id.kind == MW_ALARM_SYSTEM || !is_in_station(station, &id))
            return refuse_unknown_id(store, action->id, err);
        alarm.state.severity = id.kind == MW_ALARM_LIMIT ? MW_SEVERITY_WARNING : MW_SEVERITY_ADVISORY;
        mw_text_copy_plain(alarm.message, sizeof(alarm.message), "shelved while normal");
    }
    MW_PUSH(*alarms, alarm);
    return true;
}

static bool find_by_unit(struct mw_store *store, const struct mw_station *station,
                         const struct mw_operator_action *action, struct mw_events *alarms, struct mw_error *err)
{
    if (strcmp(action->unit, MW_STATION_UNIT) != 0 && !mw_station_find_unit(station, action->unit, err)) {
        err->code = MW_ERR_INVALID;
        return false;
    }
    struct mw_unit_shelf shelf = { action->verb == MW_ACTION_SHELVE ? action->now + action->for_ms : MW_NO_TIME };
    mw_text_copy_plain(shelf.by, sizeof(shelf.by), action->by);
    return (action->verb == MW_ACTION_ACK || mw_store_put_unit_shelf(store, action->unit, &shelf, err)) &&
           mw_store_read_open_alarms(store, action->unit, alarms, err);
}

static bool act(const struct changes *changes, const struct mw_station *station,
                const struct mw_operator_action *action, struct mw_error *err)
{
    MW_SCOPED(mw_events) alarms = { 0 };
    bool ok = (action->id ? find_by_id : find_by_unit)(changes->store, station, action, &alarms, err);
    for (size_t i = 0; ok && i < alarms.count; i++) {
        struct mw_event *alarm = &alarms.items[i];
        if (action->verb == MW_ACTION_UNSHELVE)
            ok = unshelve(changes, alarm, err);
        else if (action->verb == MW_ACTION_ACK)
            ok = announce(changes, alarm, mw_alarm_ack(&alarm->state), action->by, err);
        else
            ok =
                announce(changes, alarm, mw_alarm_shelve(&alarm->state, action->now + action->for_ms), action->by, err);
    }
    return ok;
}

bool mw_journal_act(struct mw_store *store, const struct mw_station *station, const struct mw_operator_action *action,
                    struct mw_events *given, struct mw_error *err)
{
    if (!action->id == !action->unit)
        return mw_fail(err, MW_ERR_INVALID, "give either an alarm's id or a unit");
    if (action->verb == MW_ACTION_SHELVE && (action->for_ms <= 0 || action->for_ms > 366 * MW_DAY))
        return mw_fail(err, MW_ERR_INVALID, "shelving must last for some time, and at most 366d");
    const struct changes changes = { store, action->by, action->now, given };
    return mw_store_begin(store, MW_SURVIVES_POWER_CUT, err) &&
           mw_store_end(store, act(&changes, station, action, err), err);
}

/* Clears and acknowledges in one event, for an alarm that nobody needs to look at. */
static bool dismiss(const struct changes *changes, struct mw_event *alarm, const char *message, struct mw_error *err)
{
    enum mw_severity severity = alarm->state.severity;
    alarm->state = MW_ALARM_NORMAL;
    alarm->state.severity = severity;
    mw_text_copy_plain(alarm->message, sizeof(alarm->message), message);
    return announce(changes, alarm, MW_CHANGE_CLEARED, changes->by, err);
}

static bool give_test_events(const struct changes *changes, enum mw_severity severity, struct mw_error *err)
{
    struct mw_alarm_id id = mw_alarm_id_of(MW_STATION_UNIT, MW_ALARM_SYSTEM, MW_TEST_SUBJECT);
    struct mw_event alarm = mw_alarm_untouched(&id);
    mw_text_copy_plain(alarm.message, sizeof(alarm.message), "TEST: this is a test alarm; nothing is wrong");
    return announce(changes, &alarm, mw_alarm_observe(&alarm.state, severity), changes->by, err) &&
           dismiss(changes, &alarm, "TEST: the test alarm is over", err);
}

bool mw_journal_test_alarm(struct mw_store *store, enum mw_severity severity, const char *by, int64_t now,
                           struct mw_events *given, struct mw_error *err)
{
    const struct changes changes = { store, by, now, given };
    return mw_store_begin(store, MW_SURVIVES_POWER_CUT, err) &&
           mw_store_end(store, give_test_events(&changes, severity, err), err);
}

static bool unshelve_expired(const struct changes *changes, struct mw_error *err)
{
    MW_SCOPED(mw_events) alarms = { 0 };
    bool ok = mw_store_drop_unit_shelves(changes->store, changes->now, err) &&
              mw_store_read_open_alarms(changes->store, NULL, &alarms, err);
    for (size_t i = 0; ok && i < alarms.count; i++)
        if (alarms.items[i].state.shelved_until <= changes->now)
            ok = unshelve(changes, &alarms.items[i], err);
    return ok;
}

bool mw_journal_end_shelving(struct mw_store *store, int64_t now, struct mw_error *err)
{
    int64_t next;
    if (!mw_store_next_shelf_end(store, &next, err))
        return false;
    const struct changes changes = { .store = store, .now = now };
    return next == MW_NO_TIME || next > now ||
           (mw_store_begin(store, MW_SURVIVES_POWER_CUT, err) &&
            mw_store_end(store, unshelve_expired(&changes, err), err));
}

static bool dismiss_orphans(const struct changes *changes, const struct mw_station *station, struct mw_error *err)
{
    MW_SCOPED(mw_events) alarms = { 0 };
    bool ok = mw_store_read_open_alarms(changes->store, NULL, &alarms, err);
    for (size_t i = 0; ok && i < alarms.count; i++)
        if (!is_in_station(station, &alarms.items[i].id))
            ok = dismiss(changes, &alarms.items[i], "the station file no longer has this check", err);
    return ok;
}

bool mw_journal_close_orphans(struct mw_store *store, const struct mw_station *station, int64_t now,
                              struct mw_error *err)
{
    const struct changes changes = { .store = store, .now = now };
    return mw_store_begin(store, MW_SURVIVES_POWER_CUT, err) &&
           mw_store_end(store, dismiss_orphans(&changes, station, err), err);
}
