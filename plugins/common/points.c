#include "common/points.h"

#include "base/memory.h"

const char *const mw_no_keys[] = { NULL };

bool mw_source_find_point(const struct mw_plugin_source *source, const char *name, size_t length, uint32_t *point,
                          struct mw_plugin_error *err)
{
    for (*point = 0; *point < source->point_count; ++*point) {
        MW_AUTOFREE char *known = mw_format("%s.%s", source->points[*point]->unit, source->points[*point]->name);
        if (strlen(known) == length && memcmp(known, name, length) == 0)
            return true;
    }
    return mw_plugin_fail(err, 0, "the station file has no point %.*s with source: %s", (int)length, name,
                          source->name);
}
