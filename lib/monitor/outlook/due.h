#pragma once

/* A due date that is steady from run to run, made from estimates of remaining life that are not. */

#include "health/codec.h"
#include "prognosis/life.h"

/* Starts zeroed. */
struct mw_due {
    struct mw_life life; /* in days from `estimated` */
    int64_t estimated;
    size_t agreeing, dissenting; /* estimates in a row that saw a trend, and that did not bear the state out */
    bool has_estimate;
    int64_t checked;
    double checked_gap; /* from the value to the threshold, then */
};

/* Whether it is time for a new estimate. They are spaced by how much is left, and by how far the value has moved. */
bool mw_due_is_stale(const struct mw_due *due, int64_t now, double gap_to_threshold, int64_t series_length_ms);
void mw_due_update(struct mw_due *due, struct mw_life estimate, int64_t now, double gap_to_threshold);
/* Counted down to `now`, except through a long standstill. */
struct mw_life mw_due_life(const struct mw_due *due, int64_t now);
void mw_due_code(struct mw_due *due, const struct mw_codec *codec);
