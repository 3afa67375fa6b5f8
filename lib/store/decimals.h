#pragma once

/* Most plant values are short decimals. They pack as the number of decimals, the width in bytes, the least value in
 * units of the last decimal, and then each value's distance from that. Any value can be read without those before it.
 */

#include "base/bytes.h"
#include "base/cpu.h"

/* Writes nothing and returns false unless every value comes back exactly, in under four bytes. */
bool mw_decimals_encode(const double *values, size_t count, struct mw_bytes *out);

struct mw_decimals {
    double step;
    int64_t least;
    size_t width, count;
    const uint8_t *distances;
};

/* Takes the rest of the input. False if it is damaged. */
bool mw_decimals_open(struct mw_reader *in, struct mw_decimals *decimals);
/* Puts `count` values `stride` apart. False if there are fewer. */
bool mw_decimals_read(const struct mw_decimals *decimals, size_t first, size_t count, double *out, size_t stride);

MW_INLINE double mw_decimal_value(int32_t units, double step)
{
    return (float)((double)units * step);
}

static inline double mw_decimals_at(const struct mw_decimals *decimals, size_t index)
{
    const uint8_t *bytes = decimals->distances + index * decimals->width;
    uint32_t distance =
        bytes[0] | (decimals->width > 1 ? bytes[1] << 8 : 0) | (decimals->width > 2 ? bytes[2] << 16 : 0);
    return mw_decimal_value((int32_t)(decimals->least + distance), decimals->step);
}
