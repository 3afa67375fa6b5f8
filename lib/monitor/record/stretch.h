#pragma once

/* The stretch of records in one mode that a unit is in: how long it has been running. */

#include "base/bytes.h"
#include "monitor/mode.h"

struct mw_stretch {
    size_t mode; /* MW_MODE_STOPPED if there is none */
    int64_t start, last;
};

#define MW_NO_STRETCH ((struct mw_stretch){ MW_MODE_STOPPED, MW_NO_TIME, MW_NO_TIME })

/* Whether a record of that time and mode, which may be unknown, shows that the stretch is over. */
bool mw_stretch_ends_at(const struct mw_stretch *stretch, const struct mw_steady *steady, int64_t time, size_t mode);
/* Takes in the next record. */
struct mw_operation mw_stretch_step(struct mw_stretch *stretch, const struct mw_steady *steady, int64_t time,
                                    size_t mode);

void mw_stretch_encode(const struct mw_stretch *stretch, const struct mw_unit *unit, struct mw_bytes *out);
/* A mode that has left the station file gives no stretch. */
struct mw_stretch mw_stretch_decode(struct mw_reader *in, const struct mw_unit *unit);
