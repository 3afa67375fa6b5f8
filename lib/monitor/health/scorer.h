#pragma once

/* All that is known of one benchmark in one mode, and how it is kept in the store. */

#include "health/blame.h"
#include "health/drift.h"
#include "monitor/health/inputs.h"

/* Every key of the scoring stage starts with this, and goes on with the mode. */
#define MW_HEALTH_KEYS "health/"

enum {
    MW_MOST_GENERATIONS = 16
};

/* Counts of recent records, which fade over a month. */
struct mw_coverage {
    int64_t time;
    double records, familiar, learnt; /* within the baseline's range; within the latest generation's */
    double *outside;                  /* by condition: beyond the baseline's range */
};

struct mw_scorer {
    const struct mw_stage_env *env;
    const struct mw_benchmark_config *config;
    size_t mode;
    uint64_t fingerprint;
    /* The rest is empty until it has learnt. */
    struct mw_benchmark *first, *latest; /* `latest` is NULL while there is one generation */
    size_t generations;
    size_t loaded_generation;                      /* by mw_scorer_load_generation_at() */
    int64_t generation_times[MW_MOST_GENERATIONS]; /* each judges the runs that end from then on */
    int64_t baseline_start, last_review;           /* when a new generation was last considered */
    struct mw_day_sum day;
    struct mw_drift *drift;
    struct mw_blame *blame;
    struct mw_coverage coverage;
    struct {
        bool first, latest, drift, rest;
    } unsaved;
};

/* Of what the station file says about a benchmark. It is part of the keys, so a changed benchmark is learnt anew. */
uint64_t mw_scorer_fingerprint(const struct mw_unit *unit, size_t benchmark);
struct mw_scorer mw_scorer_of(const struct mw_stage_env *env, size_t mode, size_t benchmark);
void mw_scorer_release(struct mw_scorer *scorer);
/* Back to before it had learnt. */
void mw_scorer_forget(struct mw_scorer *scorer);

/* What is absent, of another version or unsound leaves it unlearnt: all of it can be learnt again from the records. */
bool mw_scorer_load(struct mw_scorer *scorer, struct mw_error *err);
/* Makes `latest` the generation that judged a run which ended then. For readers only. */
bool mw_scorer_load_generation_at(struct mw_scorer *scorer, int64_t time, struct mw_error *err);
bool mw_scorer_save(struct mw_scorer *scorer, struct mw_error *err);
/* Drops what a benchmark that has left the station file had saved. */
bool mw_scorer_drop(const struct mw_stage_env *env, size_t mode, uint64_t fingerprint, struct mw_error *err);

/* From the first generation's bands[count][channels] to those that judge: the latest generation's for the records that
 * are unfamiliar, and all with an allowance for wander. */
void mw_scorer_revise_bands(const struct mw_scorer *scorer, const struct mw_samples *samples, struct mw_band *bands);

static inline const struct mw_benchmark *mw_scorer_newest(const struct mw_scorer *scorer)
{
    return scorer->latest ? scorer->latest : scorer->first;
}
