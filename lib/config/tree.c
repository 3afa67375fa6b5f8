#include "config/tree.h"

#include "config/encoding.h"

#include <string.h>
#include <yaml.h>

enum {
    MAX_DEPTH = 16,
    MAX_NODES = 1000000, /* with aliases written out */
    MAX_ANCHORS = 1000,
};

struct anchor {
    const char *name;
    struct mw_node node;
    size_t node_count;
    int height;
};

struct loader {
    yaml_parser_t parser;
    yaml_event_t event;
    struct mw_bytes text;
    const char *path;
    struct mw_pool *pool;
    MW_LIST(struct anchor) anchors;
    size_t node_count;
    int deepest;
    struct mw_error *err;
};

struct node_list {
    struct mw_node *items;
    size_t count, capacity;
};

static void node_list_release(struct node_list *list)
{
    free(list->items);
}

static void loader_release(struct loader *loader)
{
    yaml_event_delete(&loader->event);
    yaml_parser_delete(&loader->parser);
    mw_bytes_release(&loader->text);
    free(loader->anchors.items);
}

static int event_line(const struct loader *loader)
{
    return (int)loader->event.start_mark.line + 1;
}

#define refuse(loader, ...)                                    \
    (mw_error_set((loader)->err, MW_ERR_INVALID, __VA_ARGS__), \
     mw_fail_within((loader)->err, "%s:%d", (loader)->path, event_line(loader)))

static const char *syntax_hint(const char *problem)
{
    if (strstr(problem, "cannot start any token") || strstr(problem, "tab character"))
        return "; indent with spaces, not tabs, and put quotes around text that starts with a sign like %";
    if (strstr(problem, "expected ','"))
        return "; is a bracket or comma missing, or do some words need quotes?";
    if (strstr(problem, "expected key") || strstr(problem, "not allowed in this context"))
        return "; check the indentation, and that each key has a colon and a space after it";
    if (strstr(problem, "escape") || strstr(problem, "hexdecimal"))
        return "; put text with backslashes in single quotes";
    return "";
}

static bool next_event(struct loader *loader)
{
    yaml_event_delete(&loader->event);
    const yaml_parser_t *parser = &loader->parser;
    if (yaml_parser_parse(&loader->parser, &loader->event))
        return true;
    const char *problem = parser->problem ? parser->problem : "unreadable";
    int line = parser->error == YAML_READER_ERROR ? mw_config_line_at(&loader->text, parser->problem_offset)
                                                  : (int)parser->problem_mark.line + 1;
    MW_AUTOFREE char *context =
        parser->context ? mw_format(" %s from line %zu", parser->context, parser->context_mark.line + 1) : NULL;
    return mw_fail(loader->err, MW_ERR_INVALID, "%s:%d: not valid YAML: %s%s%s", loader->path, line, problem,
                   context ? context : "", syntax_hint(problem));
}

static bool load_node(struct loader *loader, int depth, struct mw_node *node);

static bool load_scalar(struct loader *loader, struct mw_node *node)
{
    const char *text = (const char *)loader->event.data.scalar.value;
    if (strlen(text) != loader->event.data.scalar.length)
        return refuse(loader, "text may not hold a NUL character");
    if (loader->event.data.scalar.tag && strcmp((const char *)loader->event.data.scalar.tag, YAML_STR_TAG) != 0)
        return refuse(loader, "text that starts with \"!\" needs quotes");
    bool plain = loader->event.data.scalar.style == YAML_PLAIN_SCALAR_STYLE;
    bool null = strcmp(text, "~") == 0 || strcasecmp(text, "null") == 0;
    node->kind = plain && !*text ? MW_NODE_EMPTY : plain && null ? MW_NODE_NULL : MW_NODE_SCALAR;
    node->text = mw_pool_strdup(loader->pool, text);
    return true;
}

static void keep_items(struct loader *loader, const struct node_list *list, struct mw_node *node)
{
    struct mw_node *items = MW_POOL_NEW(loader->pool, struct mw_node, list->count);
    for (size_t i = 0; i < list->count; i++)
        items[i] = list->items[i];
    node->items = items;
    node->count = list->count;
}

