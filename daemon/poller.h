#pragma once

/* One source: a thread that drives its plugin, and a ring that carries the results to the main thread. */

#include "monitor/vibration/intake.h"
#include "source/sources.h"
#include "thread.h"

struct mw_poller;

/* A waveform on its way from a poller through the analyst, until mw_poller_settle(). */
struct mw_wave_job {
    struct mw_intake intake;
    struct mw_poller *poller;
    size_t bytes;
    bool confirm;
    char origin[256];
    enum mw_plugin_receipt receipt;
    struct mw_error err; /* the cause of a refusal */
};

/* How many of them a poller lets out at a time. */
#define MW_POLLER_MOST_JOBS 64

struct mw_poller_status {
    uint64_t polls, missed_polls;
    uint64_t overruns;   /* polls and waveforms lost because the main thread was behind */
    int64_t last_sample; /* by the wall clock; MW_NO_TIME before the first */
    uint64_t reports;    /* how often in a row the plugin has said the following; 0 before it has said anything */
    bool answers;
    int64_t since; /* monotonic */
    char trouble[400];
};

/* Touches no device. It rings `bell` when the ring has news. */
struct mw_poller *mw_poller_new(const struct mw_station *station, size_t source, struct mw_stop *stop, int bell,
                                struct mw_error *err);
/* After its thread was joined, and its jobs settled. */
void mw_poller_free(struct mw_poller *poller);
struct mw_thread *mw_poller_thread(struct mw_poller *poller);

/* Tells the monitor which tags come only when they change. Before the thread starts. */
void mw_poller_introduce(const struct mw_poller *poller, struct mw_monitor *monitor);
/* Feeds the samples that wait to the monitor, up to the next waveform, which it returns. NULL when it is done. */
struct mw_wave_job *mw_poller_drain(struct mw_poller *poller, struct mw_monitor *monitor);
/* Frees the job, and gives its receipt to a plugin that waits for it. */
void mw_poller_settle(struct mw_wave_job *job);
/* From any thread. */
struct mw_poller_status mw_poller_status(struct mw_poller *poller);
