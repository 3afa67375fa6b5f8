#include "config/shorthand.h"

#include "base/bytes.h"

#include <string.h>

enum {
    MAX_LIKE_CHAIN = 1000,
    MAX_COPIED_NODES = 4000000,
};

/* Keys that say the same thing in different ways: giving one drops the inherited others. */
static const struct {
    const char *given, *dropped;
} rivals[] = {
    { "runs", "days" },         { "runs", "from" },         { "runs", "until" },      { "days", "runs" },
    { "days", "from" },         { "days", "until" },        { "from", "runs" },       { "from", "days" },
    { "until", "runs" },        { "until", "days" },        { "host", "device" },     { "device", "host" },
    { "address", "reference" }, { "reference", "address" }, { "reference", "table" },
};

/* Short ways can multiply one another, so all that they make is counted. */
static struct mw_node *new_nodes(struct mw_config *config, const struct mw_node *origin, size_t count)
{
    config->copied_nodes += count;
    if (config->copied_nodes > MAX_COPIED_NODES)
        mw_config_refuse(config, origin, "written out, the file would hold over %d keys", MAX_COPIED_NODES);
    return MW_POOL_NEW(&config->scratch, struct mw_node, count);
}

static bool is_displaced(const struct mw_node *entry, const struct mw_node *over)
{
    for (size_t i = 0; entry->kind == MW_NODE_SCALAR && i < MW_COUNT(rivals); i++)
        if (strcmp(entry->key, rivals[i].dropped) == 0 && mw_config_get(over, rivals[i].given))
            return true;
    return false;
}

struct mw_node mw_shorthand_merge(struct mw_config *config, const struct mw_node *under, const struct mw_node *over)
{
    if (under->kind != MW_NODE_MAP || (over->kind != MW_NODE_MAP && over->kind != MW_NODE_EMPTY) || config->failed)
        return *over;
    struct mw_node *entries = new_nodes(config, over, under->count + over->count);
    size_t count = 0;
    for (size_t i = 0; i < under->count; i++) {
        const struct mw_node *inherited = &under->items[i], *given = mw_node_find(over, inherited->key);
        if (!given && !is_displaced(inherited, over))
            entries[count++] = *inherited;
        /* A removed entry of a mapping is gone; a removed value stays null, to hold off a default as well. */
        else if (given && !(given->kind == MW_NODE_NULL && inherited->kind != MW_NODE_SCALAR))
            entries[count++] = mw_shorthand_merge(config, inherited, given);
    }
    for (size_t i = 0; i < over->count; i++)
        if (!mw_node_find(under, over->items[i].key))
            entries[count++] = over->items[i];
    if (count > MW_TREE_MAX_KEYS)
        mw_config_refuse(config, over, "a mapping may have at most %d keys", MW_TREE_MAX_KEYS);
    return (struct mw_node){ MW_NODE_MAP, over->line, over->key, .items = entries, .count = count };
}

struct inheritance {
    struct mw_config *config;
    const char *kind;
    struct mw_node map, *entries;
    enum progress {
        WAITING,
        UNDER_WAY,
        DONE,
    } * progress;
};

static size_t find_parent(struct inheritance *family, size_t index, const struct mw_node *like)
{
    struct mw_nearest nearest = { .wanted = mw_config_scalar(family->config, like) };
    if (!nearest.wanted)
        return MW_NONE;
    const struct mw_node *parent = mw_node_find(&family->map, nearest.wanted);
    if (parent)
        return (size_t)(parent - family->entries);
    for (size_t i = 0; i < family->map.count; i++)
        if (i != index)
            mw_nearest_offer(&nearest, family->entries[i].key);
    mw_config_refuse_name(family->config, like, family->kind, &nearest);
    return MW_NONE;
}

