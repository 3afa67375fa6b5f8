#pragma once

/* Training a scorer: the first generation from the baseline, later ones from the seasons that it lacked. */

#include "monitor/health/scorer.h"

/* Learns the baseline, and follows the runs scored since, so that a changed station file costs no drift and no season.
 */
bool mw_scorer_learn(struct mw_scorer *scorer, const struct mw_runs *baseline, struct mw_error *err);
/* Before a run that ends at `now` is scored: trains a new generation if one is due. */
bool mw_scorer_review(struct mw_scorer *scorer, int64_t now, struct mw_error *err);
