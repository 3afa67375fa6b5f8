#include "alarm/alarm.h"

#include "base/text.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>

struct mw_alarm_report mw_alarm_report_of(struct mw_alarm_id id, int64_t time, enum mw_severity severity)
{
    return (struct mw_alarm_report){ .id = id, .time = time, .severity = severity, .value = NAN, .threshold = NAN };
}

void mw_alarm_report_say(struct mw_alarm_report *report, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    vsnprintf(report->message, sizeof(report->message), format, args);
    va_end(args);
    mw_text_make_plain(report->message);
}

struct mw_event mw_alarm_untouched(const struct mw_alarm_id *id)
{
    return (struct mw_event){ .id = *id, .state = MW_ALARM_NORMAL, .value = NAN, .threshold = NAN };
}

bool mw_alarm_is_shelved(const struct mw_alarm_state *state)
{
    return state->shelved_until != MW_NO_TIME;
}

bool mw_alarm_is_open(const struct mw_alarm_state *state)
{
    return state->active || !state->acked || mw_alarm_is_shelved(state);
}

enum mw_severity mw_alarm_condition(const struct mw_alarm_state *state)
{
    return state->active ? state->severity : MW_SEVERITY_NONE;
}

static enum mw_change change_between(enum mw_severity before, enum mw_severity after)
{
    if (before == after)
        return MW_CHANGE_NONE;
    if (before == MW_SEVERITY_NONE)
        return MW_CHANGE_RAISED;
    if (after == MW_SEVERITY_NONE)
        return MW_CHANGE_CLEARED;
    return after > before ? MW_CHANGE_ESCALATED : MW_CHANGE_EASED;
}

/* What has got worse needs the operator's attention again. */
static enum mw_change announce(struct mw_alarm_state *state)
{
    enum mw_change change = change_between(state->announced, mw_alarm_condition(state));
    if (change == MW_CHANGE_RAISED || change == MW_CHANGE_ESCALATED)
        state->acked = false;
    state->announced = mw_alarm_condition(state);
    return change;
}

enum mw_change mw_alarm_observe(struct mw_alarm_state *state, enum mw_severity condition)
{
    state->active = condition != MW_SEVERITY_NONE;
    if (state->active)
        state->severity = condition;
    return mw_alarm_is_shelved(state) ? MW_CHANGE_NONE : announce(state);
}

enum mw_change mw_alarm_ack(struct mw_alarm_state *state)
{
    if (state->acked)
        return MW_CHANGE_NONE;
    state->acked = true;
    return MW_CHANGE_ACKED;
}

enum mw_change mw_alarm_shelve(struct mw_alarm_state *state, int64_t until)
{
    if (state->shelved_until == until)
        return MW_CHANGE_NONE;
    state->shelved_until = until;
    return MW_CHANGE_SHELVED;
}

enum mw_change mw_alarm_unshelve(struct mw_alarm_state *state, enum mw_change *missed)
{
    *missed = MW_CHANGE_NONE;
    if (!mw_alarm_is_shelved(state))
        return MW_CHANGE_NONE;
    state->shelved_until = MW_NO_TIME;
    *missed = announce(state);
    return MW_CHANGE_UNSHELVED;
}
