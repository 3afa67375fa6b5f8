#pragma once

/* The performance degradation index: how far a run lies above its healthy upper bound, from 0 to 1. */

#include <stdbool.h>

/* Where the zone `attention` begins. */
#define MW_PDI_ATTENTION 0.4

/* What a channel did in its baseline. */
struct mw_channel_range {
    double min, p05, p95, max;
};

struct mw_pdi_scale {
    double healthy; /* the excess that gives MW_PDI_ATTENTION; above 0 */
    double warning; /* the excess that gives 1; above `healthy` */
    bool is_constant;
    bool limit_is_inside; /* `high` lies within the healthy range, and was not used */
};

/* `high` is the channel's limit, or NAN. */
struct mw_pdi_scale mw_pdi_scale_of(const struct mw_channel_range *range, double high);
/* `excess` is the measured level less the upper bound. NAN gives NAN. */
double mw_pdi(const struct mw_pdi_scale *scale, double excess);