static bool load_list(struct loader *loader, int depth, struct mw_node *node)
{
    MW_SCOPED(node_list) list = { 0 };
    while (next_event(loader)) {
        if (loader->event.type == YAML_SEQUENCE_END_EVENT) {
            node->kind = MW_NODE_LIST;
            keep_items(loader, &list, node);
            return true;
        }
        struct mw_node item;
        if (!load_node(loader, depth + 1, &item))
            return false;
        MW_PUSH(list, item);
    }
    return false;
}

static const struct mw_node *find_entry(const struct mw_node *entries, size_t count, const char *key)
{
    for (size_t i = 0; i < count; i++)
        if (strcmp(entries[i].key, key) == 0)
            return &entries[i];
    return NULL;
}

static bool add_entry(struct loader *loader, struct node_list *entries, struct mw_node entry)
{
    if (entries->count == MW_TREE_MAX_KEYS)
        return refuse(loader, "a mapping may have at most %d keys", MW_TREE_MAX_KEYS);
    MW_PUSH(*entries, entry);
    return true;
}

/* Replaces `<<: *anchor` by those of the anchor's entries that the mapping lacks. */
static bool resolve_merge_key(struct loader *loader, struct node_list *entries)
{
    const struct mw_node *found = find_entry(entries->items, entries->count, "<<");
    if (!found)
        return true;
    struct mw_node merge = *found;
    size_t at = (size_t)(found - entries->items);
    memmove(entries->items + at, found + 1, (--entries->count - at) * sizeof(merge));
    bool several = merge.kind == MW_NODE_LIST;
    for (size_t i = 0; i < (several ? merge.count : 1); i++) {
        const struct mw_node *map = several ? &merge.items[i] : &merge;
        if (map->kind != MW_NODE_MAP)
            return mw_fail(loader->err, MW_ERR_INVALID, "%s:%d: \"<<\" takes a mapping", loader->path, merge.line);
        for (size_t j = 0; j < map->count; j++)
            if (!find_entry(entries->items, entries->count, map->items[j].key) &&
                !add_entry(loader, entries, map->items[j]))
                return false;
    }
    return true;
}

static bool load_entry(struct loader *loader, int depth, struct node_list *entries)
{
    struct mw_node key, value;
    if (loader->event.type != YAML_SCALAR_EVENT)
        return refuse(loader, "a key must be plain text");
    if (!load_node(loader, depth + 1, &key))
        return false;
    const struct mw_node *first = find_entry(entries->items, entries->count, key.text);
    if (first)
        return refuse(loader, "the key \"%.80s\" is repeated; it was first given on line %d", key.text, first->line);
    if (!next_event(loader) || !load_node(loader, depth + 1, &value))
        return false;
    value.key = key.text;
    value.line = key.line;
    return add_entry(loader, entries, value);
}

static bool load_map(struct loader *loader, int depth, struct mw_node *node)
{
    MW_SCOPED(node_list) entries = { 0 };
    while (next_event(loader)) {
        if (loader->event.type == YAML_MAPPING_END_EVENT) {
            if (!resolve_merge_key(loader, &entries))
                return false;
            node->kind = MW_NODE_MAP;
            keep_items(loader, &entries, node);
            return true;
        }
        if (!load_entry(loader, depth, &entries))
            return false;
    }
    return false;
}

static bool count_nodes(struct loader *loader, size_t count, int depth)
{
    loader->node_count += count;
    loader->deepest = MW_MAX(loader->deepest, depth);
    if (depth > MAX_DEPTH)
        return refuse(loader, "the file is nested over %d deep", MAX_DEPTH);
    if (loader->node_count > MAX_NODES)
        return refuse(loader, "the file holds over %d keys and values", MAX_NODES);
    return true;
}

