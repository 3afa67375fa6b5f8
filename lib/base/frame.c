#include "base/frame.h"

#include <math.h>
#include <string.h>

void mw_frame_release(struct mw_frame *frame)
{
    free(frame->times);
    free(frame->values);
    *frame = (struct mw_frame){ .width = frame->width };
}

static double *insert_row(struct mw_frame *frame, size_t place, int64_t time)
{
    if (frame->rows == frame->capacity) {
        frame->times = mw_reserve(frame->times, &frame->capacity, frame->rows + 1, sizeof(*frame->times));
        frame->values = mw_resize(frame->values, frame->capacity * frame->width, sizeof(*frame->values));
    }
    double *row = mw_frame_row(frame, place);
    size_t moved = frame->rows++ - place;
    if (moved) {
        memmove(frame->times + place + 1, frame->times + place, moved * sizeof(*frame->times));
        memmove(row + frame->width, row, moved * frame->width * sizeof(*row));
    }
    frame->times[place] = time;
    for (size_t column = 0; column < frame->width; column++)
        row[column] = NAN;
    return row;
}

double *mw_frame_append(struct mw_frame *frame, int64_t time)
{
    return insert_row(frame, frame->rows, time);
}

double *mw_frame_put(struct mw_frame *frame, int64_t time)
{
    if (frame->rows == 0 || time > frame->times[frame->rows - 1])
        return insert_row(frame, frame->rows, time);
    size_t place = mw_frame_find(frame, time);
    return frame->times[place] == time ? mw_frame_row(frame, place) : insert_row(frame, place, time);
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
