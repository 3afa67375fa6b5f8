#pragma once

/* The series that forecasts and remaining life are made from. Frames have width 1. */

#include "base/frame.h"
#include "store/store.h"

struct mw_course_key {
    const char *unit, *mode, *series;
};

/* Appends the points at or after `from`. */
bool mw_store_read_course(struct mw_store *store, struct mw_course_key key, int64_t from, struct mw_frame *points,
                          struct mw_error *err);
/* Makes the stored points those of the frame, given that its rows before `unsaved` are stored already. */
bool mw_store_put_course(struct mw_store *store, struct mw_course_key key, const struct mw_frame *points,
                         size_t unsaved, struct mw_error *err);
