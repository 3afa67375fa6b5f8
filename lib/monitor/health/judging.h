#pragma once

/* Takes a finished run through a scorer that has learnt. */

#include "monitor/health/scorer.h"

/* Moves drift, blame and coverage on, appends the scorer's channels to the run, and fills their verdicts. */
bool mw_scorer_judge(struct mw_scorer *scorer, const struct mw_run_step *step, struct mw_error *err);
/* Only moves them on, for a run that has its scores already. */
bool mw_scorer_follow(struct mw_scorer *scorer, const struct mw_run *run, struct mw_error *err);
enum mw_run_zone mw_zone_of(double pdi);
/* NULL if the run has none for that tag. */
const struct mw_channel_score *mw_run_score_of(const struct mw_run *run, const char *tag);
