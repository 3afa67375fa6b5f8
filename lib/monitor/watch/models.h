#pragma once

/* A watched tag's model for one mode: what it is fed, how it is learnt and where it is kept. */

#include "health/watch_model.h"
#include "monitor/stage.h"

#define MW_WATCH_MODEL_PREFIX "watch/"

struct mw_watched_tag {
    size_t tag;
    size_t conditions[MW_WATCH_CONDITIONS]; /* the first of its benchmark's, or else of the unit's first benchmark */
    size_t condition_count;
};

struct mw_watched_tag mw_watched_tag_of(const struct mw_unit *unit, size_t tag);
struct mw_watch_sample mw_watched_tag_sample(const struct mw_watched_tag *watched, int64_t time, const double *values,
                                             bool steady);

/* These two leave *model NULL if the baseline has too few values, or if none is kept for these conditions. */
bool mw_watched_tag_learn(const struct mw_stage_env *env, const struct mw_watched_tag *watched, size_t mode,
                          struct mw_watch_model **model, struct mw_error *err);
bool mw_watched_tag_load(const struct mw_stage_env *env, const struct mw_watched_tag *watched, size_t mode,
                         struct mw_watch_model **model, struct mw_error *err);
bool mw_watched_tag_save(const struct mw_stage_env *env, const struct mw_watched_tag *watched, size_t mode,
                         const struct mw_watch_model *model, struct mw_error *err);
