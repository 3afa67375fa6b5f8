#pragma once

/* Tells a frozen signal from one that merely sits still, by the plateaus that it had while healthy. */

#include "health/codec.h"

/* Starts zeroed. Lengths count samples. */
struct mw_plateau {
    double value;
    int64_t since;  /* the first sample of `value` */
    size_t repeats; /* so far */
    size_t longest; /* of the healthy plateaus that have ended */
    size_t changes;
    bool has_value, frozen;
};

struct mw_plateau_rule {
    bool learning; /* the baseline is not complete: plateaus that end are healthy, and judgement is lenient */
    bool counts;   /* false while the signal may rightly rest: it can then end a plateau but not lengthen one */
    size_t least;  /* no shorter plateau is frozen */
    size_t fixed;  /* if not 0, this length is frozen whatever the signal's past */
};

static inline void mw_plateau_restart(struct mw_plateau *plateau, int64_t time, double value)
{
    plateau->value = value;
    plateau->since = time;
    plateau->repeats = 0;
    plateau->has_value = true;
    plateau->frozen = false;
}

/* The length at which the signal is taken as frozen; SIZE_MAX for one that has hardly ever moved. */
size_t mw_plateau_limit(const struct mw_plateau *plateau, struct mw_plateau_rule rule);
void mw_plateau_feed(struct mw_plateau *plateau, int64_t time, double value, struct mw_plateau_rule rule);
/* At the end of a baseline: the plateau under way is healthy too, unless it is frozen. */
void mw_plateau_settle(struct mw_plateau *plateau);

void mw_plateau_code(struct mw_plateau *plateau, const struct mw_codec *codec);
