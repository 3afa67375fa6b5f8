#include "config/reader.h"

#include <ctype.h>
#include <inttypes.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

enum {
    MAX_TEXT = 1024,
    MAX_WARNINGS = 50,
};

__attribute__((format(printf, 3, 0))) static char *locate(const struct mw_config *config, const struct mw_node *node,
                                                          const char *format, va_list arguments)
{
    char cause[sizeof(config->err->message)];
    vsnprintf(cause, sizeof(cause), format, arguments);
    mw_text_make_plain(cause);
    return mw_format("%s:%d: %s", config->station->path, node ? node->line : 1, cause);
}

void mw_config_refuse(struct mw_config *config, const struct mw_node *node, const char *format, ...)
{
    if (config->failed)
        return;
    va_list arguments;
    va_start(arguments, format);
    MW_AUTOFREE char *message = locate(config, node, format, arguments);
    va_end(arguments);
    mw_error_set(config->err, MW_ERR_INVALID, "%s", message);
    config->failed = true;
}

void mw_config_warn(struct mw_config *config, const struct mw_node *node, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    MW_AUTOFREE char *message = locate(config, node, format, arguments);
    va_end(arguments);
    /* Units that are `like` another share its lines. */
    for (size_t i = 0; i < config->warnings.count; i++)
        if (strcmp(config->warnings.items[i], message) == 0)
            return;
    if (config->warnings.count < MAX_WARNINGS)
        MW_PUSH(config->warnings, mw_pool_strdup(config->kept, message));
}

void mw_config_refuse_name(struct mw_config *config, const struct mw_node *node, const char *kind,
                           const struct mw_nearest *nearest)
{
    if (nearest->best)
        mw_config_refuse(config, node, "there is no %s \"%.80s\"; did you mean \"%s\"?", kind, nearest->wanted,
                         nearest->best);
    else
        mw_config_refuse(config, node, "there is no %s \"%.80s\", nor any other", kind, nearest->wanted);
}

static const char *label(const struct mw_node *node)
{
    return node->key ? node->key : "item";
}

static void refuse_type(struct mw_config *config, const struct mw_node *node, const char *wanted)
{
    if (node->kind == MW_NODE_SCALAR)
        mw_config_refuse(config, node, "%.80s: expected %s, not \"%.80s\"", label(node), wanted, node->text);
    else
        mw_config_refuse(config, node, "%.80s: expected %s, %s", label(node), wanted,
                         node->kind == MW_NODE_LIST  ? "not a list"
                         : node->kind == MW_NODE_MAP ? "not a mapping"
                                                     : "but it has no value");
}

const struct mw_node *mw_config_get(const struct mw_node *map, const char *key)
{
    const struct mw_node *node = mw_node_find(map, key);
    return node && node->kind != MW_NODE_NULL ? node : NULL;
}

const struct mw_node *mw_config_require(struct mw_config *config, const struct mw_node *map, const char *key)
{
    const struct mw_node *node = mw_config_get(map, key);
    if (!node)
        mw_config_refuse(config, map, "%.80s%sthe key \"%s\" is missing", map->key ? map->key : "",
                         map->key ? ": " : "", key);
    return node;
}

bool mw_config_is_one_of(const char *text, const char *const *words)
{
    while (*words && strcmp(*words, text) != 0)
        words++;
    return *words != NULL;
}

const char *mw_config_nearest_word(const char *text, const char *const *words, size_t *distance)
{
    struct mw_nearest nearest = { .wanted = text };
    for (; *words; words++)
        mw_nearest_offer(&nearest, *words);
    *distance = nearest.distance;
    return nearest.best;
}

static struct mw_node *empty_like(struct mw_config *config, const struct mw_node *node)
{
    struct mw_node *empty = MW_POOL_NEW(&config->scratch, struct mw_node, 1);
    *empty = (struct mw_node){ .kind = MW_NODE_MAP, .line = node ? node->line : 1, .key = node ? node->key : NULL };
    return empty;
}

const struct mw_node *mw_config_map(struct mw_config *config, const struct mw_node *node, const char *const *keys)
{
    if (!node || node->kind != MW_NODE_MAP) {
        if (node && node->kind > MW_NODE_NULL)
            refuse_type(config, node, "a mapping like {key: value}");
        return empty_like(config, node);
    }
    for (size_t i = 0, distance; keys && i < node->count && !config->failed; i++)
        if (!mw_config_is_one_of(node->items[i].key, keys))
            mw_config_refuse(config, &node->items[i], "unknown key \"%.80s\"%s%.80s; did you mean \"%s\"?",
                             node->items[i].key, node->key ? " in " : "", node->key ? node->key : "",
                             mw_config_nearest_word(node->items[i].key, keys, &distance));
    return node;
}

const struct mw_node *mw_config_list(struct mw_config *config, const struct mw_node *node)
{
    if (node && node->kind == MW_NODE_LIST)
        return node;
    struct mw_node *list = empty_like(config, node);
    list->kind = MW_NODE_LIST;
    list->items = node;
    list->count = node && node->kind > MW_NODE_NULL;
    return list;
}

