#pragma once

/* One cell that holds a number. Values equal strtod()'s, at least after mw_value_round(). */

#include "base/cpu.h"
#include "table/cells.h"

/* A double holds any whole number of this many digits. */
#define MW_EXACT_DIGITS 15

extern const double mw_powers_of_ten[];

struct mw_mantissa {
    uint64_t value;
    ptrdiff_t digits, decimals;
};

static inline const char *mw_read_digits(const char *at, uint64_t *value)
{
    uint64_t sum = *value;
    for (uint64_t digit; (digit = (uint64_t)(uint8_t)*at - '0') < 10; at++)
        sum = sum * 10 + digit;
    *value = sum;
    return at;
}

/* Passes over the sign. */
static inline const char *mw_read_mantissa(const char *text, char mark, struct mw_mantissa *mantissa)
{
    *mantissa = (struct mw_mantissa){ 0 };
    const char *start = text + (*text == '-'), *at = mw_read_digits(start, &mantissa->value);
    mantissa->digits = at - start;
    if (*at == mark) {
        start = at + 1;
        at = mw_read_digits(start, &mantissa->value);
        mantissa->decimals = at - start;
        mantissa->digits += mantissa->decimals;
    }
    return at;
}

/* mw_number_parse_plain() for an exponent or many digits. */
bool mw_number_parse_long(const char *text, char mark, double *value);

/* Takes only plain spellings like -12.5 and 1e-3, with that decimal mark, and is quick about it. */
MW_INLINE bool mw_number_parse_plain(const char *text, char mark, double *value)
{
    struct mw_mantissa mantissa;
    if (*mw_read_mantissa(text, mark, &mantissa) || mantissa.digits < 1 || mantissa.digits > MW_EXACT_DIGITS)
        return mw_number_parse_long(text, mark, value);
    double size = (double)(int64_t)mantissa.value / mw_powers_of_ten[mantissa.decimals];
    *value = *text == '-' ? -size : size;
    return true;
}

struct mw_number_cell {
    double value;
    char mark;         /* the decimal mark that the spelling shows, or 0 */
    bool is_ambiguous; /* like 1,234: `mark` may group thousands instead, which gives `grouped` */
    double grouped;
    const char *unit; /* of measure, if one follows the number */
};

/* Takes any spelling: either mark, grouped thousands, other minus signs, true and false. Never says "ambiguous". */
enum mw_cell_kind mw_number_cell_parse(const char *text, struct mw_number_cell *cell);
