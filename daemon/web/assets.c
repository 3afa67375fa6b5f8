#include "web/assets.h"

#include <string.h>

const struct mw_embedded *mw_asset_find(const char *name)
{
    for (const struct mw_embedded *asset = mw_web_assets; asset->name; asset++)
        if (strcmp(asset->name, name) == 0)
            return asset;
    return NULL;
}

const char *mw_asset_type(const struct mw_embedded *asset)
{
    const char *suffix = strrchr(asset->name, '.');
    return strcmp(suffix, ".js") == 0    ? "text/javascript; charset=utf-8"
           : strcmp(suffix, ".css") == 0 ? "text/css; charset=utf-8"
           : strcmp(suffix, ".svg") == 0 ? "image/svg+xml"
                                         : "text/html; charset=utf-8";
}
