#include "base/json.h"

#include "base/text.h"
#include "base/value.h"

json_t *mw_json_number(double number)
{
    return isfinite(number) ? json_real(number) : json_null();
}

json_t *mw_json_value(double value)
{
    if (fabs(value) >= MW_VALUE_WHOLE_FROM && fabs(value) <= 0x1p53)
        return json_integer(llrint(value));
    return isfinite(value) ? mw_json_number(strtod(mw_value_text(value).text, NULL)) : json_null();
}

json_t *mw_json_time(int64_t time)
{
    return time <= MW_NO_TIME || time >= MW_END_OF_TIME ? json_null() : json_string(mw_time_text(time).text);
}

json_t *mw_json_text(const char *text)
{
    if (!text)
        return json_null();
    json_t *json = json_string(text);
    if (json)
        return json;
    MW_AUTOFREE char *mended = mw_strdup(text);
    mw_text_make_plain(mended);
    return json_string(mended);
}

char *mw_json_dump(const json_t *json)
{
    /* Fifteen digits print 0.1 as 0.1, and are far finer than any measurement. */
    char *text = json_dumps(json, JSON_COMPACT | JSON_ENCODE_ANY | JSON_REAL_PRECISION(15));
    return text ? text : mw_strdup("null");
}
