#include "self_check.h"

#include "base/log.h"

#include <inttypes.h>

/* One lost poll is no alarm. */
#define SOURCE_ON_DELAY_MS (3 * MW_SECOND)
#define SOURCE_LEAST_FAILURES 2
/* A source that fails again soon after it came back must answer for twice as long each time. */
#define SOURCE_OFF_DELAY_MS MW_SECOND
#define SOURCE_LONGEST_OFF_DELAY_MS (10 * MW_MINUTE)
#define SOURCE_RELAPSE_MS (10 * MW_MINUTE)

#define OVERRUN_HOLD_MS MW_MINUTE
#define CLOCK_STEP_MS (2 * MW_SECOND)
#define ASSESSMENT_HOLD_MS MW_MINUTE

struct condition {
    struct mw_alarm_id id;
    bool active;
    int64_t seen; /* when it last held */
};

struct source {
    struct condition alarm;
    int64_t off_delay_ms;
    uint64_t overruns;
    bool said_down;
    int64_t said_at;
};

struct mw_self_check {
    const struct mw_station *station;
    struct mw_poller *const *pollers;
    struct mw_monitor *monitor;
    struct mw_clock now;
    struct source *sources;
    struct condition overrun, alarm_log, assessment;
    size_t answering;
};

static struct condition resume(struct mw_store *store, enum mw_alarm_kind kind, const char *subject, int64_t now)
{
    struct condition condition = { mw_alarm_id_of(MW_STATION_UNIT, kind, subject) };
    struct mw_event alarm;
    struct mw_error ignored;
    condition.active = mw_store_get_alarm(store, &condition.id, &alarm, &ignored) &&
                       mw_alarm_condition(&alarm.state) != MW_SEVERITY_NONE;
    condition.seen = condition.active ? now : MW_NO_TIME;
    return condition;
}

struct mw_self_check *mw_self_check_new(const struct mw_station *station, struct mw_poller *const *pollers,
                                        struct mw_monitor *monitor, struct mw_store *store, struct mw_clock now)
{
    struct mw_self_check *check = MW_NEW(struct mw_self_check, 1);
    *check = (struct mw_self_check){ station, pollers, monitor, now, MW_NEW(struct source, station->source_count) };
    for (size_t i = 0; i < station->source_count; i++)
        check->sources[i] = (struct source){ resume(store, MW_ALARM_SOURCE, station->sources[i].name, now.monotonic),
                                             SOURCE_OFF_DELAY_MS, .said_at = MW_NO_TIME };
    check->overrun = resume(store, MW_ALARM_SYSTEM, "overrun", now.monotonic);
    check->alarm_log = resume(store, MW_ALARM_SYSTEM, "alarm_log", now.monotonic);
    check->assessment = resume(store, MW_ALARM_SYSTEM, "assessment", now.monotonic);
    return check;
}

void mw_self_check_free(struct mw_self_check *check)
{
    if (check)
        free(check->sources);
    free(check);
}

/* Takes the message. */
static void report(struct mw_self_check *check, struct condition *condition, enum mw_severity severity, char *message)
{
    bool active = severity != MW_SEVERITY_NONE;
    if (active)
        condition->seen = check->now.monotonic;
    if (active != condition->active) {
        struct mw_alarm_report change = mw_alarm_report_of(condition->id, check->now.wall, severity);
        mw_alarm_report_say(&change, "%s", message);
        mw_monitor_report(check->monitor, &change);
    }
    condition->active = active;
    free(message);
}

static void clear_after(struct mw_self_check *check, struct condition *condition, int64_t hold_ms, const char *message)
{
    if (condition->active && check->now.monotonic - condition->seen >= hold_ms)
        report(check, condition, MW_SEVERITY_NONE, mw_strdup(message));
}

