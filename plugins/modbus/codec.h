#pragma once

/* Values in Modbus registers. A coil or a discrete input counts as a word that is 0 or 1. */

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define MW_MODBUS_WORDS_MAX 4
#define MW_MODBUS_NO_DATA_MAX 4

/* The values are the function codes that read them. */
enum mw_modbus_table {
    MW_MODBUS_COIL = 1,
    MW_MODBUS_DISCRETE = 2,
    MW_MODBUS_HOLDING = 3,
    MW_MODBUS_INPUT = 4,
};

enum mw_modbus_type {
    MW_MODBUS_INT16,
    MW_MODBUS_UINT16,
    MW_MODBUS_INT32,
    MW_MODBUS_UINT32,
    MW_MODBUS_FLOAT32,
    MW_MODBUS_INT64,
    MW_MODBUS_UINT64,
    MW_MODBUS_FLOAT64,
    MW_MODBUS_BIT,
};

/* The bytes as they come on the wire, A being the most significant. */
enum mw_modbus_order {
    MW_MODBUS_ABCD,
    MW_MODBUS_CDAB, /* words reversed */
    MW_MODBUS_BADC, /* bytes swapped within each word */
    MW_MODBUS_DCBA, /* both */
};

/* Indexed by type and by order, and ended by NULL. */
extern const char *const mw_modbus_type_names[], *const mw_modbus_order_names[];

struct mw_modbus_value {
    enum mw_modbus_table table;
    enum mw_modbus_type type;
    enum mw_modbus_order order;
    unsigned address; /* on the wire, from 0 */
    unsigned bit;     /* of the word, for MW_MODBUS_BIT; 0 is the least significant */
    double scale, offset;
    size_t no_data_count;
    uint64_t no_data[MW_MODBUS_NO_DATA_MAX]; /* bit patterns, as mw_modbus_raw() gives them */
};

/* In words. */
unsigned mw_modbus_width(enum mw_modbus_type type);
const char *mw_modbus_table_name(enum mw_modbus_table table);

static inline bool mw_modbus_holds_bits(enum mw_modbus_table table)
{
    return table == MW_MODBUS_COIL || table == MW_MODBUS_DISCRETE;
}

/* In all of these, `words` starts at the value's address. */

/* The value's bits, with the byte order undone. */
uint64_t mw_modbus_raw(const struct mw_modbus_value *value, const uint16_t *words);
/* raw × scale + offset. NAN for a no-data code, for what is not finite, and for a float32 beyond ±3.4e38. */
double mw_modbus_decode(const struct mw_modbus_value *value, const uint16_t *words);
/* The inverse; integers are rounded, and a bit leaves the rest of its word alone. NAN, or a number that does not
 * fit, is written as the first no-data code or as a float's NaN. If there is neither it returns false, having
 * written the nearest number that fits, or nothing for NAN. */
bool mw_modbus_encode(const struct mw_modbus_value *value, double number, uint16_t *words);
