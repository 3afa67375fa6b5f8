/* Changes that an operator asks for. */

#include "base/text.h"
#include "monitor/journal/changes.h"

#include <string.h>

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
        if (action->verb != MW_ACTION_SHELVE || id.kind == MW_ALARM_SYSTEM || !mw_station_has_alarm(station, &id))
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

static bool act(const struct mw_changes *changes, const struct mw_station *station,
                const struct mw_operator_action *action, struct mw_error *err)
{
    MW_SCOPED(mw_events) alarms = { 0 };
    bool ok = (action->id ? find_by_id : find_by_unit)(changes->store, station, action, &alarms, err);
    for (size_t i = 0; ok && i < alarms.count; i++) {
        struct mw_event *alarm = &alarms.items[i];
        if (action->verb == MW_ACTION_UNSHELVE)
            ok = mw_changes_unshelve(changes, alarm, err);
        else if (action->verb == MW_ACTION_ACK)
            ok = mw_changes_announce(changes, alarm, mw_alarm_ack(&alarm->state), action->by, err);
        else
            ok = mw_changes_announce(changes, alarm, mw_alarm_shelve(&alarm->state, action->now + action->for_ms),
                                     action->by, err);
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
    const struct mw_changes changes = { store, action->by, action->now, given };
    return mw_store_begin_for_events(store, err) && mw_store_end(store, act(&changes, station, action, err), err);
}

static bool give_test_events(const struct mw_changes *changes, enum mw_severity severity, struct mw_error *err)
{
    struct mw_alarm_id id = mw_alarm_id_of(MW_STATION_UNIT, MW_ALARM_SYSTEM, MW_TEST_SUBJECT);
    struct mw_event alarm = mw_alarm_untouched(&id);
    mw_text_copy_plain(alarm.message, sizeof(alarm.message), "TEST: this is a test alarm; nothing is wrong");
    return mw_changes_announce(changes, &alarm, mw_alarm_observe(&alarm.state, severity), changes->by, err) &&
           mw_changes_dismiss(changes, &alarm, "TEST: the test alarm is over", err);
}

bool mw_journal_test_alarm(struct mw_store *store, enum mw_severity severity, const char *by, int64_t now,
                           struct mw_events *given, struct mw_error *err)
{
    const struct mw_changes changes = { store, by, now, given };
    return mw_store_begin_for_events(store, err) && mw_store_end(store, give_test_events(&changes, severity, err), err);
}
