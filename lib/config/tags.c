#include "base/bytes.h"
#include "config/point_tags.h"
#include "config/sections.h"
#include "config/shorthand.h"

#include <math.h>
#include <string.h>

const char *const mw_tag_keys[] = {
    "column",  "unit",     "component", "source",    "expr",        "valid",        "high", "high_high", "low",
    "low_low", "deadband", "delay",     "off_delay", "steady_only", "frozen_after", "like", NULL,
};

/* A unit's tags while they are read. */
struct tag_reader {
    struct mw_config *config;
    struct mw_unit *unit;
    size_t unit_source;
    const struct mw_node *tags, *points, *defaults;
    const struct mw_node **expressions; /* by tag */
};

static void read_limits(struct mw_config *config, const struct mw_node *map, struct mw_tag *tag)
{
    static const char *const rising[] = { "low_low", "low", "high", "high_high" };
    struct mw_limits *limits = &tag->limits;
    double *levels[] = { &limits->low_low, &limits->low, &limits->high, &limits->high_high };
    for (size_t i = 0; i < MW_COUNT(rising); i++) {
        const struct mw_node *node = mw_config_get(map, rising[i]);
        *levels[i] = mw_config_number(config, node, NAN);
        for (size_t below = 0; below < i; below++)
            if (*levels[below] > *levels[i])
                mw_config_refuse(config, node, "%s: %s (%g) is below %s (%g)", tag->name, rising[i], *levels[i],
                                 rising[below], *levels[below]);
        if (i < 2 ? *levels[i] < tag->valid_min : *levels[i] > tag->valid_max)
            mw_config_warn(config, node, "%s: %s lies outside \"valid\", so it can never alarm", tag->name, rising[i]);
    }
    limits->deadband = mw_config_number(config, mw_config_get(map, "deadband"), 0);
    if (limits->deadband < 0)
        mw_config_refuse(config, mw_config_get(map, "deadband"), "deadband: cannot be negative");
    limits->delay_ms = mw_config_duration(config, mw_config_get(map, "delay"), 0, 0);
    limits->off_delay_ms = mw_config_duration(config, mw_config_get(map, "off_delay"), 0, 0);
    limits->steady_only = mw_config_bool(config, mw_config_get(map, "steady_only"), false);
}

/* The keys that every kind of tag has. What the tag holds already serves as the default. */
static void read_common(struct mw_config *config, const struct mw_node *map, struct mw_tag *tag)
{
    tag->column = mw_config_text(config, mw_config_get(map, "column"), tag->name);
    tag->unit = mw_config_text(config, mw_config_get(map, "unit"), tag->unit ? tag->unit : "");
    tag->component = mw_config_text(config, mw_config_get(map, "component"), tag->component);
    double valid[2] = { -INFINITY, INFINITY };
    mw_config_range(config, mw_config_get(map, "valid"), valid);
    tag->valid_min = valid[0];
    tag->valid_max = valid[1];
    read_limits(config, map, tag);
    tag->frozen_after_ms = mw_config_duration(config, mw_config_get(map, "frozen_after"), 1, 0);
    tag->life_threshold = NAN;
    tag->settings = mw_config_settings(config, map, mw_tag_keys);
    tag->source = MW_NONE;
}

static bool has_value(const struct mw_node *map, const char *key, const char *one, const char *other)
{
    const struct mw_node *node = mw_config_get(map, key);
    return node && node->text && (strcasecmp(node->text, one) == 0 || strcasecmp(node->text, other) == 0);
}

static bool is_bit(const struct mw_node *map)
{
    const struct mw_node *reference = mw_config_get(map, "reference");
    return mw_config_get(map, "bit") || has_value(map, "type", "bit", "bool") ||
           has_value(map, "table", "coil", "discrete") ||
           (reference && reference->text && (reference->text[0] == '0' || reference->text[0] == '1'));
}

/* The first key that only a source can make sense of. `type: bit` also serves tags that have no source. */
static const struct mw_node *source_entry(const struct mw_node *map)
{
    const struct mw_node *entry = mw_config_foreign_entry(map, mw_tag_keys);
    if (!entry || strcmp(entry->key, "type") != 0 || !has_value(map, "type", "bit", "bool"))
        return entry;
    struct mw_node rest = { .items = entry + 1, .count = map->count - (size_t)(entry + 1 - map->items) };
    return mw_config_foreign_entry(&rest, mw_tag_keys);
}

