#include "modbus/codec.h"

#include <math.h>
#include <string.h>

/* Devices use the largest floats, of either sign, to mean "no data". */
#define FLOAT32_NO_DATA_FROM 3.39e38

const char *const mw_modbus_type_names[] = {
    "int16", "uint16", "int32", "uint32", "float32", "int64", "uint64", "float64", "bit", NULL,
};
const char *const mw_modbus_order_names[] = { "ABCD", "CDAB", "BADC", "DCBA", NULL };

unsigned mw_modbus_width(enum mw_modbus_type type)
{
    static const unsigned char widths[] = { 1, 1, 2, 2, 2, 4, 4, 4, 1 };
    return widths[type];
}

const char *mw_modbus_table_name(enum mw_modbus_table table)
{
    static const char *const names[] = { "coil", "discrete", "holding", "input" };
    return names[table - MW_MODBUS_COIL];
}

/* Where the word of this rank, 0 being the most significant, lies on the wire. */
static unsigned word_place(enum mw_modbus_order order, unsigned width, unsigned rank)
{
    return order == MW_MODBUS_CDAB || order == MW_MODBUS_DCBA ? width - 1 - rank : rank;
}

static uint16_t order_bytes(enum mw_modbus_order order, uint16_t word)
{
    return order == MW_MODBUS_BADC || order == MW_MODBUS_DCBA ? __builtin_bswap16(word) : word;
}

uint64_t mw_modbus_raw(const struct mw_modbus_value *value, const uint16_t *words)
{
    unsigned width = mw_modbus_width(value->type);
    uint64_t raw = 0;
    for (unsigned rank = 0; rank < width; rank++)
        raw = raw << 16 | order_bytes(value->order, words[word_place(value->order, width, rank)]);
    return raw;
}

static double number_of(const struct mw_modbus_value *value, uint64_t raw)
{
    uint32_t low = (uint32_t)raw;
    float narrow;
    double wide;
    switch (value->type) {
    case MW_MODBUS_INT16:
        return (int16_t)raw;
    case MW_MODBUS_INT32:
        return (int32_t)raw;
    case MW_MODBUS_INT64:
        return (double)(int64_t)raw;
    case MW_MODBUS_FLOAT32:
        memcpy(&narrow, &low, sizeof(narrow));
        return fabsf(narrow) < FLOAT32_NO_DATA_FROM ? narrow : NAN;
    case MW_MODBUS_FLOAT64:
        memcpy(&wide, &raw, sizeof(wide));
        return fabs(wide) < FLOAT32_NO_DATA_FROM ? wide : NAN;
    case MW_MODBUS_BIT:
        return (double)(raw >> value->bit & 1);
    default:
        return (double)raw;
    }
}

double mw_modbus_decode(const struct mw_modbus_value *value, const uint16_t *words)
{
    uint64_t raw = mw_modbus_raw(value, words);
    for (size_t i = 0; i < value->no_data_count; i++)
        if (raw == value->no_data[i])
            return NAN;
    double number = number_of(value, raw) * value->scale + value->offset;
    return isfinite(number) ? number : NAN;
}

static bool integer_bits(enum mw_modbus_type type, double number, uint64_t *raw)
{
    bool is_signed = type == MW_MODBUS_INT16 || type == MW_MODBUS_INT32 || type == MW_MODBUS_INT64;
    double beyond = ldexp(1, (int)(16 * mw_modbus_width(type)) - is_signed);
    double whole = rint(number), kept = fmax(fmin(whole, floor(nextafter(beyond, 0))), is_signed ? -beyond : 0);
    *raw = is_signed ? (uint64_t)(int64_t)kept : (uint64_t)kept;
    return kept == whole;
}

/* False if the number does not fit. */
static bool bits_of(const struct mw_modbus_value *value, double number, const uint16_t *words, uint64_t *raw)
{
    bool fits = fabs(number) < FLOAT32_NO_DATA_FROM;
    float narrow = fits ? (float)number : NAN;
    uint32_t low;
    switch (value->type) {
    case MW_MODBUS_FLOAT32:
        memcpy(&low, &narrow, sizeof(low));
        *raw = low;
        return fits;
    case MW_MODBUS_FLOAT64:
        memcpy(raw, &number, sizeof(*raw));
        return fits;
    case MW_MODBUS_BIT:
        *raw = (mw_modbus_raw(value, words) & ~(UINT64_C(1) << value->bit)) | (uint64_t)(number >= 0.5) << value->bit;
        return fits;
    default:
        return integer_bits(value->type, number, raw);
    }
}

bool mw_modbus_encode(const struct mw_modbus_value *value, double number, uint16_t *words)
{
    uint64_t raw;
    bool faithful = bits_of(value, (number - value->offset) / value->scale, words, &raw) ||
                    (!value->no_data_count && (value->type == MW_MODBUS_FLOAT32 || value->type == MW_MODBUS_FLOAT64));
    if (!faithful && value->no_data_count) {
        raw = value->no_data[0];
        faithful = true;
    }
    if (!faithful && isnan(number))
        return false;

    unsigned width = mw_modbus_width(value->type);
    for (unsigned rank = width; rank-- > 0; raw >>= 16)
        words[word_place(value->order, width, rank)] = order_bytes(value->order, (uint16_t)raw);
    return faithful;
}
