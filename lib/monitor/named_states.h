#pragma once

/* A stage's saved state as one blob of named parts, so that it outlives changes to the station file. */

#include "health/codec.h"
#include "monitor/stage.h"

struct mw_named_states {
    const char *key;
    unsigned version; /* a blob of another version is ignored */
    size_t count;
    /* Appends the name of a part, which tells it from the others. */
    void (*name)(const void *owner, size_t part, struct mw_bytes *name);
    void (*code)(void *owner, size_t part, const struct mw_codec *codec);
};

/* Parts that were not saved stay as they are. */
bool mw_named_states_load(const struct mw_stage_env *env, const struct mw_named_states *states, void *owner,
                          struct mw_error *err);
bool mw_named_states_save(const struct mw_stage_env *env, const struct mw_named_states *states, void *owner,
                          struct mw_error *err);
