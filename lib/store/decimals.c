#include "store/decimals.h"

#include <string.h>

enum {
    WIDEST = 3,
    FIRST_TRIED = 32,
    LARGEST_UNITS = 1 << 30
};

static const double scales[] = { 1, 10, 100, 1e3, 1e4, 1e5 };
static const double steps[] = { 1, 0.1, 0.01, 1e-3, 1e-4, 1e-5 };

struct units {
    int32_t *items;
    int32_t least, greatest;
    bool are_exact;
};

MW_INLINE void to_units_body(const double *values, size_t count, size_t places, struct units *units)
{
    const double scale = scales[places], step = steps[places];
    int32_t *items = units->items, least = LARGEST_UNITS, greatest = -LARGEST_UNITS;
    int64_t misses = 0;
    for (size_t i = 0; i < count; i++) {
        /* The sum's low bits hold the nearest whole number, or for too large a value one that misses. */
        union {
            double sum;
            uint64_t bits;
        } shifted = { values[i] * scale + 0x1.8p52 };
        int32_t rounded = (int32_t)shifted.bits;
        misses |= mw_decimal_value(rounded, step) != values[i];
        least = MW_MIN(least, rounded);
        greatest = MW_MAX(greatest, rounded);
        items[i] = rounded;
    }
    *units = (struct units){ items, least, greatest, !misses && least >= -LARGEST_UNITS && greatest <= LARGEST_UNITS };
}
MW_VECTORISED(to_units, (const double *values, size_t count, size_t places, struct units *units),
              (values, count, places, units))

/* The first few values rule out most numbers of places at little cost. */
static bool are_decimals(const double *values, size_t count, size_t places, struct units *units)
{
    to_units(values, MW_MIN(count, FIRST_TRIED), places, units);
    if (units->are_exact && count > FIRST_TRIED)
        to_units(values, count, places, units);
    return units->are_exact;
}

bool mw_decimals_encode(const double *values, size_t count, struct mw_bytes *out)
{
    MW_AUTOFREE int32_t *items = mw_resize(NULL, count, sizeof(*items));
    struct units units = { items };
    size_t places = 0;
    while (!are_decimals(values, count, places, &units))
        if (++places == MW_COUNT(scales))
            return false;
    int64_t least = units.least, greatest = units.greatest;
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
        memcpy(room + i * width, &(uint32_t){ (uint32_t)(items[i] - least) }, sizeof(uint32_t));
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

MW_INLINE void read_of_width(struct mw_decimals decimals, size_t width, size_t first, size_t count, double *out,
                             size_t stride)
{
    decimals.width = width;
    for (size_t i = 0; i < count; i++)
        out[i * stride] = mw_decimals_at(&decimals, first + i);
}

bool mw_decimals_read(const struct mw_decimals *decimals, size_t first, size_t count, double *out, size_t stride)
{
    if (first + count > decimals->count)
        return false;
    /* Each width gets a loop of its own. */
    if (decimals->width == 1)
        read_of_width(*decimals, 1, first, count, out, stride);
    else if (decimals->width == 2)
        read_of_width(*decimals, 2, first, count, out, stride);
    else
        read_of_width(*decimals, WIDEST, first, count, out, stride);
    return true;
}
