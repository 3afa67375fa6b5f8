#include "monitor/mode.h"

size_t mw_mode_of(const struct mw_unit *unit, const double *values)
{
    for (size_t mode = 0; mode < unit->mode_count; mode++) {
        double matches = unit->modes[mode].when ? mw_expression_evaluate(unit->modes[mode].when, values) : 1;
        /* The first match wins, so nothing can be said of the modes after one that is open. */
        if (isnan(matches))
            return MW_MODE_UNKNOWN;
        if (matches != 0)
            return mode;
    }
    return MW_MODE_STOPPED;
}

const char *mw_mode_name(const struct mw_unit *unit, size_t mode)
{
    return mode < unit->mode_count ? unit->modes[mode].name : mode == MW_MODE_STOPPED ? "stopped" : NULL;
}

void mw_derive_tags(const struct mw_unit *unit, double *values)
{
    for (size_t i = 0; i < unit->derived.count; i++) {
        size_t tag = unit->derived.items[i];
        double value = mw_value_round(mw_expression_evaluate(unit->tags[tag].expression, values));
        if (!isnan(value))
            values[tag] = mw_tag_accepts(&unit->tags[tag], value) ? value : NAN;
    }
}
