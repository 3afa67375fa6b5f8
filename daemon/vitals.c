#include "vitals.h"

#include <math.h>

#define LONGEST_STEP_MS MW_MINUTE

bool mw_vitals_are_good(void *session, struct mw_error *why)
{
    const struct mw_session *running = session;
    int64_t now = mw_monotonic_ms();
    if (now - running->stepped_at > LONGEST_STEP_MS)
        return mw_fail(why, MW_ERR_SYSTEM, "recording makes no progress");
    for (size_t i = 0; i < running->threads.count; i++)
        if (mw_thread_hangs(running->threads.items[i], now))
            return mw_fail(why, MW_ERR_SYSTEM, "%s makes no progress", running->threads.items[i]->name);
    return true;
}

static double age_s(int64_t time)
{
    return time == MW_NO_TIME ? NAN : fmax(0, (double)(mw_wall_clock_ms() - time) / MW_SECOND);
}

static void add_source_metrics(const struct mw_session *session, struct mw_metrics *metrics)
{
    static const char *const families[][2] = {
        { "source_up", "Whether the source answers." },
        { "source_polls_total", "Polls made." },
        { "source_missed_polls_total", "Polls skipped because the one before took too long." },
        { "source_overruns_total", "Polls and waveforms lost because recording was behind." },
        { "source_data_age_seconds", "Since the source last gave data." },
    };
    for (size_t family = 0; family < MW_COUNT(families); family++) {
        mw_metrics_begin(metrics, families[family][0], families[family][1]);
        for (size_t i = 0; i < session->station->source_count; i++) {
            struct mw_poller_status status = mw_poller_status(session->pollers[i]);
            double values[] = { status.answers, (double)status.polls, (double)status.missed_polls,
                                (double)status.overruns, age_s(status.last_sample) };
            mw_metrics_add(metrics, values[family], MW_LABELS("source", session->station->sources[i].name));
        }
    }
}

static void add_metric(struct mw_metrics *metrics, const char *name, const char *help, double value)
{
    mw_metrics_begin(metrics, name, help);
    mw_metrics_add(metrics, value, NULL);
}

void mw_vitals_add_metrics(void *session, struct mw_metrics *metrics)
{
    const struct mw_session *running = session;
    add_source_metrics(running, metrics);
    if (running->publisher) {
        struct mw_publisher_status status = mw_publisher_status(running->publisher);
        add_metric(metrics, "mqtt_connected", "Whether the broker is connected.", status.connected);
        add_metric(metrics, "mqtt_outbox_events", "Events that the broker has not acknowledged.", (double)status.depth);
        add_metric(metrics, "mqtt_outbox_age_seconds", "Since the time of the oldest of them.",
                   fmax(0, age_s(status.oldest)));
        add_metric(metrics, "mqtt_set_aside_total", "Messages too large for the broker.", (double)status.set_aside);
    }
    if (running->analyst) {
        uint64_t analysed, refused;
        mw_analyst_counts(running->analyst, &analysed, &refused);
        add_metric(metrics, "waveforms_analysed_total", "Waveforms analysed.", (double)analysed);
        add_metric(metrics, "waveforms_refused_total", "Waveforms that were of no use.", (double)refused);
    }
}

char *mw_vitals_line(const struct mw_session *session)
{
    struct mw_bytes line = { 0 };
    mw_bytes_printf(&line, "%zu of %zu sources answer; active alarms: %zu",
                    mw_self_check_answering(session->self_check), session->station->source_count,
                    session->logbook.active_alarms);
    if (session->publisher) {
        struct mw_publisher_status status = mw_publisher_status(session->publisher);
        mw_bytes_printf(&line, "; broker %s", status.connected ? "connected" : "unreachable");
        if (status.depth > 0)
            mw_bytes_printf(&line, "; events waiting: %zu", status.depth);
    }
    if (mw_monitor_unstored_events(session->monitor)->count > 0)
        mw_bytes_printf(&line, "; the database cannot be written");
    return (char *)line.data;
}