/* Defaults that are meant for a source go only to tags that say where they are in it. */
static struct mw_node apply_defaults(struct tag_reader *reader, const struct mw_node *map)
{
    struct mw_node defaults = *reader->defaults;
    if (defaults.count == 0)
        return *map;
    if (!source_entry(map)) {
        struct mw_node *own = MW_POOL_NEW(&reader->config->scratch, struct mw_node, defaults.count);
        defaults.items = own;
        defaults.count = 0;
        for (size_t i = 0; i < reader->defaults->count; i++) {
            const struct mw_node *entry = &reader->defaults->items[i];
            if (mw_config_is_one_of(entry->key, mw_tag_keys) && strcmp(entry->key, "source") != 0)
                own[defaults.count++] = *entry;
        }
    }
    return mw_shorthand_merge(reader->config, &defaults, map);
}

static void read_tag(struct tag_reader *reader, const struct mw_node *node)
{
    struct mw_config *config = reader->config;
    struct mw_node map = apply_defaults(reader, mw_config_map(config, node, NULL));
    size_t index = reader->unit->tag_count++;
    struct mw_tag *tag = &reader->unit->tags[index];
    *tag = (struct mw_tag){
        .name = mw_config_name(config, node, node->key, "tag"),
        .point = MW_NONE,
        .is_bit = is_bit(&map),
        .line = node->line,
    };
    read_common(config, &map, tag);
    const struct mw_node *foreign = source_entry(&map), *source = mw_config_get(&map, "source");
    reader->expressions[index] = mw_config_get(&map, "expr");
    if (reader->expressions[index] && source)
        mw_config_refuse(config, source, "%s has \"expr\", so it cannot have a source as well", tag->name);
    if (!reader->expressions[index])
        tag->source = mw_config_source(config, source, foreign ? reader->unit_source : MW_NONE);
    if (foreign && tag->source == MW_NONE)
        mw_config_refuse_foreign(config, &map, foreign, mw_tag_keys,
                                 reader->expressions[index] ? "the tag has \"expr\""
                                                            : "neither the tag nor its unit has a \"source\"");
}

static void add_point_tags(struct tag_reader *reader, size_t index)
{
    static const char *const keys[] = { "column",    "unit",        "component",    "valid",    "high",
                                        "high_high", "low",         "low_low",      "deadband", "delay",
                                        "off_delay", "steady_only", "frozen_after", "like",     NULL };
    struct mw_config *config = reader->config;
    struct mw_point *point = &reader->unit->points[index];
    enum mw_point_tag kinds[MW_POINT_TAG_COUNT];
    point->first_tag = reader->unit->tag_count;
    point->tag_count = mw_point_list_tags(point, kinds);
    for (size_t i = 0; i < point->tag_count; i++) {
        char *name = mw_pool_adopt(config->kept, mw_format("%s.%s", point->name, mw_point_tag_name(kinds[i])));
        MW_AUTOFREE char *measure = mw_point_tag_unit(point, kinds[i]);
        const struct mw_node *node = mw_config_get(reader->tags, name);
        struct mw_tag *tag = &reader->unit->tags[reader->unit->tag_count++];
        *tag = (struct mw_tag){
            .name = name,
            .unit = measure,
            .component = point->component,
            .point = index,
            .line = node ? node->line : point->line,
        };
        read_common(config, mw_config_map(config, node, keys), tag);
    }
}

/* Whether a name is POINT.SOMETHING, for one of the unit's points. */
static bool is_of_point(const struct tag_reader *reader, const char *name)
{
    const char *dot = strchr(name, '.');
    MW_AUTOFREE char *point = dot ? mw_format("%.*s", (int)(dot - name), name) : NULL;
    return point && mw_node_find(reader->points, point);
}

/* Each derived tag is listed after those that it uses. `path` holds the tags that wait for this one. */
static void order_derived(struct tag_reader *reader, size_t index, struct mw_indices *path, bool *listed)
{
    struct mw_unit *unit = reader->unit;
    if (!unit->tags[index].expression || listed[index] || reader->config->failed)
        return;
    for (size_t i = 0; i < path->count; i++)
        if (path->items[i] == index) {
            MW_SCOPED(mw_bytes) cycle = { 0 };
            for (; i < path->count; i++)
                mw_bytes_printf(&cycle, "%s uses ", unit->tags[path->items[i]].name);
            mw_config_refuse(reader->config, reader->expressions[index], "derived tags make a cycle: %s%s",
                             (const char *)cycle.data, unit->tags[index].name);
            return;
        }
    size_t count;
    const size_t *inputs = mw_expression_inputs(unit->tags[index].expression, &count);
    path->items[path->count++] = index;
    for (size_t i = 0; i < count; i++)
        order_derived(reader, inputs[i], path, listed);
    path->count--;
    listed[index] = true;
    unit->derived.items[unit->derived.count++] = index;
}

