#include "base/log.h"
#include "base/options.h"
#include "service.h"
#include "signals.h"
#include "vitals.h"

#include <malloc.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* A session whose thread is still training or connecting, and the station that it reads. */
struct leftover {
    struct mw_session *session;
    struct mw_station *station;
};

struct daemon {
    const char *path;
    struct mw_station *station;
    struct mw_store *store;
    struct mw_session *session;
    MW_LIST(struct leftover) leftovers;
    int bell;
    bool said_hanging;
};

static struct mw_station *load_station(const char *path, struct mw_error *err)
{
    MW_AUTO(mw_station) station = mw_station_load(path, err);
    if (!station || !mw_sources_check(station, err))
        return NULL;
    for (size_t i = 0; i < station->warning_count; i++)
        mw_log(MW_LOG_WARNING, "%s", station->warnings[i]);
    return MW_TAKE(station);
}

/* In order, since a later one may hold the station of an earlier one. */
static void free_leftovers(struct daemon *daemon)
{
    while (daemon->leftovers.count > 0 && mw_session_try_free(daemon->leftovers.items[0].session)) {
        mw_station_free(daemon->leftovers.items[0].station);
        memmove(daemon->leftovers.items, daemon->leftovers.items + 1,
                --daemon->leftovers.count * sizeof(struct leftover));
    }
}

static bool end_session(struct daemon *daemon, bool say_offline)
{
    struct mw_error err;
    bool stored = mw_session_stop(daemon->session, say_offline, &err);
    if (!stored)
        mw_log(MW_LOG_ERROR, "what was still in memory is lost: %s", err.message);
    MW_PUSH(daemon->leftovers, (struct leftover){ MW_TAKE(daemon->session) });
    return stored;
}

static bool is_same_file(const char *first, const char *second)
{
    struct stat one, other;
    return stat(first, &one) == 0 && stat(second, &other) == 0 && one.st_dev == other.st_dev &&
           one.st_ino == other.st_ino;
}

static bool has_same_status_topic(const struct mw_station *first, const struct mw_station *second)
{
    return first->mqtt.enabled && second->mqtt.enabled && first->mqtt.port == second->mqtt.port &&
           strcmp(first->mqtt.host, second->mqtt.host) == 0 && strcmp(first->mqtt.prefix, second->mqtt.prefix) == 0 &&
           strcmp(first->name, second->name) == 0;
}

/* On failure the old station still stands, but its session may have ended. */
static bool switch_station(struct daemon *daemon, struct mw_error *err)
{
    MW_AUTO(mw_station) next = load_station(daemon->path, err);
    if (!next)
        return false;
    if (!is_same_file(next->database, daemon->station->database))
        return mw_fail(err, MW_ERR_INVALID, "another database, %s, needs a restart", next->database);
    if (!mw_session_flush(daemon->session, err))
        return mw_fail_within(err, "what waits in memory would be lost");
    end_session(daemon, !has_same_status_topic(daemon->station, next));
    daemon->session = mw_session_start(next, daemon->store, daemon->bell, err);
    if (!daemon->session)
        return false;
    daemon->leftovers.items[daemon->leftovers.count - 1].station = daemon->station;
    daemon->station = MW_TAKE(next);
    return true;
}

static bool reload(struct daemon *daemon, struct mw_error *err)
{
    struct mw_error refusal;
    mw_service_reloading();
    bool switched = switch_station(daemon, &refusal);
    if (!daemon->session)
        daemon->session = mw_session_start(daemon->station, daemon->store, daemon->bell, err);
    free_leftovers(daemon);
    if (switched)
        mw_log(MW_LOG_INFO, "reloaded %s", daemon->path);
    else
        mw_log(MW_LOG_ERROR, "reload refused, keeping the old station file: %s", refusal.message);
    if (daemon->session)
        mw_service_ready();
    return daemon->session != NULL;
}

