#pragma once

#include "millwatch-plugin.h"

/* Refuses a key of the mapping that is not in `keys`, naming the nearest that is in `keys` or in `others`. The lists
 * end with NULL, and either may be NULL. */
bool mw_keys_check(const struct mw_setting *mapping, const char *const *keys, const char *const *others,
                   struct mw_plugin_error *err);
