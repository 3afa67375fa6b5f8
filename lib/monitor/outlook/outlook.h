#pragma once

/* A unit's outlook, read from the store. Each function gives a new JSON array, or NULL on failure. Its objects start
 * with unit, mode, series ("pdi", "idi", "residual" or "level") and tag. docs/outlook.md lists the other fields. */

#include "monitor/stage.h"

struct mw_outlook_request {
    size_t mode, tag; /* MW_NONE for all */
    size_t horizon;
    bool train; /* a fresh CNN-LSTM for each series, at some 20 ms each; else only those that the stage has kept */
};

/* A forecast for each series that has points, the mode with the worst PDI first. A residual's `offset` is what its
 * tag has lately been expected to read: add it to get the tag's scale. */
json_t *mw_outlook_forecasts(const struct mw_stage_env *env, struct mw_outlook_request request, struct mw_error *err);
/* Remaining life to each `life` threshold and `high` limit, in the mode where it is least, soonest first. With
 * `afresh`, `life` tags are estimated now and with the run under way, at a few ms each. */
json_t *mw_outlook_lives(const struct mw_stage_env *env, bool afresh, struct mw_error *err);
/* How the kept predictions have fared, for each series and kind. */
json_t *mw_outlook_track_record(const struct mw_stage_env *env, struct mw_error *err);
/* The kept predictions themselves. */
json_t *mw_outlook_predictions(const struct mw_stage_env *env, struct mw_error *err);

/* One sentence on an object of mw_outlook_lives(). The caller frees it. */
char *mw_outlook_life_sentence(const struct mw_unit *unit, const json_t *life);

/* Adds "outlook": the soonest of the lives, with `lives` (those that have a date or are reached) and `pdi` (by mode,
 * the last step of its forecast); and "track_record". */
bool mw_outlook_summarise(const struct mw_stage_env *env, json_t *status, struct mw_error *err);