static const char *scalar_of(struct mw_config *config, const struct mw_node *node, const char *wanted)
{
    if (node && node->kind != MW_NODE_SCALAR)
        refuse_type(config, node, wanted);
    return node && node->kind == MW_NODE_SCALAR ? node->text : NULL;
}

const char *mw_config_scalar(struct mw_config *config, const struct mw_node *node)
{
    return scalar_of(config, node, "text");
}

char *mw_config_text(struct mw_config *config, const struct mw_node *node, const char *fallback)
{
    const char *given = mw_config_scalar(config, node);
    if (given && strlen(given) > MAX_TEXT)
        mw_config_refuse(config, node, "%.80s: the text is over %d bytes long", label(node), MAX_TEXT);
    return mw_pool_strdup(config->kept, given && !config->failed ? given : fallback);
}

char *mw_config_path(struct mw_config *config, const struct mw_node *node)
{
    char *path = mw_config_text(config, node, NULL);
    if (path && !*path)
        refuse_type(config, node, "a path");
    if (!path || path[0] == '/')
        return path;
    const char *folder = config->station->folder;
    return mw_pool_adopt(config->kept, mw_format("%s/%s", strcmp(folder, "/") == 0 ? "" : folder, path));
}

/* Control characters, spaces and non-characters beyond ASCII: brokers refuse some, and the rest cannot be seen. */
static bool is_unseen(const unsigned char *at)
{
    return (at[0] == 0xc2 && at[1] <= 0xa0) || (at[0] == 0xe2 && at[1] <= 0x81) ||
           (at[0] == 0xef && (at[1] == 0xb7 || at[1] == 0xbb || at[1] == 0xbf)) || at[0] >= 0xf0;
}

char *mw_config_name(struct mw_config *config, const struct mw_node *node, const char *name, const char *kind)
{
    bool dots = strcmp(kind, "tag") == 0 || strcmp(kind, "station") == 0;
    bool safe = *name && *name != '-' && *name != '.';
    for (const unsigned char *at = (const unsigned char *)name; safe && *at; at++)
        safe = *at >= 0x80 ? !is_unseen(at) : isalnum(*at) || *at == '_' || *at == '-' || (dots && *at == '.');
    if (strlen(name) > MW_NAME_MAX)
        mw_config_refuse(config, node, "the %s name \"%.40s...\" is over %d bytes long", kind, name, MW_NAME_MAX);
    else if (!safe)
        mw_config_refuse(config, node,
                         "the %s name \"%s\" cannot be used in topics and alarm ids: start with a letter or digit, "
                         "and go on with those, %s%s",
                         kind, name, dots ? "\"_\", \"-\" or \".\"" : "\"_\" or \"-\"",
                         strcmp(kind, "tag") == 0 ? "; \"column\" takes any heading" : "");
    return mw_pool_strdup(config->kept, name);
}

double mw_config_parse_number(const char *text)
{
    char *end;
    double number = strtod(text, &end);
    return end == text || *end || !isfinite(number) ? NAN : number;
}

double mw_config_number(struct mw_config *config, const struct mw_node *node, double fallback)
{
    const char *text = scalar_of(config, node, "a number");
    double number = text ? mw_config_parse_number(text) : fallback;
    if (text && isnan(number))
        refuse_type(config, node, "a number");
    return isnan(number) ? fallback : number;
}

double mw_config_positive(struct mw_config *config, const struct mw_node *node, double fallback)
{
    double number = mw_config_number(config, node, fallback);
    if (node && number <= 0)
        refuse_type(config, node, "a number above 0");
    return number;
}

int64_t mw_config_integer(struct mw_config *config, const struct mw_node *node, int64_t least, int64_t most,
                          int64_t fallback)
{
    if (!node)
        return fallback;
    double number = node->kind == MW_NODE_SCALAR ? mw_config_parse_number(node->text) : NAN;
    if (number == floor(number) && number >= (double)least && number <= (double)most)
        return (int64_t)number;
    MW_AUTOFREE char *wanted = mw_format("a whole number from %" PRId64 " to %" PRId64, least, most);
    refuse_type(config, node, wanted);
    return fallback;
}

bool mw_config_bool(struct mw_config *config, const struct mw_node *node, bool fallback)
{
    static const char *const words[] = { "false", "true", "no", "yes", "off", "on" };
    const char *text = scalar_of(config, node, "true or false");
    for (size_t i = 0; text && i < MW_COUNT(words); i++)
        if (strcasecmp(text, words[i]) == 0)
            return i % 2;
    if (text)
        refuse_type(config, node, "true or false");
    return fallback;
}

int64_t mw_config_duration(struct mw_config *config, const struct mw_node *node, int64_t least, int64_t fallback)
{
    const char *text = scalar_of(config, node, "a duration like 10s");
    struct mw_error cause = { 0 };
    int64_t duration = fallback;
    if (text && !mw_duration_parse(text, &duration, &cause))
        mw_config_refuse(config, node, "%s: %s", label(node), cause.message);
    else if (text && duration < least)
        mw_config_refuse(config, node, "%s: must be at least %s", label(node), mw_duration_text(least).text);
    return config->failed ? fallback : duration;
}

