#include "worker.h"

#include "base/log.h"
#include "monitor/assessor.h"
#include "monitor/retention.h"
#include "view/status.h"

#include <malloc.h>
#include <unistd.h>

/* Low enough to give way, yet not so low that it would sit on the write lock of a busy machine. */
#define NICENESS 10
#define LONGEST_STEP_MS (2 * MW_HOUR)
#define LONG_STEP_MS 200
#define LONGEST_RETRY_MS (5 * MW_MINUTE)
#define FAILURES_THAT_LAST 3

struct unit {
    struct mw_assessor *assessor;
    unsigned failures;
    bool is_broken;
    int64_t retry_at;
};

struct mw_worker {
    struct mw_thread thread;
    const struct mw_station *station;
    struct mw_publisher *publisher;
    struct mw_store *store;
    struct mw_stop *stop;
    struct unit *units;
    int bell;
    int64_t prune_at;
    bool said_too_large;
    _Atomic(const char *) failing_unit;
};

static void publish_health(struct mw_worker *worker, const struct mw_unit *unit, size_t mode)
{
    struct mw_error err;
    json_t *health = mw_view_health(worker->store, worker->station, unit, mode, &err);
    if (health)
        mw_publisher_put_health(worker->publisher, unit, mode, health);
    else
        mw_log(MW_LOG_WARNING, "cannot publish the health of %s: %s", unit->name, err.message);
}

/* The broker may have lost its retained messages while the daemon was down. */
static void publish_stored(struct mw_worker *worker, const struct mw_unit *unit)
{
    struct mw_error err;
    json_t *status = mw_view_status(worker->store, worker->station, unit, &err);
    if (json_is_string(json_object_get(status, "time"))) {
        static const char *const keys[] = { "unit", "time", "mode", "steady", "values" };
        json_t *state = json_object();
        for (size_t i = 0; i < MW_COUNT(keys); i++)
            json_object_set(state, keys[i], json_object_get(status, keys[i]));
        mw_publisher_restore_state(worker->publisher, unit, state);
    }
    json_decref(status);
    for (size_t mode = 0; mode < unit->mode_count; mode++)
        publish_health(worker, unit, mode);
}

static void note_failure(struct unit *unit, const char *name, const struct mw_error *err)
{
    if (unit->failures++ == 0)
        mw_log(MW_LOG_ERROR, "cannot assess %s, and will try again: %s", name, err->message);
    unit->is_broken = unit->failures >= FAILURES_THAT_LAST && err->code != MW_ERR_FULL && err->code != MW_ERR_BUSY;
    unit->retry_at = mw_monotonic_ms() + MW_MIN(MW_SECOND << MW_MIN(unit->failures, 10), LONGEST_RETRY_MS);
}

/* True if there may be more to do. */
static bool step(struct mw_worker *worker, size_t index)
{
    struct unit *unit = &worker->units[index];
    const struct mw_unit *config = &worker->station->units[index];
    int64_t started = mw_monotonic_ms();
    if (started < unit->retry_at)
        return false;
    mw_thread_promise(&worker->thread, LONGEST_STEP_MS);
    struct mw_error err = { 0 };
    bool ready = false, ok = mw_assessor_prepare(unit->assessor, worker->store, &ready, &err);
    if (worker->stop->asked)
        return false;
    if (!ok || (ready && !mw_assessor_commit(unit->assessor, &err))) {
        note_failure(unit, config->name, &err);
        return false;
    }
    if (unit->failures > 0)
        mw_log(MW_LOG_INFO, "%s is being assessed again", config->name);
    *unit = (struct unit){ unit->assessor };
    if (ready && worker->publisher) {
        const char *mode = mw_assessor_scored_mode(unit->assessor);
        if (mode)
            publish_health(worker, config, mw_unit_find_mode(config, mode));
        mw_publisher_wake(worker->publisher);
    }
    if (mw_monotonic_ms() - started > LONG_STEP_MS)
        malloc_trim(0); /* gives a training's memory back */
    return ready;
}

static void prune(struct mw_worker *worker)
{
    if (worker->stop->asked || mw_monotonic_ms() < worker->prune_at)
        return;
    worker->prune_at = mw_monotonic_ms() + MW_HOUR;
    struct mw_retention_result result = { 0 };
    struct mw_error err;
    if (!mw_retention_apply(worker->store, worker->station, &result, &err))
        mw_log(MW_LOG_WARNING, "cannot drop old records: %s", err.message);
    if (result.records_dropped > 0)
        mw_log(MW_LOG_INFO, "retention: dropped %zu old records", result.records_dropped);
    if (result.is_still_too_large && !worker->said_too_large)
        mw_log(MW_LOG_WARNING, "retention: what may not be dropped is already over `size`");
    worker->said_too_large = result.is_still_too_large;
}

static void run(void *context)
{
    struct mw_worker *worker = context;
    const struct mw_station *station = worker->station;
    for (size_t i = 0; worker->publisher && i < station->unit_count && !worker->stop->asked; i++) {
        mw_thread_promise(&worker->thread, LONGEST_STEP_MS);
        publish_stored(worker, &station->units[i]);
    }
    while (!worker->stop->asked) {
        bool busy = false, retries = false;
        const char *failing = NULL;
        for (size_t i = 0; i < station->unit_count && !worker->stop->asked; i++) {
            busy |= step(worker, i);
            retries |= worker->units[i].failures > 0;
            failing = worker->units[i].is_broken ? station->units[i].name : failing;
        }
        worker->failing_unit = failing;
        mw_thread_promise(&worker->thread, LONGEST_STEP_MS);
        prune(worker);
        if (!busy)
            mw_bell_wait(worker->bell, worker->stop->bell, retries ? MW_SECOND : MW_MINUTE);
    }
}

struct mw_worker *mw_worker_new(const struct mw_station *station, struct mw_publisher *publisher, struct mw_stop *stop,
                                struct mw_error *err)
{
    struct mw_store *store = mw_store_open(station->database, MW_STORE_WRITE, err);
    if (!store)
        return NULL;
    struct mw_worker *worker = MW_NEW(struct mw_worker, 1);
    *worker = (struct mw_worker){ { "assessment", run, worker, NICENESS }, station, publisher, store, stop };
    worker->bell = mw_bell_new();
    worker->units = MW_NEW(struct unit, station->unit_count);
    for (size_t i = 0; i < station->unit_count; i++)
        worker->units[i].assessor = mw_assessor_new(station, &station->units[i], MW_FEED_LIVE);
    return worker;
}

void mw_worker_free(struct mw_worker *worker)
{
    if (!worker)
        return;
    for (size_t i = 0; i < worker->station->unit_count; i++)
        mw_assessor_free(worker->units[i].assessor);
    mw_store_free(worker->store);
    close(worker->bell);
    free(worker->units);
    free(worker);
}

struct mw_thread *mw_worker_thread(struct mw_worker *worker)
{
    return &worker->thread;
}

void mw_worker_wake(struct mw_worker *worker)
{
    mw_bell_ring(worker->bell);
}

const char *mw_worker_failing_unit(const struct mw_worker *worker)
{
    return worker->failing_unit;
}
