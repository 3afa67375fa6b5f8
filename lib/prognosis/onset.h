#pragma once

/* Decides whether a series shows wear, and since when. */

#include "prognosis/wear_curve.h"

/* Fewer points are MW_TREND_TOO_SHORT. */
#define MW_TREND_LEAST_POINTS 8

enum mw_trend {
    MW_TREND_TOO_SHORT,
    MW_TREND_FLAT,
    MW_TREND_FALLING,
    MW_TREND_STEPPED,  /* moved to a new level, and is flat there */
    MW_TREND_SWINGING, /* rises, but has been as high before and came down by itself */
    MW_TREND_RISING,
};

/* The fields after `trend` hold for MW_TREND_RISING only. */
struct mw_onset {
    enum mw_trend trend;
    struct mw_bins bins; /* the rise and the level before it, without running-in or earlier lives */
    struct mw_wear_curve curve;
    double roughness;
};

void mw_onset_find(struct mw_series series, struct mw_onset *onset);