int64_t mw_config_size(struct mw_config *config, const struct mw_node *node, int64_t fallback)
{
    static const struct {
        const char *name;
        double bytes;
    } units[] = { { "kB", 1e3 },     { "MB", 1e6 },     { "GB", 1e9 },     { "TB", 1e12 },
                  { "KiB", 0x1p10 }, { "MiB", 0x1p20 }, { "GiB", 0x1p30 }, { "TiB", 0x1p40 } };
    static const char wanted[] = "a size like 500MB or 2GB";
    const char *text = scalar_of(config, node, wanted);
    if (!text || strcmp(text, "0") == 0)
        return text ? 0 : fallback;
    char *end;
    double number = strtod(text, &end);
    for (size_t i = 0; i < MW_COUNT(units); i++)
        if (strcasecmp(end + (*end == ' '), units[i].name) == 0 && number * units[i].bytes >= 1 &&
            number * units[i].bytes < 1e18)
            return llround(number * units[i].bytes);
    refuse_type(config, node, wanted);
    return fallback;
}

int64_t mw_config_time(struct mw_config *config, const struct mw_node *node, int64_t fallback)
{
    const char *text = scalar_of(config, node, "a time like 2024-01-31 or 2024-01-31T12:00");
    struct mw_error cause = { 0 };
    int64_t time = fallback;
    if (text && !config->failed && !mw_timezone_parse_time(config->station->timezone, text, &time, &cause))
        mw_config_refuse(config, node, "%s: %s", label(node), cause.message);
    return config->failed ? fallback : time;
}

size_t mw_config_choice(struct mw_config *config, const struct mw_node *node, const char *const *words)
{
    const char *text = mw_config_scalar(config, node);
    size_t distance;
    for (size_t i = 0; text && words[i]; i++)
        if (strcasecmp(text, words[i]) == 0)
            return i;
    if (text)
        mw_config_refuse(config, node, "unknown %s \"%.80s\"; did you mean \"%s\"?", label(node), text,
                         mw_config_nearest_word(text, words, &distance));
    return 0;
}

void mw_config_range(struct mw_config *config, const struct mw_node *node, double range[2])
{
    static const char *const infinite[] = { ".inf", "+.inf", "-.inf", NULL };
    if (!node)
        return;
    if (node->kind != MW_NODE_LIST || node->count != 2) {
        mw_config_refuse(config, node, "%s: expected two numbers, as [LOW, HIGH]", label(node));
        return;
    }
    for (size_t i = 0; i < 2; i++) {
        struct mw_node end = node->items[i];
        end.key = node->key;
        if (end.kind != MW_NODE_NULL && !(end.text && mw_config_is_one_of(end.text, infinite)))
            range[i] = mw_config_number(config, &end, range[i]);
    }
    if (!(range[0] < range[1]))
        mw_config_refuse(config, node, "%s: the first number must be below the second", label(node));
}

size_t mw_config_source(struct mw_config *config, const struct mw_node *node, size_t fallback)
{
    struct mw_nearest nearest = { .wanted = mw_config_scalar(config, node) };
    if (!nearest.wanted || config->failed)
        return fallback;
    const struct mw_station *station = config->station;
    for (size_t i = 0; i < station->source_count; i++)
        if (strcmp(station->sources[i].name, nearest.wanted) == 0)
            return i;
    for (size_t i = 0; i < station->source_count; i++)
        mw_nearest_offer(&nearest, station->sources[i].name);
    mw_config_refuse_name(config, node, "source", &nearest);
    return fallback;
}

size_t mw_config_tag(struct mw_config *config, const struct mw_unit *unit, const struct mw_node *node, const char *name)
{
    if (!name || config->failed)
        return MW_NONE;
    size_t index = mw_unit_find_tag(unit, name);
    if (index != MW_NONE)
        return index;
    struct mw_nearest nearest = { .wanted = name };
    for (size_t i = 0; i < unit->tag_count; i++)
        mw_nearest_offer(&nearest, unit->tags[i].name);
    MW_AUTOFREE char *kind = mw_format("tag of %s named", unit->name);
    mw_config_refuse_name(config, node, kind, &nearest);
    return MW_NONE;
}

struct mw_expression *mw_config_expression(struct mw_config *config, const struct mw_unit *unit,
                                           const struct mw_node *node)
{
    const char *text = scalar_of(config, node, "an expression");
    if (!text || config->failed)
        return NULL;
    MW_AUTOFREE const char **names = MW_NEW(const char *, unit->tag_count);
    for (size_t i = 0; i < unit->tag_count; i++)
        names[i] = unit->tags[i].name;
    struct mw_error cause = { 0 };
    struct mw_expression *expression = mw_expression_new(text, names, unit->tag_count, &cause);
    if (expression)
        MW_PUSH(config->station->memory->expressions, expression);
    else
        mw_config_refuse(config, node, "%s in %s: %s", label(node), unit->name, cause.message);
    return expression;
}