/* An anchor is known only once its node is whole, so no alias can lead to itself. */
static bool load_alias(struct loader *loader, int depth, struct mw_node *node)
{
    const char *name = (const char *)loader->event.data.alias.anchor;
    for (size_t i = loader->anchors.count; i-- > 0;) {
        const struct anchor *anchor = &loader->anchors.items[i];
        if (strcmp(anchor->name, name) == 0) {
            *node = anchor->node;
            return count_nodes(loader, anchor->node_count, depth + anchor->height);
        }
    }
    return refuse(loader, "the alias *%.80s has no finished anchor before it", name);
}

static const char *anchor_name(const yaml_event_t *event)
{
    return (const char *)(event->type == YAML_SCALAR_EVENT           ? event->data.scalar.anchor
                          : event->type == YAML_SEQUENCE_START_EVENT ? event->data.sequence_start.anchor
                                                                     : event->data.mapping_start.anchor);
}

static bool load_node(struct loader *loader, int depth, struct mw_node *node)
{
    *node = (struct mw_node){ .line = event_line(loader) };
    yaml_event_type_t type = loader->event.type;
    if (type == YAML_ALIAS_EVENT)
        return load_alias(loader, depth, node);
    const char *anchor = mw_pool_strdup(loader->pool, anchor_name(&loader->event));
    size_t count_before = loader->node_count;
    int deepest_before = loader->deepest;
    loader->deepest = 0;
    if (!count_nodes(loader, 1, depth) || !(type == YAML_SCALAR_EVENT           ? load_scalar(loader, node)
                                            : type == YAML_SEQUENCE_START_EVENT ? load_list(loader, depth, node)
                                                                                : load_map(loader, depth, node)))
        return false;
    if (anchor && loader->anchors.count == MAX_ANCHORS)
        return refuse(loader, "the file has over %d anchors", MAX_ANCHORS);
    if (anchor)
        MW_PUSH(loader->anchors,
                (struct anchor){ anchor, *node, loader->node_count - count_before, loader->deepest - depth });
    loader->deepest = MW_MAX(loader->deepest, deepest_before);
    return true;
}

/* Empty documents, such as the one that a last line of `---` opens, do not count. */
static bool load_stream(struct loader *loader, struct mw_node *root)
{
    while (next_event(loader)) {
        if (loader->event.type == YAML_STREAM_END_EVENT)
            return true;
        if (loader->event.type != YAML_DOCUMENT_START_EVENT)
            continue;
        int line = event_line(loader);
        struct mw_node document;
        if (!next_event(loader) || !load_node(loader, 0, &document))
            return false;
        if (document.kind != MW_NODE_EMPTY && root->kind != MW_NODE_EMPTY)
            return mw_fail(loader->err, MW_ERR_INVALID,
                           "%s:%d: a second document starts here; a file holds one station", loader->path, line);
        if (document.kind != MW_NODE_EMPTY)
            *root = document;
    }
    return false;
}

const struct mw_node *mw_tree_parse(const char *data, size_t size, const char *path, struct mw_pool *pool,
                                    struct mw_error *err)
{
    if (size > MW_TREE_MAX_BYTES) {
        mw_error_set(err, MW_ERR_INVALID, "%s:1: a station file may be at most %d MB", path, MW_TREE_MAX_BYTES >> 20);
        return NULL;
    }
    MW_SCOPED(loader) loader = { .path = path, .pool = pool, .err = err };
    if (!yaml_parser_initialize(&loader.parser))
        abort();
    if (!mw_config_decode(data, size, path, &loader.text, err))
        return NULL;
    yaml_parser_set_input_string(&loader.parser, loader.text.data ? loader.text.data : (const uint8_t *)"",
                                 loader.text.size);
    struct mw_node *root = MW_POOL_NEW(pool, struct mw_node, 1);
    root->line = 1;
    return load_stream(&loader, root) ? root : NULL;
}

const struct mw_node *mw_node_find(const struct mw_node *map, const char *key)
{
    return map && map->kind == MW_NODE_MAP ? find_entry(map->items, map->count, key) : NULL;
}
