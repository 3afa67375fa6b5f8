#include "mqtt/payload.h"

#include "base/timestamp.h"
#include "common/settings.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <strings.h>

/* As seconds this is the year 5138, as milliseconds 1973. */
#define MILLISECONDS_FROM 1e11

/* Moves *node one step along, and returns the rest of the path; NULL if that is malformed. */
static const char *step(const char *path, const json_t **node)
{
    if (path[0] != '[') {
        size_t length = strcspn(path, ".[]");
        *node = json_object_getn(*node, path, length);
        return length ? path + length : NULL;
    }
    if (path[1] == '"' || path[1] == '\'') {
        const char *end = strchr(path + 2, path[1]);
        if (!end || end[1] != ']')
            return NULL;
        *node = json_object_getn(*node, path + 2, (size_t)(end - path - 2));
        return end + 2;
    }
    size_t digits = strspn(path + 1, "0123456789");
    if (!digits || path[1 + digits] != ']')
        return NULL;
    *node = json_array_get(*node, strtoul(path + 1, NULL, 10));
    return path + digits + 2;
}

static bool walk(const char *path, const json_t **node)
{
    bool at_start = !(path[0] == '$' && strchr(".[", path[1]));
    path += !at_start;
    for (; path && *path; at_start = false) {
        if (!at_start && *path != '[' && *path++ != '.')
            return false;
        path = step(path, node);
    }
    return path != NULL;
}

bool mw_json_path_is_valid(const char *path)
{
    const json_t *nothing = NULL;
    return walk(path, &nothing);
}

const json_t *mw_json_path_follow(const char *path, const json_t *root)
{
    return walk(path, &root) ? root : NULL;
}

json_t *mw_payload_json(const void *payload, size_t size)
{
    if (size == 0 || size > MW_PAYLOAD_MAX)
        return NULL;
    return json_loadb(payload, size, JSON_DECODE_ANY | JSON_DECODE_INT_AS_REAL | JSON_REJECT_DUPLICATES, NULL);
}

bool mw_payload_number(const void *payload, size_t size, double *number)
{
    static const struct {
        const char *word;
        double number;
    } words[] = { { "true", 1 }, { "on", 1 }, { "false", 0 }, { "off", 0 }, { "null", NAN }, { "nan", NAN } };
    const char *start = payload;
    /* Some publishers written in C send the string's NUL along. */
    while (size && (isspace((unsigned char)start[size - 1]) || !start[size - 1]))
        size--;
    while (size && isspace((unsigned char)*start))
        start++, size--;

    char text[64];
    *number = NAN;
    if (size == 0 || size >= sizeof(text) || memchr(start, '\0', size))
        return size == 0;
    memcpy(text, start, size);
    text[size] = '\0';
    for (size_t i = 0; i < sizeof(words) / sizeof(words[0]); i++) {
        if (strcasecmp(text, words[i].word) == 0) {
            *number = words[i].number;
            return true;
        }
    }
    if (!mw_parse_decimal(text, number))
        *number = NAN;
    return !isnan(*number);
}

bool mw_payload_field_number(const json_t *field, double *number)
{
    if (json_is_string(field))
        return mw_payload_number(json_string_value(field), json_string_length(field), number);
    *number = json_is_number(field) ? json_number_value(field) : json_is_boolean(field) ? json_is_true(field) : NAN;
    return !isnan(*number) || json_is_null(field);
}

bool mw_payload_field_time(const json_t *field, int64_t *time)
{
    double number;
    if (mw_payload_field_number(field, &number)) {
        if (json_is_boolean(field) || !(number > 0 && number < 1000 * MILLISECONDS_FROM))
            return false;
        *time = llround(number < MILLISECONDS_FROM ? 1000 * number : number);
        return true;
    }
    struct mw_error ignored;
    bool has_offset;
    return json_is_string(field) && mw_time_parse(json_string_value(field), time, &has_offset, &ignored) && has_offset;
}
