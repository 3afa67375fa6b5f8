#include "store/decimals.h"

#include <math.h>
#include <string.h>

enum {
    WIDEST = 3,
    LARGEST_UNITS = 1 << 30
};

static const double scales[] = { 1, 10, 100, 1e3, 1e4, 1e5 };
static const double steps[] = { 1, 0.1, 0.01, 1e-3, 1e-4, 1e-5 };

static bool to_units(const double *values, size_t count, size_t places, int32_t *units)
{
    for (size_t i = 0; i < count; i++) {
        double scaled = values[i] * scales[places];
        if (fabs(scaled) >= LARGEST_UNITS)
            return false;
        units[i] = (int32_t)lrint(scaled);
        if (mw_decimal_value(units[i], steps[places]) != values[i])
            return false;
    }
    return true;
}

bool mw_decimals_encode(const double *values, size_t count, struct mw_bytes *out)
{
    MW_AUTOFREE int32_t *units = mw_resize(NULL, count, sizeof(*units));
    size_t places = 0;
    while (!to_units(values, count, places, units))
        if (++places == MW_COUNT(scales))
            return false;
    int64_t least = LARGEST_UNITS, greatest = -LARGEST_UNITS;
    for (size_t i = 0; i < count; i++) {
        least = MW_MIN(least, units[i]);
        greatest = MW_MAX(greatest, units[i]);
    }
    size_t width = 1;
    while (width <= WIDEST && (greatest - least) >> 8 * width)
        width++;
    if (width > WIDEST)
        return false;

    mw_bytes_put_uint(out, places);
    mw_bytes_put_uint(out, width);
    mw_bytes_put_int(out, least);
    /* Each write is four bytes wide, and the next covers its excess. */
    uint8_t *room = mw_bytes_extend(out, count * width + sizeof(uint32_t));
    for (size_t i = 0; i < count; i++)
        memcpy(room + i * width, &(uint32_t){ (uint32_t)(units[i] - least) }, sizeof(uint32_t));
    out->size -= sizeof(uint32_t);
    return true;
}

bool mw_decimals_open(struct mw_reader *in, struct mw_decimals *decimals)
{
    decimals->step = steps[mw_read_count(in, MW_COUNT(steps) - 1)];
    decimals->width = mw_read_count(in, WIDEST);
    decimals->least = mw_read_int(in);
    if (in->failed || decimals->width == 0 || decimals->least < -LARGEST_UNITS || decimals->least > LARGEST_UNITS)
        return false;
    decimals->count = in->left / decimals->width;
    decimals->distances = mw_read_span(in, in->left);
    return true;
}