static void inherit(struct inheritance *family, size_t index, int depth)
{
    struct mw_node *entry = &family->entries[index];
    if (family->progress[index] == DONE || family->config->failed)
        return;
    family->progress[index] = UNDER_WAY;
    const struct mw_node *like = mw_config_get(entry, "like");
    size_t parent = find_parent(family, index, like);
    if (parent != MW_NONE && family->progress[parent] == UNDER_WAY) {
        mw_config_refuse(family->config, like, "\"like\" makes a cycle: %s is like %s, which leads back to %s",
                         entry->key, like->text, entry->key);
    } else if (depth > MAX_LIKE_CHAIN) {
        mw_config_refuse(family->config, like, "the chain of \"like\" is over %d long", MAX_LIKE_CHAIN);
    } else if (parent != MW_NONE) {
        inherit(family, parent, depth + 1);
        *entry = mw_shorthand_merge(family->config, &family->entries[parent], entry);
    }
    family->progress[index] = DONE;
}

static const struct mw_node *keep_node(struct mw_config *config, struct mw_node node)
{
    struct mw_node *kept = new_nodes(config, &node, 1);
    *kept = node;
    return kept;
}

const struct mw_node *mw_shorthand_resolve_like(struct mw_config *config, const struct mw_node *map, const char *kind)
{
    MW_AUTOFREE enum progress *progress = MW_NEW(enum progress, map->count);
    struct inheritance family = { config, kind, *map, new_nodes(config, map, map->count), progress };
    family.map.items = family.entries;
    for (size_t i = 0; i < map->count; i++)
        family.entries[i] = map->items[i];
    for (size_t i = 0; i < map->count; i++)
        inherit(&family, i, 0);
    return keep_node(config, family.map);
}

/* PREFIX{FIRST..LAST}SUFFIX */
struct series {
    const char *pattern, *suffix;
    int prefix_length, width;
    long first, last;
};

static bool parse_series(struct mw_config *config, const struct mw_node *node, const char *text, struct series *series)
{
    const char *open = text ? strchr(text, '{') : NULL;
    if (!open)
        return false;
    size_t first = strspn(open + 1, "0123456789");
    const char *dots = open + 1 + first;
    size_t last = strncmp(dots, "..", 2) == 0 ? strspn(dots + 2, "0123456789") : 0;
    if (first < 1 || first > 6 || last < 1 || last > 6 || dots[2 + last] != '}' || strlen(text) > 2 * MW_NAME_MAX) {
        mw_config_refuse(config, node, "\"%.80s\" is not a series like pad_{1..16}", text);
        return false;
    }
    *series = (struct series){
        .pattern = text,
        .suffix = dots + 3 + last,
        .prefix_length = (int)(open - text),
        .width = open[1] == '0' ? (int)first : 1,
        .first = strtol(open + 1, NULL, 10),
        .last = strtol(dots + 2, NULL, 10),
    };
    if (series->last < series->first || series->last - series->first >= MW_TREE_MAX_KEYS)
        mw_config_refuse(config, node, "the series \"%s\" must count upward, and have at most %d members", text,
                         MW_TREE_MAX_KEYS);
    return !config->failed;
}

static const char *member_name(struct mw_config *config, const struct series *series, long number)
{
    MW_AUTOFREE char *name =
        mw_format("%.*s%0*ld%s", series->prefix_length, series->pattern, series->width, number, series->suffix);
    return mw_pool_strdup(&config->scratch, name);
}

static const char *fill_number(struct mw_config *config, const char *text, const struct series *series, long number)
{
    if (!text || !strstr(text, "{n}"))
        return text;
    MW_SCOPED(mw_bytes) filled = { 0 };
    for (const char *mark; (mark = strstr(text, "{n}")); text = mark + 3)
        mw_bytes_printf(&filled, "%.*s%0*ld", (int)(mark - text), text, series->width, number);
    mw_bytes_printf(&filled, "%s", text);
    config->copied_nodes += filled.size / sizeof(struct mw_node);
    return mw_pool_strdup(&config->scratch, (const char *)filled.data);
}

static const char *step_address(struct mw_config *config, const struct mw_node *entry, const struct mw_node *address,
                                long steps)
{
    const struct mw_node *step = mw_config_get(entry, "step");
    if (!step)
        mw_config_refuse(config, entry, "%s: a series needs \"step\", the distance from one %s to the next", entry->key,
                         address->key);
    long long moved =
        mw_config_integer(config, address, 0, INT32_MAX, 0) + steps * mw_config_integer(config, step, 0, UINT16_MAX, 0);
    /* The leading zeros of a reference name its table. */
    bool padded = address->text[0] == '0' && address->text[strspn(address->text, "0123456789")] == 0;
    MW_AUTOFREE char *text = mw_format("%0*lld", padded ? (int)strnlen(address->text, 12) : 1, moved);
    return mw_pool_strdup(&config->scratch, text);
}

