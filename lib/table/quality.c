#include "table/quality.h"

#include "table/number_cell.h"

#include <math.h>
#include <string.h>

#define GOOD_WORDS "good*|ok|valid|normal|gut|bueno|buena|bom|boa|bon|好|正常"
#define BAD_WORDS                                                                                                    \
    "bad*|uncertain*|invalid|not|questionable|suspect|error|fail*|fault*|stale|timeout|schlecht|malo|mala|ruim|坏|" \
    "不好|不正常"
#define OPC_UA_FIRST_NOT_GOOD 0x40000000

bool mw_quality_is_telling(const char *cell)
{
    return strcmp(cell, "192") == 0 || mw_name_is(cell, "good|bad");
}

static double code_of(const char *text)
{
    struct mw_number_cell cell;
    if (strncmp(text, "0x", 2) == 0)
        return (double)strtoull(text, NULL, 16);
    mw_number_cell_parse(text, &cell);
    return cell.value;
}

/* OPC DA has it in the top two bits of the low byte; WinCC also counts 0x80 as good. */
static bool is_good_in_opc_da(double code)
{
    return code >= 0 && code < 65536 && (int)code & 0x80;
}

static bool is_given(const char *value, const char *given)
{
    MW_AUTOFREE char *list = mw_strdup(given);
    for (char *rest = list, *entry; (entry = strsep(&rest, ","));)
        if (mw_name_equals(entry, value))
            return true;
    return false;
}

struct convention {
    bool is_opc_da;
    double good_code; /* otherwise; NAN if the file does not tell */
};

static struct convention convention_of(const char *column_name, const struct mw_names *values, const size_t *counts)
{
    double zeros = 0, ones = 0, all = 0, only_code = NAN;
    size_t codes = 0;
    for (size_t i = 0; i < values->count; i++) {
        double code = code_of(values->items[i].text);
        if (is_good_in_opc_da(code))
            return (struct convention){ true };
        if (fabs(code) >= OPC_UA_FIRST_NOT_GOOD)
            return (struct convention){ false, 0 };
        if (isnan(code))
            continue;
        zeros += code == 0 ? (double)counts[i] : 0;
        ones += code == 1 ? (double)counts[i] : 0;
        all += (double)counts[i];
        only_code = codes++ ? NAN : code;
    }
    if (mw_name_has_word(column_name, "valid*|good"))
        return (struct convention){ false, 1 };
    if (mw_name_has_word(column_name, "questionable|bad|error|invalid"))
        return (struct convention){ false, 0 };
    return (struct convention){ false, ones > all / 2 ? 1 : zeros > 0.9 * all ? 0 : only_code };
}

bool mw_quality_judge(const char *column_name, const struct mw_names *values, const size_t *counts, const char *given,
                      bool *is_good, struct mw_error *err)
{
    struct convention convention = convention_of(column_name, values, counts);
    bool knows_good = false;
    for (size_t i = 0; i < values->count; i++)
        knows_good |= !*values->items[i].text || mw_name_has_word(values->items[i].text, GOOD_WORDS);

    for (size_t i = 0; i < values->count; i++) {
        const char *value = values->items[i].text;
        double code = code_of(value);
        bool is_bad_word = mw_name_has_word(value, BAD_WORDS);
        if (given)
            is_good[i] = is_given(value, given);
        else if (!isnan(code) && (convention.is_opc_da || !isnan(convention.good_code)))
            is_good[i] = convention.is_opc_da ? is_good_in_opc_da(code) : code == convention.good_code;
        else if (isnan(code) && (knows_good || is_bad_word || values->count == 1))
            is_good[i] = !is_bad_word && (!*value || values->count == 1 || mw_name_has_word(value, GOOD_WORDS));
        else
            return mw_fail(
                err, MW_ERR_INVALID,
                "cannot tell whether \"%.40s\" in the quality column \"%s\" means good; list the values that "
                "do with --good-quality",
                value, column_name);
    }
    return true;
}
