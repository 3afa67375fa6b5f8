#pragma once

/* From stored records to a benchmark's samples. */

#include "health/samples.h"
#include "monitor/stage.h"

/* Starts as { env, config, stride }. */
struct mw_sample_source {
    const struct mw_stage_env *env;
    const struct mw_benchmark_config *config;
    /* Of each channel's values, one in this many records is enough; so a sparse channel keeps all of its own. A record
     * that no channel needs is left out, unless this is 0. */
    size_t stride;
    size_t *waits; /* by channel: records until it needs another value */
};

void mw_sample_source_release(struct mw_sample_source *source);
struct mw_samples mw_samples_for(const struct mw_benchmark_config *config);
/* Appends the run's trusted steady records. They depend on nothing but the store. */
bool mw_sample_source_read(struct mw_sample_source *source, const struct mw_run *run, struct mw_samples *samples,
                           struct mw_error *err);

/* How much of a list of runs to learn from, so that time and memory stay bounded however long the list. */
struct mw_sampling {
    size_t run_stride, record_stride;
};

struct mw_sampling mw_sampling_of(const struct mw_runs *runs, size_t most_read, size_t most_kept);
bool mw_sampling_takes(struct mw_sampling sampling, size_t run);
/* Appends that much of the runs. */
bool mw_sample_runs(const struct mw_stage_env *env, const struct mw_benchmark_config *config,
                    const struct mw_runs *runs, struct mw_sampling sampling, struct mw_samples *samples,
                    struct mw_error *err);
