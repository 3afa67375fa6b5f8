#pragma once

/* Joins the channels of all a mode's benchmarks into a run's PDI, IDI and zone. Channels are in the order of the
 * benchmarks. */

#include "monitor/health/scorer.h"

struct mw_composite {
    const struct mw_stage_env *env;
    size_t mode;
    struct mw_indices channels;
    bool has_learnt, is_unsaved;
    double *weights; /* of the radar */
    size_t run_count;
    float *deviations; /* [run_count][channels]: the latest runs, for the entropy weights */
    /* The benchmarks that it was learnt for, and those that have since gone and whose saved state is to be dropped. */
    MW_LIST(int64_t) fingerprints, dropped;
};

struct mw_composite mw_composite_of(const struct mw_stage_env *env, size_t mode);
void mw_composite_release(struct mw_composite *composite);
/* `has_learnt` stays false if the benchmarks have changed since it was saved. */
bool mw_composite_load(struct mw_composite *composite, struct mw_error *err);
bool mw_composite_save(struct mw_composite *composite, struct mw_error *err);
bool mw_composite_learn(struct mw_composite *composite, const struct mw_runs *baseline, struct mw_error *err);
/* The run has a score for each channel, in their order. */
void mw_composite_judge(struct mw_composite *composite, struct mw_run *run);
