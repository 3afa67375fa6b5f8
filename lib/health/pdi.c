#include "health/pdi.h"

#include <math.h>

/* The published curve needs a healthy range, so a constant channel borrows one from what else is known of it. */
static double stand_in_range(const struct mw_channel_range *range, double high)
{
    if (high > range->p95)
        return (high - range->p05) / 3;
    double width = fmax(range->max - range->min, 0.1 * fabs(range->p95));
    return width > 0 ? width : 1;
}

struct mw_pdi_scale mw_pdi_scale_of(const struct mw_channel_range *range, double high)
{
    struct mw_pdi_scale scale = {
        .healthy = range->p95 - range->p05,
        .is_constant = !(range->p95 - range->p05 > 1e-6 * fabs(range->p95)),
        .limit_is_inside = high <= range->p95,
    };
    if (scale.is_constant)
        scale.healthy = stand_in_range(range, high);
    scale.warning = high > range->p95 ? high - range->p05 : 3 * scale.healthy;
    return scale;
}

double mw_pdi(const struct mw_pdi_scale *scale, double excess)
{
    if (excess <= 0)
        return 0;
    if (excess >= scale->warning)
        return 1;
    double share = excess / scale->healthy;
    if (share <= 1)
        return MW_PDI_ATTENTION * share * exp(1 - share);
    return MW_PDI_ATTENTION + (1 - MW_PDI_ATTENTION) * (excess - scale->healthy) / (scale->warning - scale->healthy);
}
