#include "web/request.h"

#include <ctype.h>
#include <inttypes.h>
#include <math.h>
#include <string.h>

const char *mw_request_text(const struct mw_request *request, const char *name)
{
    for (size_t i = 0; i < request->parameter_count; i++)
        if (strcmp(request->parameters[i].name, name) == 0)
            return request->parameters[i].value;
    return NULL;
}

bool mw_request_integer(const struct mw_request *request, const char *name, int64_t least, int64_t most, int64_t *value,
                        struct mw_error *err)
{
    const char *text = mw_request_text(request, name);
    if (!text)
        return true;
    char *end;
    int64_t number = strtoll(text, &end, 10);
    if (end == text || *end || number < least || number > most)
        return mw_fail(err, MW_ERR_USAGE, "%s: expected a whole number from %" PRId64 " to %" PRId64, name, least,
                       most);
    *value = number;
    return true;
}

bool mw_request_time(const struct mw_request *request, const char *name, int64_t *value, struct mw_error *err)
{
    if (!mw_request_text(request, name))
        return true;
    MW_AUTOFREE char *text = mw_strdup(mw_request_text(request, name));
    /* The "+" of an offset arrives as a space unless it was escaped. */
    char *space = strchr(text + strcspn(text, ":"), ' ');
    if (space && isdigit((unsigned char)space[1]))
        *space = '+';
    if (mw_timezone_parse_time(request->station->timezone, text, value, err))
        return true;
    err->code = MW_ERR_USAGE;
    return mw_fail_within(err, "%s", name);
}

const struct mw_unit *mw_request_unit(const struct mw_request *request, struct mw_error *err)
{
    const char *name = mw_request_text(request, "unit");
    if (!name)
        mw_error_set(err, MW_ERR_USAGE, "the parameter \"unit\" is missing");
    return name ? mw_station_find_unit(request->station, name, err) : NULL;
}

bool mw_request_put(struct mw_request *request, json_t *json)
{
    if (!json)
        return false;
    MW_AUTOFREE char *text = mw_json_dump(json);
    mw_bytes_put(request->answer, text, strlen(text));
    json_decref(json);
    return true;
}

void mw_request_next_item(struct mw_request *request)
{
    if (!strchr("[{", request->answer->data[request->answer->size - 1]))
        mw_bytes_put(request->answer, ",", 1);
}

void mw_request_put_value(struct mw_request *request, double value)
{
    if (isfinite(value))
        mw_bytes_printf(request->answer, ",%.7g", value);
    else
        mw_bytes_put(request->answer, ",null", 5);
}
