#pragma once

/* How worrying one tag is in one mode. It gets worse at once and better only once that has lasted, so that the alarm
 * does not flap; and only a run that says something about the tag moves it at all. */

#include "health/codec.h"
#include "monitor/stage.h"

struct mw_held_severity {
    enum mw_severity severity;
    int64_t lower_since; /* since when, and for how many runs, less would have done */
    size_t lower_runs;
};

/* Starts zeroed. */
struct mw_concern {
    struct mw_held_severity by_pdi, by_due;
    bool is_drifting;
    bool was_high; /* the last run's PDI called for a warning */
    bool is_from_before_repair;
    double peak; /* the largest residual since it was last without concern */
                 /* For messages, from the last run. NAN for what is not known. */
    int64_t since;
    double level, healthy_level, threshold, excess, pdi;
    int64_t due, due_earliest;
    double due_threshold;
    bool due_is_life;
};

/* `score` is NULL for a tag that is no channel. */
void mw_concern_update(struct mw_concern *concern, const struct mw_run *run, const struct mw_channel_score *score,
                       const struct mw_tag_verdict *verdict);
enum mw_severity mw_concern_severity(const struct mw_concern *concern);
/* Fills in the report's value, threshold and message. */
void mw_concern_describe(const struct mw_concern *concern, const struct mw_tag *tag, const char *mode,
                         const struct mw_timezone *zone, struct mw_alarm_report *report);
void mw_concern_code(const struct mw_codec *codec, struct mw_concern *concern);
