#pragma once

/* Drift: whether a channel has risen above its healthy level and stays there, judged from daily residuals. */

#include "health/days.h"

/* The score at which drift is established, and the one under which it must stay to be gone. */
#define MW_DRIFT_ESTABLISHED 3.0
#define MW_DRIFT_GONE 1.5

struct mw_drift_verdict {
    double score; /* NAN until a day has been judged */
    bool is_established;
    int64_t since;    /* when the rise most likely began */
    double excess;    /* over the healthy level in the last days, in the channel's unit */
    double threshold; /* the excess that has the score MW_DRIFT_ESTABLISHED, once drift is established */
};

struct mw_drift;

/* `baseline` holds the days (health/days.h) that the benchmark learnt from, with blind residuals; it may be empty. */
struct mw_drift *mw_drift_new(const struct mw_benchmark *benchmark, const struct mw_frame *baseline) MW_NEVER_NULL;
void mw_drift_free(struct mw_drift *drift);
MW_DEFINE_AUTO(mw_drift);

/* Takes the next day after the baseline. A channel with no residual keeps its verdict. */
void mw_drift_add_day(struct mw_drift *drift, int64_t time, const double *day);
const struct mw_drift_verdict *mw_drift_verdict(const struct mw_drift *drift, size_t channel);
/* Forgets the days before a repair, so that the first healthy day after it ends a drift. */
void mw_drift_repair(struct mw_drift *drift, int64_t time);

void mw_drift_encode(struct mw_drift *drift, struct mw_bytes *out);
/* NULL, with the reader failed, if the input is short. */
struct mw_drift *mw_drift_decode(struct mw_reader *reader, size_t conditions, size_t channels);
