#pragma once

#include "millwatch-plugin.h"

/* For `point_keys`: a plugin that feeds points but has no keys for them. */
extern const char *const mw_no_keys[];

/* The number of the source's point that the first `length` bytes name as "UNIT.POINT". */
bool mw_source_find_point(const struct mw_plugin_source *source, const char *name, size_t length, uint32_t *point,
                          struct mw_plugin_error *err);