/* At most one outage a minute gets into the log. */
static void log_source(struct source *source, const struct mw_poller_status *status, int64_t now)
{
    if (status->answers && source->said_down) {
        mw_log(MW_LOG_INFO, "source %s answers again", source->alarm.id.subject);
        source->said_down = false;
    } else if (!status->answers && !source->said_down && now - source->said_at >= MW_MINUTE) {
        mw_log(MW_LOG_WARNING, "source %s is unreachable: %s", source->alarm.id.subject, status->trouble);
        source->said_down = true;
        source->said_at = now;
    }
}

static void check_source(struct mw_self_check *check, struct source *source, const struct mw_poller_status *status)
{
    struct condition *alarm = &source->alarm;
    int64_t now = check->now.monotonic, lasted = now - status->since;
    log_source(source, status, now);
    if (status->answers) {
        check->answering++;
        if (alarm->active && lasted >= source->off_delay_ms) {
            report(check, alarm, MW_SEVERITY_NONE, mw_format("source %s answers again", alarm->id.subject));
            alarm->seen = now;
        }
    } else if (!alarm->active && lasted >= SOURCE_ON_DELAY_MS && status->reports >= SOURCE_LEAST_FAILURES) {
        bool relapsed = now - alarm->seen < SOURCE_RELAPSE_MS;
        source->off_delay_ms =
            relapsed ? MW_MIN(2 * source->off_delay_ms, SOURCE_LONGEST_OFF_DELAY_MS) : SOURCE_OFF_DELAY_MS;
        report(check, alarm, MW_SEVERITY_WARNING,
               mw_format("source %s has been unreachable since %s: %s", alarm->id.subject,
                         mw_time_text(mw_time_floor(check->now.wall - lasted, MW_SECOND)).text, status->trouble));
    }
}

static void check_sources(struct mw_self_check *check)
{
    check->answering = 0;
    for (size_t i = 0; i < check->station->source_count; i++) {
        struct source *source = &check->sources[i];
        struct mw_poller_status status = mw_poller_status(check->pollers[i]);
        if (status.reports > 0)
            check_source(check, source, &status);
        if (status.overruns > source->overruns)
            report(check, &check->overrun, MW_SEVERITY_CRITICAL,
                   mw_format("losing data: %" PRIu64 " polls or waveforms of source %s came faster than they could "
                             "be recorded",
                             status.overruns - source->overruns, source->alarm.id.subject));
        source->overruns = status.overruns;
    }
    clear_after(check, &check->overrun, OVERRUN_HOLD_MS, "nothing has been lost for a minute");
}

static void check_clock(struct mw_self_check *check, struct mw_clock before)
{
    int64_t step = (check->now.wall - before.wall) - (check->now.monotonic - before.monotonic);
    if (llabs(step) >= CLOCK_STEP_MS) {
        MW_AUTOFREE char *message = mw_format("the system clock stepped %s by %s, to %s", step > 0 ? "forward" : "back",
                                              mw_duration_text(llabs(step)).text, mw_time_text(check->now.wall).text);
        mw_log(MW_LOG_WARNING, "%s", message);
        mw_monitor_clock_stepped(check->monitor, check->now, message);
    }
}

void mw_self_check_run(struct mw_self_check *check, const struct mw_self_findings *findings, struct mw_clock now)
{
    struct mw_clock before = check->now;
    check->now = now;
    check_clock(check, before);
    check_sources(check);

    if (findings->alarm_log_trouble)
        report(check, &check->alarm_log, MW_SEVERITY_WARNING,
               mw_format("the alarm log is behind: %s", findings->alarm_log_trouble));
    else
        clear_after(check, &check->alarm_log, MW_SECOND, "the alarm log is complete again");

    if (findings->failing_unit)
        report(check, &check->assessment, MW_SEVERITY_WARNING,
               mw_format("the runs of %s are not being scored; the daemon's log says why", findings->failing_unit));
    clear_after(check, &check->assessment, ASSESSMENT_HOLD_MS, "runs are being scored again");
}

size_t mw_self_check_answering(const struct mw_self_check *check)
{
    return check->answering;
}
