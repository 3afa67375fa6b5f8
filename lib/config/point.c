#include "config/sections.h"

#include <math.h>
#include <string.h>

const char *const mw_point_keys[] = {
    "source",        "unit",          "component", "speed",     "every",           "rate", "scale",
    "bearing",       "blades",        "pads",      "grid",      "model",           "like", "vortex_band",
    "velocity_band", "envelope_band", "channel",   "key_phase", "pulses_per_turn", NULL,
};

static void read_bearing(struct mw_config *config, const struct mw_node *node, struct mw_bearing_config *bearing)
{
    static const char *const keys[] = { "outer", "inner", "ball", "cage", NULL };
    const struct mw_node *map = mw_config_map(config, node, keys);
    bearing->outer = mw_config_positive(config, mw_config_get(map, "outer"), NAN);
    bearing->inner = mw_config_positive(config, mw_config_get(map, "inner"), NAN);
    bearing->ball = mw_config_positive(config, mw_config_get(map, "ball"), NAN);
    bearing->cage = mw_config_positive(config, mw_config_get(map, "cage"), NAN);
    if (bearing->cage >= 1)
        mw_config_refuse(config, map, "bearing: give multiples of the shaft's speed, not Hz; a cage is below 1");
}

static void read_band(struct mw_config *config, const struct mw_node *node, double band[2])
{
    band[0] = band[1] = NAN;
    mw_config_range(config, node, band);
    if (band[0] < 0)
        mw_config_refuse(config, node, "%s: a frequency cannot be negative", node->key);
}

static void read_speed(struct mw_config *config, const struct mw_node *map, struct mw_point *point)
{
    const struct mw_node *speed = mw_config_get(map, "speed");
    const char *text = mw_config_scalar(config, speed);
    bool is_tag = text && isnan(mw_config_parse_number(text));
    point->speed_tag = is_tag ? 0 : MW_NONE;
    point->speed_rpm = is_tag ? NAN : mw_config_positive(config, speed, NAN);
    point->key_phase_channel = (unsigned)mw_config_integer(config, mw_config_get(map, "key_phase"), 1, 64, 0);
    point->pulses_per_turn = mw_config_positive(config, mw_config_get(map, "pulses_per_turn"), 1);
    if (point->key_phase_channel == point->channel)
        mw_config_refuse(config, mw_config_get(map, "key_phase"), "key_phase: input %u is the signal's own channel",
                         point->channel);
    if (!speed && !point->key_phase_channel && (mw_config_get(map, "bearing") || point->blades || point->pads))
        mw_config_warn(config, map, "%s has neither \"speed\" nor \"key_phase\", so its fault lines cannot be found",
                       point->name);
}

/* A unit's source mostly serves its tags. Its points share it if they say where they are, or it needs no telling. */
static size_t find_source(struct mw_config *config, const struct mw_node *map, size_t unit_source)
{
    static const char *const addressed[] = { "modbus", "mqtt", NULL };
    const struct mw_node *foreign = mw_config_foreign_entry(map, mw_point_keys);
    if (!foreign && unit_source != MW_NONE &&
        mw_config_is_one_of(config->station->sources[unit_source].type, addressed))
        unit_source = MW_NONE;
    size_t source = mw_config_source(config, mw_config_get(map, "source"), unit_source);
    if (foreign && source == MW_NONE)
        mw_config_refuse_foreign(config, map, foreign, mw_point_keys, "neither it nor its unit has a \"source\"");
    return source;
}

void mw_config_read_point(struct mw_config *config, const struct mw_node *node, size_t unit_source,
                          struct mw_point *point)
{
    const struct mw_node *map = mw_config_map(config, node, NULL);
    *point = (struct mw_point){ .name = mw_config_name(config, node, node->key, "point"), .line = node->line };
    point->source = find_source(config, map, unit_source);
    point->settings = mw_config_settings(config, map, mw_point_keys);
    point->unit = mw_config_text(config, mw_config_get(map, "unit"), "");
    point->component = mw_config_text(config, mw_config_get(map, "component"), NULL);
    point->every_ms = mw_config_duration(config, mw_config_get(map, "every"), 1, 10 * MW_MINUTE);
    point->rate_hz = mw_config_positive(config, mw_config_get(map, "rate"), NAN);
    point->scale = mw_config_number(config, mw_config_get(map, "scale"), 1);
    if (point->scale == 0)
        mw_config_refuse(config, mw_config_get(map, "scale"), "scale: must not be 0");
    read_bearing(config, mw_config_get(map, "bearing"), &point->bearing);
    point->blades = (unsigned)mw_config_integer(config, mw_config_get(map, "blades"), 1, 1000, 0);
    point->pads = (unsigned)mw_config_integer(config, mw_config_get(map, "pads"), 1, 1000, 0);
    point->grid_hz = mw_config_positive(config, mw_config_get(map, "grid"), NAN);
    read_band(config, mw_config_get(map, "vortex_band"), point->vortex_band_hz);
    read_band(config, mw_config_get(map, "velocity_band"), point->velocity_band_hz);
    read_band(config, mw_config_get(map, "envelope_band"), point->envelope_band_hz);
    point->channel = (unsigned)mw_config_integer(config, mw_config_get(map, "channel"), 1, 64, 1);
    point->model_path = mw_config_path(config, mw_config_get(map, "model"));
    read_speed(config, map, point);
}
