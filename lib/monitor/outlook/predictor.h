#pragma once

/* What the outlook stage does for one course after a run has added to it. */

#include "monitor/outlook/courses.h"

/* What is left for save(), by course. Starts zeroed. */
struct mw_course_news {
    struct mw_predictions predictions;
    struct mw_cnn_lstm *network; /* newly trained */
    bool settles_forecasts;      /* the latest point is one that forecasts were about */
    bool crossed;
    int64_t crossed_at;
};

/* Brings the due date up to date, and puts it in the tag's verdict unless that has an earlier one. */
void mw_predict_due_date(const struct mw_unit *unit, struct mw_course *course, const struct mw_run_step *step,
                         struct mw_course_news *news);
/* `has_trend`: drift is established in the channel, or for an index in any. */
bool mw_predict_runs_ahead(const struct mw_stage_env *env, struct mw_course *course, bool has_trend,
                           struct mw_course_news *news, struct mw_error *err);

bool mw_course_news_save(const struct mw_stage_env *env, const struct mw_course *course,
                         const struct mw_course_news *news, struct mw_error *err);
void mw_course_news_release(struct mw_course_news *news);
