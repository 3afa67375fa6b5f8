#pragma once

/* What was made of each of a point's waveforms, as blobs. Ranges are [from, until). */

#include "store/store.h"

struct mw_point_key {
    const char *unit, *point;
};

bool mw_store_put_reading(struct mw_store *store, struct mw_point_key key, int64_t time, const struct mw_bytes *blob,
                          struct mw_error *err);
/* The time of the last reading in a range; MW_NO_TIME if there is none. */
bool mw_store_last_reading(struct mw_store *store, struct mw_point_key key, int64_t from, int64_t until, int64_t *time,
                           struct mw_error *err);

/* Returns false for a blob that it cannot read. */
typedef bool mw_reading_visitor(void *context, int64_t time, struct mw_reader *blob);

/* Oldest first. */
bool mw_store_visit_readings(struct mw_store *store, struct mw_point_key key, int64_t from, int64_t until,
                             mw_reading_visitor *visit, void *context, struct mw_error *err);
/* Drops the oldest few of those before a time, so that a clock that leaps ahead cannot empty the table. */
bool mw_store_expire_readings(struct mw_store *store, struct mw_point_key key, int64_t before, struct mw_error *err);
