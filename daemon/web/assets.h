#pragma once

#include "base/embedded.h"

/* The files of assets/ and of dygraphs, in the order of meson.build. */
extern const struct mw_embedded mw_web_assets[];

/* NULL if there is none. */
const struct mw_embedded *mw_asset_find(const char *name);
const char *mw_asset_type(const struct mw_embedded *asset);
