#pragma once

/* The state of the scoring stage, which `status` and `evaluate` also read. */

#include "monitor/health/composite.h"

struct mw_scoring {
    const struct mw_stage_env *env;
    struct mw_scorer *scorers;       /* [modes][benchmarks] */
    struct mw_composite *composites; /* [modes] */
    bool must_drop_all;
};

/* Loads what was saved. */
struct mw_scoring *mw_scoring_new(const struct mw_stage_env *env, struct mw_error *err);
void mw_scoring_free(struct mw_scoring *scoring);
MW_DEFINE_AUTO(mw_scoring);

static inline size_t mw_scoring_count(const struct mw_scoring *scoring)
{
    return scoring->env->unit->mode_count * scoring->env->unit->benchmark_count;
}

/* Adds "coverage", "drift" and notes to a unit's status. */
bool mw_scoring_summarise(const struct mw_stage_env *env, json_t *status, struct mw_error *err);