/* What refers to tags by name, once all are known. */
static void link_tags(struct tag_reader *reader)
{
    struct mw_config *config = reader->config;
    struct mw_unit *unit = reader->unit;
    for (size_t i = 0; i < reader->tags->count; i++)
        if (is_of_point(reader, reader->tags->items[i].key))
            mw_config_tag(config, unit, &reader->tags->items[i], reader->tags->items[i].key);
    for (size_t i = 0; i < unit->point_count && !config->failed; i++) {
        const struct mw_node *speed = mw_config_get(&reader->points->items[i], "speed");
        if (unit->points[i].speed_tag != MW_NONE)
            unit->points[i].speed_tag = mw_config_tag(config, unit, speed, speed->text);
    }
    size_t derived = 0;
    for (size_t i = 0; i < unit->tag_count; i++) {
        unit->tags[i].expression = mw_config_expression(config, unit, reader->expressions[i]);
        derived += unit->tags[i].expression != NULL;
    }
    unit->derived.items = MW_POOL_NEW(config->kept, size_t, derived);
    MW_AUTOFREE size_t *waiting = MW_NEW(size_t, derived);
    MW_AUTOFREE bool *listed = MW_NEW(bool, unit->tag_count);
    for (size_t i = 0; i < unit->tag_count; i++)
        order_derived(reader, i, &(struct mw_indices){ waiting, 0 }, listed);
}

static const struct mw_node *read_entries(struct mw_config *config, const struct mw_node *node, const char *kind)
{
    return mw_shorthand_resolve_like(config, mw_shorthand_expand_keys(config, mw_config_map(config, node, NULL)), kind);
}

static size_t read_points(struct tag_reader *reader)
{
    struct mw_unit *unit = reader->unit;
    size_t tag_count = 0;
    unit->points = MW_POOL_NEW(reader->config->kept, struct mw_point, reader->points->count);
    for (size_t i = 0; i < reader->points->count && !reader->config->failed; i++) {
        enum mw_point_tag kinds[MW_POINT_TAG_COUNT];
        mw_config_read_point(reader->config, &reader->points->items[i], reader->unit_source, &unit->points[i]);
        tag_count += mw_point_list_tags(&unit->points[unit->point_count++], kinds);
    }
    return tag_count;
}

void mw_config_read_tags(struct mw_config *config, const struct mw_node *unit_map, struct mw_unit *unit)
{
    struct tag_reader reader = { .config = config, .unit = unit };
    reader.unit_source = mw_config_source(config, mw_config_get(unit_map, "source"), MW_NONE);
    reader.defaults = mw_config_map(config, mw_config_get(unit_map, "tag_defaults"), NULL);
    reader.tags = read_entries(config, mw_config_get(unit_map, "tags"), "tag");
    reader.points = read_entries(config, mw_config_get(unit_map, "points"), "point");
    size_t count = read_points(&reader);
    for (size_t i = 0; i < reader.tags->count; i++)
        count += !is_of_point(&reader, reader.tags->items[i].key);
    config->tag_total += count;
    if (count == 0)
        mw_config_refuse(config, unit_map, "the unit %s has neither \"tags\" nor \"points\"", unit->name);
    if (count > MW_UNIT_TAGS_MAX || config->tag_total > MW_STATION_TAGS_MAX)
        mw_config_refuse(config, unit_map, "too many tags: a unit may have %d and a station %d", MW_UNIT_TAGS_MAX,
                         MW_STATION_TAGS_MAX);
    if (config->failed)
        return;

    unit->tags = MW_POOL_NEW(config->kept, struct mw_tag, count);
    reader.expressions = MW_POOL_NEW(&config->scratch, const struct mw_node *, count);
    for (size_t i = 0; i < reader.tags->count && !config->failed; i++)
        if (!is_of_point(&reader, reader.tags->items[i].key))
            read_tag(&reader, &reader.tags->items[i]);
    for (size_t i = 0; i < unit->point_count && !config->failed; i++)
        add_point_tags(&reader, i);
    link_tags(&reader);
}
