#pragma once

/* The watch's health degree, from 1 (as predicted) to 0, kept as the lowest of each hour. */

#include "base/frame.h"
#include "store/store.h"

/* Lowers the hour's degree to this one. */
bool mw_store_put_health_degree(struct mw_store *store, const char *unit, int64_t hour, double degree,
                                struct mw_error *err);
/* Appends to a frame of width 1 the lowest degree in each `interval_ms` of [from, until) that has one. */
bool mw_store_read_health_degrees(struct mw_store *store, const char *unit, int64_t from, int64_t until,
                                  int64_t interval_ms, struct mw_frame *frame, struct mw_error *err);
bool mw_store_drop_health_degrees(struct mw_store *store, const char *unit, int64_t before, struct mw_error *err);
