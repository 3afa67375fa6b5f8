#include "base/frame.h"

#include <math.h>

void mw_frame_release(struct mw_frame *frame)
{
    free(frame->times);
    free(frame->values);
    *frame = (struct mw_frame){ .width = frame->width };
}

double *mw_frame_append(struct mw_frame *frame, int64_t time)
{
    if (frame->rows == frame->capacity) {
        frame->times = mw_reserve(frame->times, &frame->capacity, frame->rows + 1, sizeof(*frame->times));
        frame->values = mw_resize(frame->values, frame->capacity * frame->width, sizeof(*frame->values));
    }
    frame->times[frame->rows] = time;
    double *row = mw_frame_row(frame, frame->rows++);
    for (size_t column = 0; column < frame->width; column++)
        row[column] = NAN;
    return row;
}

size_t mw_frame_find(const struct mw_frame *frame, int64_t time)
{
    size_t low = 0, high = frame->rows;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (frame->times[middle] < time)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}
