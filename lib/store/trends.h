#pragma once

/* One score across many runs, read without the rest of each run. */

#include "base/frame.h"
#include "store/store.h"

enum {
    MW_TREND_RUN,
    MW_TREND_PDI,
    MW_TREND_WORST_PDI, /* of a channel, which sets the zone */
    MW_TREND_ZONE,
    MW_TREND_UNFAMILIAR,
    MW_TREND_WIDTH
};

/* Appends a row at the end of each of the mode's last `limit` runs that have a PDI, oldest first. */
bool mw_store_read_pdi_trend(struct mw_store *store, const char *unit, const char *mode, size_t limit,
                             struct mw_frame *frame, struct mw_error *err);

enum {
    MW_CHANNEL_MEASURED,
    MW_CHANNEL_LOWER,
    MW_CHANNEL_EXPECTED,
    MW_CHANNEL_UPPER,
    MW_CHANNEL_WIDTH
};

/* Appends a row at the end of each of the mode's runs that ends in [from, until) and has measured the channel. */
bool mw_store_read_channel_trend(struct mw_store *store, const char *unit, const char *mode, const char *tag,
                                 int64_t from, int64_t until, struct mw_frame *frame, struct mw_error *err);

/* Appends to a frame of width 1 a row for the steady part of each of the mode's runs that overlaps [from, until): its
 * first record as the time, and its last as the value. */
bool mw_store_read_steady_parts(struct mw_store *store, const char *unit, const char *mode, int64_t from, int64_t until,
                                struct mw_frame *frame, struct mw_error *err);
