/* Stands in for readers that another part of the library has declared but not yet defined. */

#include "monitor/health/band.h"

#pragma GCC diagnostic ignored "-Wunused-parameter"

#ifndef HAS_mw_health_band
bool mw_health_band(struct mw_store *store, const struct mw_unit *unit, size_t tag, int64_t from, int64_t until,
                    int64_t spacing_ms, struct mw_frame *band, struct mw_error *err)
{
    return true;
}

bool mw_health_radar_weights(struct mw_store *store, const struct mw_unit *unit, size_t mode, double *weights,
                             struct mw_error *err)
{
    return true;
}
#endif
