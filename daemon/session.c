#include "session.h"

#include "base/log.h"
#include "view/view.h"
#include "vitals.h"

#include <signal.h>
#include <unistd.h>

#define CHECK_EVERY_MS 200
#define POLLERS_END_MS 700
#define ANALYST_END_MS 500
#define PUBLISHER_END_MS 1800
#define STRAGGLERS_END_MS 300

static struct mw_clock read_clocks(void)
{
    /* Being descheduled between the two readings must not look like a step of the wall clock. */
    struct mw_clock now;
    do {
        now.monotonic = mw_monotonic_ms();
        now.wall = mw_wall_clock_ms();
    } while (mw_monotonic_ms() - now.monotonic > 100);
    return now;
}

static void publish_record(void *context, const struct mw_closed_record *record)
{
    mw_publisher_put_state(context, record->unit, mw_view_state(record));
}

static bool has_points(const struct mw_station *station)
{
    for (size_t i = 0; i < station->unit_count; i++)
        if (station->units[i].point_count > 0)
            return true;
    return false;
}

static bool make_inputs(struct mw_session *session, struct mw_error *err)
{
    const struct mw_station *station = session->station;
    for (size_t i = 0; i < station->source_count; i++) {
        session->pollers[i] = mw_poller_new(station, i, &session->stop_polling, session->bell, err);
        if (!session->pollers[i])
            return false;
        MW_PUSH(session->threads, mw_poller_thread(session->pollers[i]));
    }
    if (!has_points(station))
        return true;
    session->analyst = mw_analyst_new(station, &session->stop_working, session->bell, err);
    if (session->analyst)
        MW_PUSH(session->threads, mw_analyst_thread(session->analyst));
    return session->analyst != NULL;
}

static bool make_outputs(struct mw_session *session, struct mw_error *err)
{
    const struct mw_station *station = session->station;
    if (station->mqtt.enabled) {
        session->publisher = mw_publisher_new(station, err);
        if (!session->publisher)
            return false;
        MW_PUSH(session->threads, mw_publisher_thread(session->publisher));
        mw_monitor_on_record(session->monitor, publish_record, session->publisher);
    }
    session->worker = mw_worker_new(station, session->publisher, &session->stop_working, err);
    if (session->worker)
        MW_PUSH(session->threads, mw_worker_thread(session->worker));
    return session->worker != NULL;
}

static bool start_server(struct mw_session *session, struct mw_error *err)
{
    if (!session->station->http.enabled)
        return true;
    struct mw_server_options options = { session->station, session, mw_vitals_are_good, mw_vitals_add_metrics };
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    session->server = mw_server_new(&options, err);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    if (session->server)
        mw_log(MW_LOG_INFO, "the dashboard is at %s", mw_server_address(session->server));
    return session->server != NULL;
}

static bool start(struct mw_session *session, struct mw_error *err)
{
    const struct mw_station *station = session->station;
    struct mw_clock now = read_clocks();
    session->stepped_at = now.monotonic;
    if (!make_inputs(session, err) || !mw_logbook_open(&session->logbook, err))
        return false;
    session->monitor = mw_monitor_new(station, session->store, MW_FEED_LIVE, now, err);
    if (!session->monitor || !make_outputs(session, err) || !start_server(session, err))
        return false;
    for (size_t i = 0; i < station->source_count; i++)
        mw_poller_introduce(session->pollers[i], session->monitor);
    session->self_check = mw_self_check_new(station, session->pollers, session->monitor, session->store, now);
    for (size_t i = 0; i < session->threads.count; i++)
        if (!mw_thread_start(session->threads.items[i], err))
            return false;
    return true;
}

struct mw_session *mw_session_start(const struct mw_station *station, struct mw_store *store, int bell,
                                    struct mw_error *err)
{
    struct mw_session *session = MW_NEW(struct mw_session, 1);
    *session = (struct mw_session){ station, store, bell, .logbook = { station, store } };
    session->pollers = MW_NEW(struct mw_poller *, station->source_count);
    session->stop_polling.bell = mw_bell_new();
    session->stop_working.bell = mw_bell_new();
    if (start(session, err))
        return session;

    mw_server_free(MW_TAKE(session->server));
    mw_stop_ask(&session->stop_polling);
    mw_stop_ask(&session->stop_working);
    if (session->publisher)
        mw_publisher_stop(session->publisher, true);
    for (size_t i = 0; i < session->threads.count; i++)
        mw_thread_join(session->threads.items[i], MW_END_OF_TIME);
    mw_session_try_free(session);
    return NULL;
}

