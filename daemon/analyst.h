#pragma once

/* The thread that analyses and stores waveforms. The functions here belong to the main thread. */

#include "poller.h"

struct mw_analyst;

/* It rings `bell` when a job is ready to be collected. */
struct mw_analyst *mw_analyst_new(const struct mw_station *station, struct mw_stop *stop, int bell,
                                  struct mw_error *err);
/* After its thread was joined, and before the pollers are freed: it settles the jobs that are left. */
void mw_analyst_free(struct mw_analyst *analyst);
struct mw_thread *mw_analyst_thread(struct mw_analyst *analyst);

void mw_analyst_submit(struct mw_analyst *analyst, struct mw_wave_job *job);
/* Feeds the tags of finished jobs to the monitor and settles them. True if it committed. */
bool mw_analyst_collect(struct mw_analyst *analyst, struct mw_monitor *monitor);
/* Whether every job has been collected. */
bool mw_analyst_is_idle(const struct mw_analyst *analyst);
/* From any thread. */
void mw_analyst_counts(const struct mw_analyst *analyst, uint64_t *analysed, uint64_t *refused);