static void report_to_systemd(struct daemon *daemon)
{
    struct mw_error why;
    bool good = mw_vitals_are_good(daemon->session, &why);
    if (good)
        mw_service_feed_watchdog();
    else if (!daemon->said_hanging)
        mw_log(MW_LOG_ERROR, "%s; the watchdog is no longer fed", why.message);
    daemon->said_hanging = !good;
    MW_AUTOFREE char *line = mw_vitals_line(daemon->session);
    mw_service_status(good ? line : why.message);
}

static bool run(struct daemon *daemon, struct mw_error *err)
{
    int64_t interval = mw_service_feeding_interval_ms(), report_at = 0;
    while (!mw_signals_want_end()) {
        if (mw_signals_take_reload() && !reload(daemon, err))
            return false;
        mw_session_step(daemon->session);
        if (mw_monotonic_ms() >= report_at) {
            report_to_systemd(daemon);
            free_leftovers(daemon);
            report_at = mw_monotonic_ms() + interval;
        }
        mw_bell_wait(daemon->bell, -1, MW_MIN(interval, MW_SESSION_STEP_MS));
    }
    return true;
}

static bool start(struct daemon *daemon, struct mw_error *err)
{
    daemon->station = load_station(daemon->path, err);
    daemon->store = daemon->station ? mw_store_open(daemon->station->database, MW_STORE_FEED, err) : NULL;
    if (!daemon->store)
        return false;
    daemon->session = mw_session_start(daemon->station, daemon->store, daemon->bell, err);
    if (!daemon->session)
        return false;
    mw_session_step(daemon->session);
    mw_log(MW_LOG_INFO, "millwatchd " MW_VERSION " started: station %s, units: %zu, sources: %zu, database %s",
           daemon->station->name, daemon->station->unit_count, daemon->station->source_count,
           daemon->station->database);
    mw_service_ready();
    return true;
}

static int serve(const char *path)
{
    struct daemon daemon = { path, .bell = mw_bell_new() };
    struct mw_error err;
    mw_signals_catch(daemon.bell);
    bool ok = start(&daemon, &err) && run(&daemon, &err);
    if (ok) {
        mw_service_stopping();
        ok = end_session(&daemon, true);
        mw_log(MW_LOG_INFO, "stopped");
    } else {
        mw_log(MW_LOG_ERROR, "%s", err.message);
        mw_service_status(err.message);
    }
    free_leftovers(&daemon);
    /* Libraries must not be torn down under a thread that still runs. */
    if (daemon.leftovers.count > 0)
        _exit(!ok);
    free(daemon.leftovers.items);
    mw_store_free(daemon.store);
    mw_station_free(daemon.station);
    return !ok;
}

int main(int argc, char **argv)
{
    static const struct mw_option options[] = {
        { "config", "FILE", "default: $MILLWATCH_CONFIG, then /etc/millwatch/millwatch.yaml", 'c' },
        { "verbose", NULL, "log details too", 'v' },
        { "version", NULL, "show the version" },
        { "help", NULL, "show this", 'h' },
        { 0 },
    };
    const struct mw_option *const tables[] = { options, NULL };
    MW_SCOPED(mw_arguments) arguments = { 0 };
    struct mw_error err;
    if (!mw_arguments_parse(&arguments, argc - 1, argv + 1, tables, &err) ||
        (arguments.operands.count > 0 && !mw_fail(&err, MW_ERR_USAGE, "give the station file as -c FILE"))) {
        fprintf(stderr, "millwatchd: %s\n", err.message);
        return 2;
    }
    if (mw_option_given(&arguments, "version"))
        return puts("millwatchd " MW_VERSION) < 0;
    if (mw_option_given(&arguments, "help")) {
        puts("Usage: millwatchd [-c FILE]\nMonitors a station until SIGTERM. SIGHUP reloads the station file.\n");
        mw_options_print_help(stdout, tables);
        return 0;
    }
    /* A heap for each thread, and a threshold that grows, would keep freed memory resident. */
    mallopt(M_ARENA_MAX, 2);
    mallopt(M_MMAP_THRESHOLD, 512 << 10);
    mw_service_open_log(mw_option_given(&arguments, "verbose"));
    return serve(mw_station_path(mw_option_text(&arguments, "config")));
}
