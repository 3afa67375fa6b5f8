/* Stands in for readers that other parts of the library have declared but not yet defined. */

#include "monitor/health/band.h"
#include "monitor/vibration/point_view.h"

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

#ifndef HAS_mw_view_waveform
json_t *mw_view_waveforms(struct mw_store *store, const struct mw_unit *unit, const struct mw_point *point,
                          int64_t from, int64_t until, struct mw_error *err)
{
    return json_array();
}

json_t *mw_view_waveform(struct mw_store *store, const struct mw_unit *unit, const struct mw_point *point, int64_t time,
                         size_t width, struct mw_error *err)
{
    return json_null();
}
#endif