static struct mw_node make_member(struct mw_config *config, const struct mw_node *entry, const struct series *series,
                                  long number)
{
    struct mw_node member = *entry;
    member.key = member_name(config, series, number);
    if (entry->kind != MW_NODE_MAP)
        return member;
    struct mw_node *items = new_nodes(config, entry, entry->count);
    member.items = items;
    member.count = 0;
    for (size_t i = 0; i < entry->count; i++) {
        struct mw_node item = entry->items[i];
        bool is_address = strcmp(item.key, "address") == 0 || strcmp(item.key, "reference") == 0;
        if (item.kind == MW_NODE_SCALAR && is_address && !strstr(item.text, "{n}"))
            item.text = step_address(config, entry, &item, number - series->first);
        item.text = fill_number(config, item.text, series, number);
        if (strcmp(item.key, "step") != 0)
            items[member.count++] = item;
    }
    return member;
}

/* An empty node of the same kind, with room for all that it stands for. */
static struct mw_node *make_room(struct mw_config *config, const struct mw_node *node, struct mw_node *expanded)
{
    size_t total = 0;
    struct series series;
    for (size_t i = 0; i < node->count; i++) {
        const struct mw_node *item = &node->items[i];
        bool is_series = parse_series(config, item, node->kind == MW_NODE_MAP ? item->key : item->text, &series);
        total += is_series ? (size_t)(series.last - series.first + 1) : 1;
    }
    if (total > MW_TREE_MAX_KEYS)
        mw_config_refuse(config, node, "%s: there may be at most %d", node->key, MW_TREE_MAX_KEYS);
    struct mw_node *items = new_nodes(config, node, config->failed ? 0 : total);
    *expanded = (struct mw_node){ node->kind, node->line, node->key, .items = items };
    return items;
}

const struct mw_node *mw_shorthand_expand_keys(struct mw_config *config, const struct mw_node *map)
{
    struct mw_node out, *entries = make_room(config, map, &out);
    struct series series;
    bool has_series = false;
    for (size_t i = 0; i < map->count && !config->failed; i++) {
        if (!parse_series(config, &map->items[i], map->items[i].key, &series)) {
            entries[out.count++] = map->items[i];
            continue;
        }
        has_series = true;
        for (long number = series.first; number <= series.last && !config->failed; number++)
            entries[out.count++] = make_member(config, &map->items[i], &series, number);
    }
    if (!has_series)
        return map;

    /* Members of several series merge in the order of the file, and a tag's own entry comes last. */
    size_t total = out.count;
    out.count = 0;
    for (size_t i = 0; i < total && !config->failed; i++) {
        const struct mw_node *own = mw_node_find(map, entries[i].key), *earlier = mw_node_find(&out, entries[i].key);
        if (!earlier) {
            entries[out.count++] = entries[i];
            continue;
        }
        struct mw_node *merged = &entries[earlier - entries];
        bool own_came_first = own && own->key != entries[i].key;
        *merged = mw_shorthand_merge(config, earlier, &entries[i]);
        if (own_came_first)
            *merged = mw_shorthand_merge(config, merged, own);
    }
    return keep_node(config, out);
}

const struct mw_node *mw_shorthand_expand_list(struct mw_config *config, const struct mw_node *list)
{
    struct mw_node out, *items = make_room(config, list, &out);
    struct series series;
    for (size_t i = 0; i < list->count && !config->failed; i++) {
        struct mw_node item = list->items[i];
        item.key = list->key;
        if (!parse_series(config, &item, item.text, &series)) {
            items[out.count++] = item;
            continue;
        }
        for (long number = series.first; number <= series.last; number++) {
            item.text = member_name(config, &series, number);
            items[out.count++] = item;
        }
    }
    return keep_node(config, out);
}
