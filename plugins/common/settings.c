#include "common/settings.h"

#include "base/memory.h"
#include "base/timestamp.h"
#include "source/keys.h"

#include <errno.h>
#include <math.h>
#include <strings.h>

int mw_setting_line(const struct mw_setting *mapping, const char *key, int otherwise)
{
    const struct mw_setting *item = mw_setting_find(mapping, key);
    return item ? item->line : otherwise;
}

bool mw_parse_decimal(const char *text, double *number)
{
    char *end;
    *number = strtod(text, &end);
    return text[0] && !text[strspn(text, "0123456789+-.eE")] && !*end && isfinite(*number);
}

bool mw_parse_whole(const char *text, uint64_t *number)
{
    bool is_hex = strncasecmp(text, "0x", 2) == 0;
    const char *digits = is_hex ? text + 2 : text;
    errno = 0;
    *number = strtoull(digits, NULL, is_hex ? 16 : 10);
    return digits[0] && !digits[strspn(digits, is_hex ? "0123456789abcdefABCDEF" : "0123456789")] && errno == 0;
}

bool mw_setting_text(const struct mw_setting *mapping, const char *key, const char **text, struct mw_plugin_error *err)
{
    const struct mw_setting *item = mw_setting_find(mapping, key);
    if (!item)
        return true;
    if (item->kind != MW_SETTING_SCALAR)
        return mw_plugin_fail(err, item->line, "%s must be a single value, not a list or mapping", key);
    if (!item->text[0])
        return mw_plugin_fail(err, item->line, "%s has no value", key);
    *text = item->text;
    return true;
}

static bool refuse(const struct mw_setting *mapping, const char *key, const char *wanted, struct mw_plugin_error *err)
{
    const struct mw_setting *item = mw_setting_find(mapping, key);
    return mw_plugin_fail(err, item->line, "%s must be %s, not \"%.80s\"", key, wanted, item->text);
}

bool mw_setting_int(const struct mw_setting *mapping, const char *key, int least, int most, int *number,
                    struct mw_plugin_error *err)
{
    const char *text = NULL;
    uint64_t whole;
    if (!mw_setting_text(mapping, key, &text, err))
        return false;
    if (!text)
        return true;
    if (!mw_parse_whole(text, &whole) || whole < (uint64_t)least || whole > (uint64_t)most) {
        MW_AUTOFREE char *wanted = mw_format("a whole number from %d to %d", least, most);
        return refuse(mapping, key, wanted, err);
    }
    *number = (int)whole;
    return true;
}

bool mw_setting_number(const struct mw_setting *mapping, const char *key, double *number, struct mw_plugin_error *err)
{
    const char *text = NULL;
    return mw_setting_text(mapping, key, &text, err) &&
           (!text || mw_parse_decimal(text, number) || refuse(mapping, key, "a number", err));
}

bool mw_setting_flag(const struct mw_setting *mapping, const char *key, bool *flag, struct mw_plugin_error *err)
{
    static const char *const names[] = { "false", "true", NULL };
    int choice = *flag;
    if (!mw_setting_choice(mapping, key, names, &choice, err))
        return false;
    *flag = choice;
    return true;
}

bool mw_setting_duration(const struct mw_setting *mapping, const char *key, int64_t least_ms, int64_t most_ms,
                         int64_t *duration_ms, struct mw_plugin_error *err)
{
    const char *text = NULL;
    struct mw_error cause;
    if (!mw_setting_text(mapping, key, &text, err))
        return false;
    if (!text)
        return true;
    if (!mw_duration_parse(text, duration_ms, &cause))
        return mw_plugin_fail(err, mw_setting_line(mapping, key, 0), "%s: %s", key, cause.message);
    if (*duration_ms < least_ms || *duration_ms > most_ms) {
        MW_AUTOFREE char *wanted =
            mw_format("from %s to %s", mw_duration_text(least_ms).text, mw_duration_text(most_ms).text);
        return refuse(mapping, key, wanted, err);
    }
    return true;
}

bool mw_setting_choice(const struct mw_setting *mapping, const char *key, const char *const *names, int *choice,
                       struct mw_plugin_error *err)
{
    const char *text = NULL;
    if (!mw_setting_text(mapping, key, &text, err))
        return false;
    if (!text)
        return true;

    char wanted[256] = "";
    for (int i = 0; names[i]; i++) {
        if (strcasecmp(names[i], text) == 0) {
            *choice = i;
            return true;
        }
        size_t used = strlen(wanted);
        snprintf(wanted + used, sizeof(wanted) - used, "%s%s", i == 0 ? "" : names[i + 1] ? ", " : " or ", names[i]);
    }
    return refuse(mapping, key, wanted, err);
}

bool mw_setting_mapping(const struct mw_setting *mapping, const char *key, const char *const *keys,
                        const struct mw_setting **nested, struct mw_plugin_error *err)
{
    const struct mw_setting *item = mw_setting_find(mapping, key);
    if (!item)
        return true;
    if (item->kind != MW_SETTING_MAPPING)
        return mw_plugin_fail(err, item->line, "%s must be a mapping, such as {%s: ...}", key, keys[0]);
    *nested = item;
    return mw_keys_check(item, keys, NULL, err);
}

bool mw_setting_path(const struct mw_setting *mapping, const char *key, const char *folder, char **path,
                     struct mw_plugin_error *err)
{
    const char *text = NULL;
    if (!mw_setting_text(mapping, key, &text, err))
        return false;
    if (text)
        *path = text[0] == '/' || !folder[0] ? mw_strdup(text) : mw_format("%s/%s", folder, text);
    return true;
}

bool mw_setting_scaling(const struct mw_setting *mapping, double *scale, double *offset, struct mw_plugin_error *err)
{
    *scale = 1;
    *offset = 0;
    return mw_setting_number(mapping, "scale", scale, err) && mw_setting_number(mapping, "offset", offset, err) &&
           (*scale != 0 || refuse(mapping, "scale", "a number other than 0", err));
}
