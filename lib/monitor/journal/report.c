/* Changes that a check has found. */

#include "base/text.h"
#include "monitor/journal.h"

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
