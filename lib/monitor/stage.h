#pragma once

/* A stage is one method's part in assessing a unit. The assessor walks through the unit's stored history in order
 * of time, in steps: a batch of records, a finished run, a completed baseline or a maintenance mark. It shows each
 * step to the stages in the order of the list below, and then commits their state, their alarms and its own place
 * in one transaction.
 *
 * - Hooks other than save() may read the store and take long, but never write. They see what earlier steps
 *   committed.
 * - Results may not depend on how records are cut into batches, nor on a close() and open() between two steps.
 * - After an error the stage is closed and opened again from what was last committed.
 * - The station file may have changed since the state was saved: save tags and modes by name.
 * - After a clock fault, time can step back. Treat that as a gap.
 * - Any hook but open() and close() may be NULL. */

#include "alarm/alarm.h"
#include "base/json.h"
#include "monitor/baseline.h"
#include "monitor/history.h"
#include "monitor/mode.h"
#include "store/maintenance.h"

/* Outlives the stage. */
struct mw_stage_env {
    const struct mw_station *station;
    const struct mw_unit *unit;
    struct mw_store *store;
    struct mw_history *history;
};

/* What a step leaves to be committed. */
struct mw_outcome {
    struct mw_alarm_reports reports;
    /* To spare flash, a batch of records is committed only if it has reports or this is set, and otherwise about
     * hourly. Set it for what others must see now: suspect spans, a status that has changed. */
    bool must_commit;
};

/* What the stages tell each other about one tag in one run. */
struct mw_tag_verdict {
    /* By the scoring stage. */
    bool drifting; /* drift is established in the run's mode */
    int64_t drifting_since;
    double drift_excess, drift_threshold; /* above healthy, in the tag's unit */
    bool is_doubtful;                     /* the PDI rests on spikes, few records or far conditions */
    bool is_excused;                      /* a condition's sensor is suspected: the run says nothing about this tag */
    /* By the outlook stage, afresh for every run; MW_NO_TIME if nothing is due. */
    int64_t due, due_earliest, due_latest;
    double due_level, due_threshold;
    bool due_is_life; /* the threshold is that of `life`, not `high` */
};

struct mw_run_step {
    struct mw_run *run; /* MW_RUN_BASELINE, or MW_RUN_SCORED with the scores to be filled in; never a short one */
    size_t mode;
    const struct mw_frame *steady;   /* its trusted steady records */
    struct mw_tag_verdict *verdicts; /* by tag */
};

struct mw_records_step {
    struct mw_frame *frame;                /* every record once, in any mode; a stage may blank suspect values */
    const struct mw_operation *operations; /* by row */
};

struct mw_stage {
    const char *name;
    /* Loads the saved state. NULL on failure. */
    void *(*open)(const struct mw_stage_env *env, struct mw_error *err);
    void (*close)(void *stage);

    bool (*records)(void *stage, const struct mw_records_step *step, struct mw_outcome *outcome, struct mw_error *err);
    bool (*run)(void *stage, const struct mw_run_step *step, struct mw_outcome *outcome, struct mw_error *err);
    /* The mode's baseline is complete (mw_baseline_runs()): learn from it. Also called again, before any other step,
     * whenever the station file's tags, benchmarks, watch list or points have changed: keep what still fits. */
    bool (*learn)(void *stage, size_t mode, struct mw_outcome *outcome, struct mw_error *err);
    /* A repair: trends restart at mark->effective, which is in the past if the mark was entered afterwards. With
     * `rebaseline`, forget what was learnt. `now` is the time for reports. */
    bool (*maintain)(void *stage, const struct mw_maintenance *mark, int64_t now, struct mw_outcome *outcome,
                     struct mw_error *err);
    /* Within the transaction: write what has changed since the last save. */
    bool (*save)(void *stage, struct mw_error *err);

    /* Adds the stage's fields to a unit's `status`, and sentences for people to its array "notes". It has no open
     * stage, only what was saved, and must be quick however long the history. Of the fields, "outlook" and "coverage"
     * also go into the MQTT health topic. */
    bool (*summarise)(const struct mw_stage_env *env, json_t *status, struct mw_error *err);
};

extern const struct mw_stage mw_stage_sensor, mw_stage_watch, mw_stage_scoring, mw_stage_fault, mw_stage_outlook,
    mw_stage_health_alarm;

/* All of them, in that order. */
extern const struct mw_stage *const mw_stages[];
extern const size_t mw_stage_count;
