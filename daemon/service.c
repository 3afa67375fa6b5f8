#include "service.h"

#include "base/log.h"
#include "thread.h"
#include "view/view.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <syslog.h>
#include <systemd/sd-daemon.h>
#include <systemd/sd-journal.h>
#include <unistd.h>

static enum mw_log_level least_level;
static bool has_journal;

static bool stderr_is_journal(void)
{
    const char *stream = getenv("JOURNAL_STREAM");
    struct stat file;
    if (!stream || fstat(STDERR_FILENO, &file) != 0)
        return false;
    MW_AUTOFREE char *ours = mw_format("%ju:%ju", (uintmax_t)file.st_dev, (uintmax_t)file.st_ino);
    return strcmp(stream, ours) == 0;
}

static void write_line(enum mw_log_level level, const char *line)
{
    if (level > least_level)
        return;
    if (has_journal && sd_journal_send("MESSAGE=%s", line, "PRIORITY=%d", level, NULL) >= 0)
        return;
    const char *label = level == MW_LOG_ERROR ? "error: " : level == MW_LOG_WARNING ? "warning: " : "";
    fprintf(stderr, "%s %s%s\n", mw_time_text(mw_time_floor(mw_wall_clock_ms(), MW_SECOND)).text, label, line);
}

void mw_service_open_log(bool verbose)
{
    least_level = verbose ? MW_LOG_DEBUG : MW_LOG_INFO;
    has_journal = stderr_is_journal();
    mw_log_set_sink(write_line);
}

static int priority_of(const struct mw_event *event)
{
    static const int by_severity[] = { LOG_INFO, LOG_NOTICE, LOG_WARNING, LOG_CRIT };
    bool worsens = event->change == MW_CHANGE_RAISED || event->change == MW_CHANGE_ESCALATED;
    return worsens ? by_severity[event->state.severity] : LOG_INFO;
}

void mw_service_log_event(const char *station, const struct mw_event *event)
{
    MW_AUTOFREE char *line = mw_view_event_line(event);
    if (!has_journal) {
        mw_log(MW_LOG_INFO, "event %" PRId64 ": %s", event->seq, line);
        return;
    }
    sd_journal_send("MESSAGE=%s", line, "PRIORITY=%d", priority_of(event), "MILLWATCH_STATION=%s", station,
                    "MILLWATCH_SEQ=%" PRId64, event->seq, "MILLWATCH_ALARM=%s", mw_alarm_id_text(&event->id).text,
                    "MILLWATCH_UNIT=%s", event->id.unit, "MILLWATCH_KIND=%s", mw_alarm_kind_name(event->id.kind),
                    "MILLWATCH_EVENT=%s", mw_change_name(event->change), "MILLWATCH_SEVERITY=%s",
                    mw_severity_name(event->state.severity), NULL);
}

void mw_service_ready(void)
{
    sd_notify(0, "READY=1");
}

void mw_service_reloading(void)
{
    sd_notifyf(0, "RELOADING=1\nMONOTONIC_USEC=%" PRId64, mw_monotonic_us());
}

void mw_service_stopping(void)
{
    sd_notify(0, "STOPPING=1");
}

void mw_service_status(const char *line)
{
    static char last[512];
    if (strncmp(line, last, sizeof(last) - 1) == 0)
        return;
    snprintf(last, sizeof(last), "%s", line);
    sd_notifyf(0, "STATUS=%s", last);
}

int64_t mw_service_feeding_interval_ms(void)
{
    uint64_t limit_us;
    return sd_watchdog_enabled(0, &limit_us) > 0 ? MW_MIN((int64_t)(limit_us / 4000), MW_SECOND) : MW_SECOND;
}

void mw_service_feed_watchdog(void)
{
    if (sd_watchdog_enabled(0, NULL) > 0)
        sd_notify(0, "WATCHDOG=1");
}
