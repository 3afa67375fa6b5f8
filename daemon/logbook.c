#include "logbook.h"

#include "base/log.h"
#include "monitor/alarm_log.h"
#include "service.h"

#define RETRY_MS (2 * MW_SECOND)

static void count_alarms(struct mw_logbook *logbook)
{
    MW_SCOPED(mw_events) alarms = { 0 };
    struct mw_error ignored;
    if (!mw_store_read_open_alarms(logbook->store, NULL, &alarms, &ignored))
        return;
    logbook->active_alarms = 0;
    for (size_t i = 0; i < alarms.count; i++)
        logbook->active_alarms += alarms.items[i].state.active;
}

bool mw_logbook_open(struct mw_logbook *logbook, struct mw_error *err)
{
    count_alarms(logbook);
    logbook->retry_at = MW_NO_TIME;
    return mw_store_last_seq(logbook->store, &logbook->logged_seq, err);
}

static void log_event(void *context, const struct mw_event *event)
{
    struct mw_logbook *logbook = context;
    if (event->seq <= logbook->logged_seq)
        return;
    mw_service_log_event(logbook->station->name, event);
    logbook->logged_seq = event->seq;
}

static bool log_new_events(struct mw_logbook *logbook, const struct mw_events *unstored)
{
    int64_t before = logbook->logged_seq;
    struct mw_error ignored;
    mw_store_visit_events(logbook->store, &(struct mw_event_filter){ .after_seq = before }, log_event, logbook,
                          &ignored);
    for (size_t i = 0; i < unstored->count; i++)
        log_event(logbook, &unstored->items[i]);
    return logbook->logged_seq != before;
}

void mw_logbook_update(struct mw_logbook *logbook, const struct mw_events *unstored, bool news, int64_t now)
{
    bool has_events = news && log_new_events(logbook, unstored);
    if (has_events)
        count_alarms(logbook);
    if (!has_events && now < logbook->retry_at)
        return;
    struct mw_error err = { 0 };
    bool ok = mw_alarm_log_update(logbook->store, logbook->station->alarm_log, unstored, &err);
    if (!ok && logbook->trouble.code == MW_ERR_NONE)
        mw_log(MW_LOG_ERROR, "%s; no line is lost, and it will be tried again", err.message);
    logbook->trouble = ok ? (struct mw_error){ 0 } : err;
    logbook->retry_at = ok && unstored->count == 0 ? MW_END_OF_TIME : now + RETRY_MS;
}
