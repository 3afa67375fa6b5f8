#include "analyst.h"

#include "base/log.h"
#include "base/ring.h"

#include <unistd.h>

#define LONGEST_ANALYSIS_MS (10 * MW_MINUTE)

struct mw_analyst {
    struct mw_thread thread;
    const struct mw_station *station;
    struct mw_analysers *analysers;
    struct mw_store *store;
    struct mw_stop *stop;
    struct mw_ring *waiting, *finished; /* each has room for every job that the pollers let out */
    int bell, main_bell;
    size_t uncollected;
    _Atomic uint64_t analysed, refused;
};

static void push(struct mw_ring *ring, struct mw_wave_job *job)
{
    *(struct mw_wave_job **)mw_ring_reserve(ring, sizeof(job)) = job;
    mw_ring_publish(ring);
}

static struct mw_wave_job *pop(struct mw_ring *ring)
{
    size_t size;
    struct mw_wave_job *const *slot = mw_ring_peek(ring, &size);
    if (!slot)
        return NULL;
    struct mw_wave_job *job = *slot;
    mw_ring_release(ring);
    return job;
}

static void analyse(struct mw_analyst *analyst, struct mw_wave_job *job)
{
    if (!mw_intake_analyse(&job->intake, analyst->analysers, &job->err)) {
        job->receipt = MW_PLUGIN_REFUSED;
        analyst->refused++;
        return;
    }
    analyst->analysed++;
    const char *warning = mw_intake_warning(&job->intake);
    if (warning)
        mw_log(MW_LOG_WARNING, "%s: %s", job->origin, warning);
    if (mw_intake_store(&job->intake, analyst->station, analyst->store, &job->err))
        job->receipt = MW_PLUGIN_TAKEN;
    else
        mw_log(MW_LOG_DEBUG, "%s is not stored: %s", job->origin, job->err.message);
}

static void run(void *context)
{
    struct mw_analyst *analyst = context;
    while (!analyst->stop->asked) {
        mw_thread_promise(&analyst->thread, LONGEST_ANALYSIS_MS);
        struct mw_wave_job *job = pop(analyst->waiting);
        if (!job) {
            mw_bell_wait(analyst->bell, analyst->stop->bell, MW_MINUTE);
            continue;
        }
        analyse(analyst, job);
        push(analyst->finished, job);
        mw_bell_ring(analyst->main_bell);
    }
}

struct mw_analyst *mw_analyst_new(const struct mw_station *station, struct mw_stop *stop, int bell,
                                  struct mw_error *err)
{
    struct mw_analyst *analyst = MW_NEW(struct mw_analyst, 1);
    *analyst = (struct mw_analyst){ { "waveforms", run, analyst, 5 }, station, .stop = stop, .main_bell = bell };
    size_t capacity = (station->source_count * MW_POLLER_MOST_JOBS + 1) * 4 * sizeof(uint64_t);
    analyst->waiting = mw_ring_new(capacity);
    analyst->finished = mw_ring_new(capacity);
    analyst->bell = mw_bell_new();
    analyst->analysers = mw_analysers_new(station, err);
    analyst->store = analyst->analysers ? mw_store_open(station->database, MW_STORE_WRITE, err) : NULL;
    if (analyst->store)
        return analyst;
    mw_analyst_free(analyst);
    return NULL;
}

void mw_analyst_free(struct mw_analyst *analyst)
{
    if (!analyst)
        return;
    for (struct mw_wave_job *job; (job = pop(analyst->finished)) || (job = pop(analyst->waiting));)
        mw_poller_settle(job);
    mw_ring_free(analyst->waiting);
    mw_ring_free(analyst->finished);
    mw_store_free(analyst->store);
    mw_analysers_free(analyst->analysers);
    close(analyst->bell);
    free(analyst);
}

struct mw_thread *mw_analyst_thread(struct mw_analyst *analyst)
{
    return &analyst->thread;
}

void mw_analyst_submit(struct mw_analyst *analyst, struct mw_wave_job *job)
{
    analyst->uncollected++;
    push(analyst->waiting, job);
    mw_bell_ring(analyst->bell);
}

bool mw_analyst_collect(struct mw_analyst *analyst, struct mw_monitor *monitor)
{
    bool committed = false;
    for (struct mw_wave_job *job; (job = pop(analyst->finished)); mw_poller_settle(job)) {
        analyst->uncollected--;
        if (job->receipt != MW_PLUGIN_REFUSED)
            mw_intake_feed(&job->intake, analyst->station, monitor);
        /* The plugin will delete its original, so the tags must be on disk first. */
        if (job->confirm && job->receipt == MW_PLUGIN_TAKEN) {
            if (mw_monitor_commit(monitor, &job->err))
                committed = true;
            else
                job->receipt = MW_PLUGIN_NOT_NOW;
        }
    }
    return committed;
}

bool mw_analyst_is_idle(const struct mw_analyst *analyst)
{
    return analyst->uncollected == 0;
}

void mw_analyst_counts(const struct mw_analyst *analyst, uint64_t *analysed, uint64_t *refused)
{
    *analysed = analyst->analysed;
    *refused = analyst->refused;
}
