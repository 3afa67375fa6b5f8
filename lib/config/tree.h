#pragma once

/* A YAML file as a tree whose nodes know their lines. Private to lib/config. */

#include "config/pool.h"

#define MW_TREE_MAX_BYTES (8 << 20)
#define MW_TREE_MAX_KEYS 8192

struct mw_node {
    enum {
        MW_NODE_EMPTY, /* `key:` */
        MW_NODE_NULL,  /* `key: ~` and `key: null` */
        MW_NODE_SCALAR,
        MW_NODE_LIST,
        MW_NODE_MAP,
    } kind;
    int line;         /* of its key, if it has one */
    const char *key;  /* in a mapping */
    const char *text; /* of a scalar */
    const struct mw_node *items;
    size_t count;
};

/* Reads one document in UTF-8 or UTF-16, with aliases and `<<` resolved. A repeated key is refused. */
const struct mw_node *mw_tree_parse(const char *data, size_t size, const char *path, struct mw_pool *pool,
                                    struct mw_error *err);
/* The entry of a mapping, whatever its kind. NULL if there is none, or `map` is NULL or no mapping. */
const struct mw_node *mw_node_find(const struct mw_node *map, const char *key);
