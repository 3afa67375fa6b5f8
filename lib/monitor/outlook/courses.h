#pragma once

/* A course is one series that the outlook follows in one mode, since the last maintenance. */

#include "monitor/outlook/due.h"
#include "monitor/outlook/timeline.h"
#include "monitor/stage.h"
#include "store/predictions.h"

#define MW_COURSE_PEAKS 32

enum mw_course_kind {
    MW_COURSE_PDI,
    MW_COURSE_IDI,
    MW_COURSE_RESIDUAL, /* of a benchmark's channel, one point a run */
    MW_COURSE_LEVEL,    /* of a `life` tag, a few points a run */
};

/* What maintenance starts afresh. */
struct mw_course_state {
    size_t points; /* ever added */
    int64_t as_of; /* the end of the last run that added one */
    bool drifting;
    /* What each of the last runs would have peaked at when healthy: its highest record less its residual. */
    float healthy_peaks[MW_COURSE_PEAKS];
    size_t peak_count;
    struct mw_due due;
    double offset;                 /* from the series to the tag's scale */
    bool crossed;                  /* the threshold, which settles the due dates given */
    int64_t recorded;              /* when a due date was last kept for scoring */
    size_t trained_at;             /* `points` when its network was trained; 0 if it has none */
    struct mw_forecast_step ahead; /* the last step of its latest forecast, in days; time 0 if there is none */
    size_t method;
};

struct mw_course {
    enum mw_course_kind kind;
    size_t mode, tag;
    char series[144];       /* "pdi", "idi", "residual/TAG" or "level/TAG" */
    struct mw_frame points; /* the latest */
    size_t saved_points;    /* SIZE_MAX if none has changed */
    struct mw_course_state state;
};

struct mw_courses {
    const struct mw_stage_env *env;
    struct mw_course *items; /* mode by mode */
    size_t count, capacity;
    int64_t since; /* the last maintenance that has been taken in, or MW_NO_TIME */
};

/* Loads their state, but not their points. */
bool mw_courses_open(struct mw_courses *courses, const struct mw_stage_env *env, struct mw_error *err);
/* The same for looking at: a maintenance mark counts at once, even if the assessor has not come to it. */
bool mw_courses_open_to_view(struct mw_courses *courses, const struct mw_stage_env *env, struct mw_error *err);
bool mw_courses_read_points(const struct mw_courses *courses, struct mw_course *course, struct mw_error *err);
void mw_courses_restart(struct mw_courses *courses, int64_t since);
bool mw_courses_save(struct mw_courses *courses, struct mw_error *err);
void mw_courses_release(struct mw_courses *courses);

struct mw_course_key mw_course_key(const struct mw_unit *unit, const struct mw_course *course);
/* The tag's `life` threshold or `high` limit; NAN for a course that has no due date. */
double mw_course_threshold(const struct mw_unit *unit, const struct mw_course *course);
/* False if the run has no value for it. */
bool mw_course_add_run(struct mw_course *course, const struct mw_unit *unit, const struct mw_run_step *step);
/* For MW_COURSE_LEVEL: adds the medians of a few parts of the records. */
bool mw_course_add_levels(struct mw_course *course, const struct mw_frame *steady);
/* With `network`, which may be NULL. */
struct mw_forecast mw_course_forecast(const struct mw_course *course, size_t horizon,
                                      const struct mw_cnn_lstm *network);
/* A new object: unit, mode, series ("pdi", "idi", "residual" or "level") and tag. */
json_t *mw_course_to_json(const struct mw_unit *unit, const struct mw_course *course);
