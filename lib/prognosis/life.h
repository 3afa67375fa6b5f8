#pragma once

/* Remaining life: the time until a rising series reaches a threshold. */

#include "prognosis/onset.h"

enum mw_life_state {
    MW_LIFE_NO_TREND,
    MW_LIFE_DEGRADING,
    MW_LIFE_REACHED,
};

struct mw_life {
    enum mw_life_state state;
    enum mw_trend trend; /* why there is no trend; MW_TREND_RISING then means too slowly to date */
    /* From the last point, with the 90 % interval: 0 < low < left < high. All 0 once reached, NAN with no trend. */
    double left, low, high;
    double level;              /* now, without noise; NAN for an empty series */
    double onset, onset_level; /* when the rise began, and from where; NAN unless degrading */
};

struct mw_life mw_life_estimate(struct mw_series series, double threshold);

/* "no-trend", "degrading" or "reached". */
const char *mw_life_state_name(enum mw_life_state state);
/* For people, why there is no date: "the series is flat". */
const char *mw_life_reason(enum mw_trend trend);
