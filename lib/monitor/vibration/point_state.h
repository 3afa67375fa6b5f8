#pragma once

/* What the fault stage knows of one point. */

#include "monitor/vibration/suspicion.h"

struct mw_point_mode {
    struct mw_normal normal;
    int64_t learning_from; /* for a point that was fitted after the baseline: its first run; else MW_NO_TIME */
};

struct mw_point_state {
    const struct mw_unit *unit;
    const struct mw_point *point;
    struct mw_point_mode *modes; /* by mode */
    MW_LIST(struct mw_suspicion) suspicions;
    /* The part of the last run's steady records that no waveform had come for, when it was judged. */
    int64_t open_from, open_until;
    size_t open_mode;
};

/* Loads what was last saved, or else starts afresh. Release the state even if this fails. */
bool mw_point_state_load(struct mw_point_state *state, struct mw_store *store, const struct mw_unit *unit,
                         const struct mw_point *point, struct mw_error *err);
bool mw_point_state_save(const struct mw_point_state *state, struct mw_store *store, struct mw_error *err);
void mw_point_state_release(struct mw_point_state *state);
void mw_point_state_forget_suspicions(struct mw_point_state *state);

static inline struct mw_point_key mw_point_key_of(const struct mw_unit *unit, const struct mw_point *point)
{
    return (struct mw_point_key){ unit->name, point->name };
}

/* Judges the next waveform of a steady record. Returns the time of the first sighting behind an alarm that this one
 * raised, or MW_NO_TIME. */
int64_t mw_point_state_judge(struct mw_point_state *state, size_t mode, const struct mw_reading *reading);
/* The suspicion that the point's alarm names; NULL if there is no alarm. */
const struct mw_suspicion *mw_point_state_worst(const struct mw_point_state *state);
/* The fault that a waveform shows, whatever mode it is of; NULL if none. It lives as long as the reading. */
const char *mw_point_state_suspect(const struct mw_point_state *state, const struct mw_reading *reading);