/* True if it committed. Samples go first, so that a waveform finds the speed of its time. */
static bool drain(struct mw_session *session)
{
    MW_LIST(struct mw_wave_job *) jobs = { 0 };
    for (size_t i = 0; i < session->station->source_count; i++)
        for (struct mw_wave_job *job; (job = mw_poller_drain(session->pollers[i], session->monitor));)
            MW_PUSH(jobs, job);
    for (size_t i = 0; i < jobs.count; i++) {
        mw_intake_speed(&jobs.items[i]->intake, session->station, session->monitor, session->store);
        mw_analyst_submit(session->analyst, jobs.items[i]);
    }
    free(jobs.items);
    return session->analyst && mw_analyst_collect(session->analyst, session->monitor);
}

static void check_self(struct mw_session *session, struct mw_clock now)
{
    const struct mw_error *trouble = &session->logbook.trouble;
    /* A full disk has its own alarm. */
    bool log_is_behind = trouble->code != MW_ERR_NONE && mw_monitor_unstored_events(session->monitor)->count == 0;
    struct mw_self_findings findings = { mw_worker_failing_unit(session->worker),
                                         log_is_behind ? trouble->message : NULL };
    mw_self_check_run(session->self_check, &findings, now);
    session->checked_at = now.monotonic;
}

/* The broker comes first, since writing the alarm log waits for the disk. */
static void spread(struct mw_session *session, bool news, int64_t now)
{
    const struct mw_events *unstored = mw_monitor_unstored_events(session->monitor);
    if (news && session->publisher)
        mw_publisher_offer(session->publisher, unstored);
    mw_logbook_update(&session->logbook, unstored, news, now);
    if (news)
        mw_worker_wake(session->worker);
}

void mw_session_step(struct mw_session *session)
{
    bool news = drain(session);
    struct mw_clock now = read_clocks();
    if (now.monotonic - session->checked_at >= CHECK_EVERY_MS) {
        check_self(session, now);
        news |= mw_store_changed(session->store);
    }
    news |= mw_monitor_tick(session->monitor, now);
    spread(session, news, now.monotonic);
    session->stepped_at = now.monotonic;
}

bool mw_session_flush(struct mw_session *session, struct mw_error *err)
{
    bool ok = mw_monitor_flush(session->monitor, err);
    spread(session, true, mw_monotonic_ms());
    return ok;
}

static void stop_inputs(struct mw_session *session)
{
    mw_stop_ask(&session->stop_polling);
    int64_t deadline = mw_monotonic_ms() + POLLERS_END_MS;
    for (size_t i = 0; i < session->station->source_count; i++)
        mw_thread_join(mw_poller_thread(session->pollers[i]), deadline);
    deadline = mw_monotonic_ms() + ANALYST_END_MS;
    for (drain(session); session->analyst && !mw_analyst_is_idle(session->analyst) && mw_monotonic_ms() < deadline;
         drain(session))
        mw_bell_wait(session->bell, -1, 20);
}

bool mw_session_stop(struct mw_session *session, bool say_offline, struct mw_error *err)
{
    stop_inputs(session);
    mw_stop_ask(&session->stop_working);
    bool stored = mw_monitor_finish(session->monitor, err);
    if (session->publisher) {
        mw_publisher_offer(session->publisher, mw_monitor_unstored_events(session->monitor));
        mw_publisher_stop(session->publisher, say_offline);
    }
    int64_t deadline = mw_monotonic_ms() + PUBLISHER_END_MS;
    mw_logbook_update(&session->logbook, mw_monitor_unstored_events(session->monitor), true, MW_END_OF_TIME);
    mw_monitor_free(MW_TAKE(session->monitor));
    if (session->publisher)
        mw_thread_join(mw_publisher_thread(session->publisher), deadline);
    mw_server_free(MW_TAKE(session->server));

    deadline = mw_monotonic_ms() + STRAGGLERS_END_MS;
    for (size_t i = 0; i < session->threads.count; i++)
        if (!mw_thread_join(session->threads.items[i], deadline))
            mw_log(MW_LOG_INFO, "not waiting for %s, which is still busy", session->threads.items[i]->name);
    return stored;
}

bool mw_session_try_free(struct mw_session *session)
{
    for (size_t i = 0; i < session->threads.count; i++)
        if (!mw_thread_join(session->threads.items[i], 0))
            return false;
    mw_worker_free(session->worker);
    mw_publisher_free(session->publisher);
    mw_analyst_free(session->analyst);
    for (size_t i = 0; i < session->station->source_count; i++)
        mw_poller_free(session->pollers[i]);
    mw_self_check_free(session->self_check);
    mw_monitor_free(session->monitor);
    close(session->stop_polling.bell);
    close(session->stop_working.bell);
    free(session->threads.items);
    free(session->pollers);
    free(session);
    return true;
}
