#include "source/keys.h"

#include "base/text.h"

static bool offer_all(struct mw_nearest *nearest, const char *const *keys)
{
    for (; keys && *keys; keys++) {
        if (strcmp(*keys, nearest->wanted) == 0)
            return true;
        mw_nearest_offer(nearest, *keys);
    }
    return false;
}

bool mw_keys_check(const struct mw_setting *mapping, const char *const *keys, const char *const *others,
                   struct mw_plugin_error *err)
{
    for (size_t i = 0; i < mapping->count; i++) {
        const struct mw_setting *item = &mapping->items[i];
        struct mw_nearest nearest = { .wanted = item->key };
        if (offer_all(&nearest, keys))
            continue;
        offer_all(&nearest, others);
        if (!nearest.best)
            return mw_plugin_fail(err, item->line, "unknown key \"%s\"", item->key);
        return mw_plugin_fail(err, item->line, "unknown key \"%s\"; did you mean \"%s\"?", item->key, nearest.best);
    }
    return true;
}
