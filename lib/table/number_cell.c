#include "table/number_cell.h"

#include "base/value.h"
#include "table/measure.h"
#include "table/names.h"

#include <ctype.h>
#include <string.h>

#define SPELLING_MAX 96
#define DIGITS "0123456789"

const double mw_powers_of_ten[] = { 1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,  1e8,  1e9,  1e10, 1e11,
                                    1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22 };

static bool parse_exactly(const char *text, char mark, double *value)
{
    char copy[4 * SPELLING_MAX];
    size_t length = strlen(text);
    if (length >= sizeof(copy))
        return false;
    for (size_t i = 0; i <= length; i++)
        copy[i] = text[i] == mark ? '.' : text[i];
    *value = strtod(copy, NULL);
    return isfinite(*value);
}

bool mw_number_parse_long(const char *text, char mark, double *value)
{
    struct mw_mantissa mantissa;
    const char *at = mw_read_mantissa(text, mark, &mantissa);
    ptrdiff_t digits = mantissa.digits, decimals = mantissa.decimals;
    if (!digits)
        return false;
    if ((*at | 0x20) == 'e') {
        uint64_t exponent = 0;
        const char *start = at + 1 + (at[1] == '-' || at[1] == '+');
        const char *end = mw_read_digits(start, &exponent);
        if (end == start || end > start + 4)
            return false;
        decimals += at[1] == '-' ? (ptrdiff_t)exponent : -(ptrdiff_t)exponent;
        at = end;
    }
    if (*at)
        return false;
    if (digits > 18 || decimals < 0 || decimals > 22)
        return parse_exactly(text, mark, value);

    /* Past the exact digits the result may be a bit off, which rarely shows. */
    double size = (double)(int64_t)mantissa.value / mw_powers_of_ten[decimals];
    if (digits > MW_EXACT_DIGITS && mw_value_round(size * (1 - 0x1p-50)) != mw_value_round(size * (1 + 0x1p-50)))
        return parse_exactly(text, mark, value);
    *value = *text == '-' ? -size : size;
    return true;
}

/* Moves any kind of minus sign to the front, as '-'. Returns where the digits start. */
static char *normalise_sign(char *text, bool *negative)
{
    size_t length = strlen(text);
    *negative = true;
    if (strncmp(text, "−", 3) == 0 || strncmp(text, "–", 3) == 0)
        return text + 3;
    if (length > 1 && isdigit((uint8_t)text[text[0] == '(']) && text[length - 1] == (text[0] == '(' ? ')' : '-')) {
        text[length - 1] = '\0';
        return text + (text[0] == '(');
    }
    *negative = *text == '-';
    return text + (*text == '-' || *text == '+');
}

/* Removes the separator from a whole part like 1,234,567, and says whether there was one. */
static bool ungroup(char *text, char separator)
{
    size_t lead = strspn(text, DIGITS);
    if (lead < 1 || lead > 3 || *text == '0' || text[lead] != separator)
        return false;
    char *at = text + lead;
    while (*at == separator && strspn(at + 1, DIGITS) == 3)
        at += 4;
    if (*at == separator)
        return false;
    char *out = text;
    for (const char *in = text; *in; in++)
        if (in >= at || *in != separator)
            *out++ = *in;
    *out = '\0';
    return true;
}

static bool parse_unsigned(char *text, struct mw_number_cell *cell)
{
    const char *first_mark = strpbrk(text, ".,");
    char mark = first_mark ? *first_mark : 0, other = mark == '.' ? ',' : '.';
    if (*text == '-')
        return false;
    if (ungroup(text, ' ') || ungroup(text, '\'')) {
        cell->mark = mark;
        return mw_number_parse_plain(text, mark ? mark : '.', &cell->value);
    }
    if (mw_number_parse_plain(text, mark ? mark : '.', &cell->value)) {
        cell->mark = mark;
        cell->is_ambiguous =
            mark && !strchr(text, 'e') && ungroup(text, mark) && mw_number_parse_plain(text, other, &cell->grouped);
        return true;
    }
    cell->mark = other;
    return mark && ungroup(text, mark) && mw_number_parse_plain(text, other, &cell->value);
}

static bool take_unit(char *text, struct mw_number_cell *cell)
{
    char *suffix = text + strspn(text, DIGITS "., ");
    cell->unit = suffix > text ? mw_measure_parse(suffix).symbol : NULL;
    /* 5k and 2M may be multiples. */
    if (!cell->unit || (!suffix[1] && *suffix != '%' && suffix[-1] != ' '))
        return false;
    suffix[suffix[-1] == ' ' ? -1 : 0] = '\0';
    return true;
}

static bool is_missing_mark(const char *folded)
{
    static const char marks[] =
        "nan|-nan|+nan|nan(ind)|na|n/a|<na>|nat|nd|n/d|null|(null)|\\n|none|nil|missing|inf|+inf|"
        "infinity|+infinity|1#inf|1#ind|1#qnan|err|error|invalid|bad|badinput|baddata|nodata|"
        "novalue|nosample|i/otimeout|commfail|calcfailed|ptcreated|scanoff|shutdown|intfshut|"
        "configure|notconnect|outofserv|overrange|underrange|undefined|unknown|offline";
    return !folded[strspn(folded, "-?*./_ ")] || folded[0] == '#' || strcmp(folded, "—") == 0 ||
           strcmp(folded, "–") == 0 || mw_name_is(folded, marks);
}

enum mw_cell_kind mw_number_cell_parse(const char *text, struct mw_number_cell *cell)
{
    char folded[SPELLING_MAX];
    bool negative;
    *cell = (struct mw_number_cell){ NAN };
    if (mw_name_fold(folded, sizeof(folded), text) + 5 >= sizeof(folded))
        return MW_CELL_TEXT;
    char *digits = normalise_sign(folded + (*folded == '\''), &negative);
    digits += *digits == ' '; /* loggers pad between sign and digits */
    if (strpbrk(digits, DIGITS) &&
        (parse_unsigned(digits, cell) || (take_unit(digits, cell) && parse_unsigned(digits, cell)))) {
        cell->value = negative ? -cell->value : cell->value;
        cell->grouped = negative ? -cell->grouped : cell->grouped;
        return MW_CELL_NUMBER;
    }

    *cell = (struct mw_number_cell){ NAN };
    if (mw_name_is(folded, "true|on|yes|wahr|vrai|verdadero|verdadeiro"))
        cell->value = 1;
    else if (mw_name_is(folded, "false|off|no|falsch|faux|falso"))
        cell->value = 0;
    return !isnan(cell->value) ? MW_CELL_NUMBER : is_missing_mark(folded) ? MW_CELL_MISSING : MW_CELL_TEXT;
}
