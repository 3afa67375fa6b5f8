#pragma once

#include "base/memory.h"

#include <stdint.h>

/* Records in memory: rows in order of time, a column for each tag, NAN for a missing value.
 * Starts as { .width = columns }. */
struct mw_frame {
    size_t width, rows, capacity;
    int64_t *times;
    double *values; /* rows × width */
};

void mw_frame_release(struct mw_frame *frame);
/* Adds a row of missing values and returns it. Earlier row pointers become invalid. */
double *mw_frame_append(struct mw_frame *frame, int64_t time);
/* The row of that time, inserted in its place if there is none. */
double *mw_frame_put(struct mw_frame *frame, int64_t time);
/* The first row at or after time; `rows` if there is none. */
size_t mw_frame_find(const struct mw_frame *frame, int64_t time);

static inline double *mw_frame_row(const struct mw_frame *frame, size_t row)
{
    return frame->values + row * frame->width;
}

/* A view of rows [from, until), which is not to be released or appended to. */
static inline struct mw_frame mw_frame_slice(const struct mw_frame *frame, size_t from, size_t until)
{
    if (from == until)
        return (struct mw_frame){ .width = frame->width };
    return (struct mw_frame){ frame->width, until - from, 0, frame->times + from, mw_frame_row(frame, from) };
}
