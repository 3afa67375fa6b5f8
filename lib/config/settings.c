#include "config/sections.h"

#include "millwatch-plugin.h"

static bool is_foreign(const struct mw_node *entry, const char *const *own_keys)
{
    return entry->kind != MW_NODE_NULL && !mw_config_is_one_of(entry->key, own_keys);
}

const struct mw_node *mw_config_foreign_entry(const struct mw_node *map, const char *const *own_keys)
{
    for (size_t i = 0; i < map->count; i++)
        if (is_foreign(&map->items[i], own_keys))
            return &map->items[i];
    return NULL;
}

void mw_config_refuse_foreign(struct mw_config *config, const struct mw_node *map, const struct mw_node *entry,
                              const char *const *own_keys, const char *reason)
{
    size_t distance;
    const char *nearest = mw_config_nearest_word(entry->key, own_keys, &distance);
    if (entry->kind == MW_NODE_EMPTY && distance > 2)
        mw_config_refuse(config, entry,
                         "unknown key \"%.80s\" in %s; numbers take a decimal point, text with a comma needs quotes, "
                         "and a colon needs a space after it",
                         entry->key, map->key);
    else if (distance <= 2)
        mw_config_refuse(config, entry, "unknown key \"%.80s\" in %s; did you mean \"%s\"?", entry->key, map->key,
                         nearest);
    else
        mw_config_refuse(config, entry,
                         "unknown key \"%.80s\" in %s; did you mean \"%s\"? It cannot be a key for a source, as %s",
                         entry->key, map->key, nearest, reason);
}

static void convert(struct mw_config *config, const struct mw_node *node, const char *const *own_keys,
                    struct mw_setting *setting)
{
    enum {
        MAX_SETTINGS = 2000000
    };
    *setting = (struct mw_setting){ .line = node->line, .key = mw_pool_strdup(config->kept, node->key) };
    config->setting_total += 1 + (node->text ? strlen(node->text) / sizeof(*setting) : 0);
    if (config->setting_total > MAX_SETTINGS)
        mw_config_refuse(config, node, "written out, the file would hold over %d keys for sources", MAX_SETTINGS);
    if (node->kind != MW_NODE_LIST && node->kind != MW_NODE_MAP) {
        setting->text = mw_pool_strdup(config->kept, node->text);
        return;
    }
    setting->kind = node->kind == MW_NODE_LIST ? MW_SETTING_LIST : MW_SETTING_MAPPING;
    size_t count = 0;
    for (size_t i = 0; i < node->count; i++)
        count += !own_keys || is_foreign(&node->items[i], own_keys);
    struct mw_setting *items = MW_POOL_NEW(config->kept, struct mw_setting, count);
    setting->items = items;
    for (size_t i = 0; i < node->count && !config->failed; i++)
        if (!own_keys || is_foreign(&node->items[i], own_keys))
            convert(config, &node->items[i], NULL, &items[setting->count++]);
}

const struct mw_setting *mw_config_settings(struct mw_config *config, const struct mw_node *map,
                                            const char *const *own_keys)
{
    struct mw_setting *settings = MW_POOL_NEW(config->kept, struct mw_setting, 1);
    convert(config, map, own_keys, settings);
    return settings;
}
