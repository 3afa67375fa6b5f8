#include "monitor/journal/changes.h"

#include "base/text.h"

bool mw_changes_announce(const struct mw_changes *changes, struct mw_event *alarm, enum mw_change change,
                         const char *by, struct mw_error *err)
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

bool mw_changes_unshelve(const struct mw_changes *changes, struct mw_event *alarm, struct mw_error *err)
{
    enum mw_change missed, change = mw_alarm_unshelve(&alarm->state, &missed);
    return mw_changes_announce(changes, alarm, change, changes->by, err) &&
           mw_changes_announce(changes, alarm, missed, NULL, err);
}

bool mw_changes_dismiss(const struct mw_changes *changes, struct mw_event *alarm, const char *message,
                        struct mw_error *err)
{
    enum mw_change change = alarm->state.announced != MW_SEVERITY_NONE ? MW_CHANGE_CLEARED
                            : mw_alarm_is_shelved(&alarm->state)       ? MW_CHANGE_UNSHELVED
                                                                       : MW_CHANGE_ACKED;
    enum mw_severity severity = alarm->state.severity;
    alarm->state = MW_ALARM_NORMAL;
    alarm->state.severity = severity;
    mw_text_copy_plain(alarm->message, sizeof(alarm->message), message);
    return mw_changes_announce(changes, alarm, change, changes->by, err);
}
