#pragma once

/* Tells a frozen signal from one that merely sits still, by the plateaus that it had while healthy. */

#include "base/bytes.h"

/* Starts zeroed. Lengths count samples. */
struct mw_plateau {
    double value;
    int64_t since;    /* the first repeat of `value` */
    uint64_t repeats; /* so far */
    uint64_t longest; /* of the healthy plateaus that have ended */
    uint64_t changes;
    bool has_value, frozen;
};

struct mw_plateau_rule {
    bool learning;  /* the baseline is not complete: plateaus that end are healthy, and judgement is lenient */
    bool counts;    /* false while the signal may rightly rest: it can then end a plateau but not lengthen one */
    uint64_t least; /* no shorter plateau is frozen */
    uint64_t fixed; /* if not 0, this length is frozen whatever the signal's past */
};

/* The length at which the signal is taken as frozen; UINT64_MAX for one that has hardly ever moved. */
uint64_t mw_plateau_limit(const struct mw_plateau *plateau, struct mw_plateau_rule rule);
void mw_plateau_feed(struct mw_plateau *plateau, int64_t time, double value, struct mw_plateau_rule rule);
/* At the end of a baseline: the plateau under way is healthy too, unless it is frozen. */
void mw_plateau_settle(struct mw_plateau *plateau);

void mw_plateau_encode(const struct mw_plateau *plateau, struct mw_bytes *out);
void mw_plateau_decode(struct mw_plateau *plateau, struct mw_reader *reader);
