#pragma once

/* The watch stage's state, and its saved form. */

#include "health/watch.h"
#include "monitor/watch/models.h"

struct mw_watcher_tag {
    struct mw_watched_tag inputs;
    struct mw_watch watch;
    double doubt; /* at its last record */
    struct mw_watcher_model {
        struct mw_watch_model *model; /* NULL until learnt */
        bool unsaved;
    } * by_mode;
};

struct mw_watcher {
    const struct mw_stage_env *env;
    struct mw_watcher_tag *tags; /* as in unit->watch */
    size_t mode;                 /* of the last record that had one */
    int64_t judged;              /* the last record that had a degree, or MW_NO_TIME */
    struct mw_frame degrees;     /* the lowest of each hour, not yet saved */
    bool forgotten;              /* the kept models are to be dropped */
};

/* Without `with_models`, quicker, for looking at only. */
struct mw_watcher *mw_watcher_open(const struct mw_stage_env *env, bool with_models, struct mw_error *err);
void mw_watcher_free(struct mw_watcher *watcher);
MW_DEFINE_AUTO(mw_watcher);
bool mw_watcher_save(struct mw_watcher *watcher, struct mw_error *err);
void mw_watcher_forget_models(struct mw_watcher *watcher);

/* h = Π(1 − Δ) over the watched tags. */
double mw_watcher_degree(const struct mw_watcher *watcher);
