#pragma once

/* What the saved benchmarks of a unit say, for those who only read. Nothing here trains or writes. */

#include "base/frame.h"
#include "config/station.h"
#include "store/store.h"

enum {
    MW_BAND_LOWER,
    MW_BAND_MEDIAN,
    MW_BAND_UPPER,
    MW_BAND_WIDTH
};

/* Appends a channel's healthy band to `band`, which starts as { .width = MW_BAND_WIDTH }: a row for each stored record
 * of [from, until) that is steady in a baseline or scored run, has its conditions, and whose mode has been learnt.
 * Rows are at least `spacing_ms` apart (0 for all), and only those are computed. A tag that is no channel gives none.
 */
bool mw_health_band(struct mw_store *store, const struct mw_unit *unit, size_t tag, int64_t from, int64_t until,
                    int64_t spacing_ms, struct mw_frame *band, struct mw_error *err);
/* Fills weights[unit->tag_count] with each channel's share of the mode's radar, and NAN for other tags and while the
 * mode has not been learnt. Sectors follow the order of the benchmarks and their channels. */
bool mw_health_radar_weights(struct mw_store *store, const struct mw_unit *unit, size_t mode, double *weights,
                             struct mw_error *err);
