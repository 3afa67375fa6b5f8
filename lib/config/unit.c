#include "config/sections.h"
#include "config/shorthand.h"

#include <math.h>
#include <string.h>

enum {
    MAX_MODES = 32,
};

static void read_modes(struct mw_config *config, const struct mw_node *node, struct mw_unit *unit)
{
    static const char *const keys[] = { "when", NULL };
    const struct mw_node *map = mw_config_map(config, node, NULL);
    if (map->count > MAX_MODES)
        mw_config_refuse(config, map, "a unit may have at most %d modes", MAX_MODES);
    unit->mode_count = MW_MAX(map->count, 1);
    unit->modes = MW_POOL_NEW(config->kept, struct mw_mode, unit->mode_count);
    unit->modes[0].name = mw_pool_strdup(config->kept, "running");
    for (size_t i = 0; i < map->count && !config->failed; i++) {
        const struct mw_node *mode = &map->items[i];
        if (strcmp(mode->key, "stopped") == 0)
            mw_config_refuse(config, mode, "a mode may not be named \"stopped\": a unit is that when no mode matches");
        unit->modes[i].name = mw_config_name(config, mode, mode->key, "mode");
        const struct mw_node *when = mw_config_require(config, mw_config_map(config, mode, keys), "when");
        unit->modes[i].when = mw_config_expression(config, unit, when);
    }
}

static void read_steady(struct mw_config *config, const struct mw_node *node, struct mw_steady *steady)
{
    static const char *const keys[] = { "after_start", "before_stop", "max_run", "max_gap", "min_records", NULL };
    const struct mw_node *map = mw_config_map(config, node, keys);
    int64_t step = config->station->record_every_ms;
    steady->after_start_ms = mw_config_duration(config, mw_config_get(map, "after_start"), 0, MW_HOUR);
    steady->before_stop_ms = mw_config_duration(config, mw_config_get(map, "before_stop"), 0, 10 * MW_MINUTE);
    steady->max_run_ms = mw_config_duration(config, mw_config_get(map, "max_run"), 1, MW_DAY);
    steady->max_gap_ms = mw_config_duration(config, mw_config_get(map, "max_gap"), 1, MW_MAX(30 * MW_MINUTE, 3 * step));
    steady->min_records = (size_t)mw_config_integer(config, mw_config_get(map, "min_records"), 1, 1000000, 5);
    if (steady->max_gap_ms < step)
        mw_config_refuse(config, mw_config_get(map, "max_gap"), "max_gap: must be at least record_every (%s)",
                         mw_duration_text(step).text);
    if ((steady->max_run_ms + step - 1) / step < (int64_t)steady->min_records)
        mw_config_warn(config, map, "no run can be scored: max_run (%s) holds fewer than min_records (%zu) records",
                       mw_duration_text(steady->max_run_ms).text, steady->min_records);
}

static void read_baseline(struct mw_config *config, const struct mw_node *node, struct mw_baseline *baseline)
{
    static const char *const keys[] = { "runs", "days", "from", "until", "grow", NULL };
    const struct mw_node *map = mw_config_map(config, node, keys);
    const struct mw_node *runs = mw_config_get(map, "runs"), *days = mw_config_get(map, "days");
    bool dates = mw_config_get(map, "from") || mw_config_get(map, "until");
    if ((runs != NULL) + (days != NULL) + dates > 1)
        mw_config_refuse(config, map, "baseline: give only one of \"runs\", \"days\", or \"from\" with \"until\"");
    baseline->kind = dates ? MW_BASELINE_DATES : days ? MW_BASELINE_DAYS : MW_BASELINE_RUNS;
    baseline->runs = (size_t)mw_config_integer(config, runs, 1, 100000, 100);
    double length = mw_config_positive(config, days, 0);
    if (length > 36525)
        mw_config_refuse(config, days, "days: that is over 100 years");
    baseline->length_ms = config->failed ? 0 : llround(length * (double)MW_DAY);
    baseline->from = mw_config_time(config, dates ? mw_config_require(config, map, "from") : NULL, MW_NO_TIME);
    baseline->until = mw_config_time(config, dates ? mw_config_require(config, map, "until") : NULL, MW_END_OF_TIME);
    if (baseline->from >= baseline->until)
        mw_config_refuse(config, map, "baseline: \"from\" must be before \"until\"");
    baseline->grow = mw_config_bool(config, mw_config_get(map, "grow"), true);
}

static bool holds(struct mw_indices indices, size_t index)
{
    for (size_t i = 0; i < indices.count; i++)
        if (indices.items[i] == index)
            return true;
    return false;
}

static struct mw_indices read_tag_list(struct mw_config *config, const struct mw_unit *unit, const struct mw_node *node)
{
    const struct mw_node *list = mw_shorthand_expand_list(config, mw_config_list(config, node));
    struct mw_indices tags = { MW_POOL_NEW(config->kept, size_t, list->count), 0 };
    for (size_t i = 0; i < list->count && !config->failed; i++) {
        const struct mw_node *item = &list->items[i];
        size_t tag = mw_config_tag(config, unit, item, mw_config_scalar(config, item));
        if (holds(tags, tag))
            mw_config_refuse(config, item, "%s: \"%s\" is listed twice", list->key, item->text);
        if (tag != MW_NONE)
            tags.items[tags.count++] = tag;
    }
    return tags;
}

static void read_benchmark(struct mw_config *config, const struct mw_node *node, struct mw_unit *unit)
{
    static const char *const keys[] = { "model", "conditions", "channels", NULL };
    static const char *const models[] = { [MW_MODEL_MSM_QRNN] = "msm-qrnn", [MW_MODEL_GPR] = "gpr", NULL };
    const struct mw_node *map = mw_config_map(config, node, keys);
    const struct mw_node *channels = mw_config_require(config, map, "channels");
    struct mw_benchmark_config *benchmark = &unit->benchmarks[unit->benchmark_count];
    benchmark->model = mw_config_choice(config, mw_config_get(map, "model"), models);
    benchmark->conditions = read_tag_list(config, unit, mw_config_get(map, "conditions"));
    benchmark->channels = read_tag_list(config, unit, channels);
    if (benchmark->conditions.count > MW_MAX_CONDITIONS)
        mw_config_refuse(config, mw_config_get(map, "conditions"), "conditions: a benchmark may have at most %d",
                         MW_MAX_CONDITIONS);
    if (benchmark->channels.count == 0)
        mw_config_refuse(config, channels, "channels: name at least one tag");
    for (size_t i = 0; i < benchmark->channels.count; i++) {
        size_t tag = benchmark->channels.items[i];
        if (holds(benchmark->conditions, tag))
            mw_config_refuse(config, channels, "\"%s\" cannot be both a condition and a channel of one benchmark",
                             unit->tags[tag].name);
        for (size_t other = 0; other < unit->benchmark_count; other++)
            if (holds(unit->benchmarks[other].channels, tag))
                mw_config_refuse(config, channels, "\"%s\" is already a channel of another benchmark",
                                 unit->tags[tag].name);
    }
    unit->benchmark_count++;
}

static void read_life(struct mw_config *config, const struct mw_node *node, struct mw_unit *unit)
{
    static const char *const keys[] = { "threshold", NULL };
    const struct mw_node *map = mw_shorthand_expand_keys(config, mw_config_map(config, node, NULL));
    for (size_t i = 0; i < map->count && !config->failed; i++) {
        const struct mw_node *entry = &map->items[i];
        size_t tag = mw_config_tag(config, unit, entry, entry->key);
        const struct mw_node *threshold = mw_config_require(config, mw_config_map(config, entry, keys), "threshold");
        if (tag != MW_NONE)
            unit->tags[tag].life_threshold = mw_config_number(config, threshold, NAN);
    }
}

static void read_where(struct mw_config *config, const struct mw_node *node, struct mw_unit *unit)
{
    const struct mw_node *map = mw_config_map(config, node, NULL);
    if (map->count > 1)
        mw_config_refuse(config, map, "where: expected one pair, as {COLUMN: VALUE}");
    if (map->count == 1) {
        unit->where_column = mw_pool_strdup(config->kept, map->items[0].key);
        unit->where_value = mw_config_text(config, &map->items[0], "");
    }
}

void mw_config_read_unit(struct mw_config *config, const struct mw_node *node, struct mw_unit *unit)
{
    static const char *const keys[] = { "like",     "source",     "tag_defaults", "tags", "points", "modes", "steady",
                                        "baseline", "benchmarks", "watch",        "life", "where",  NULL };
    const struct mw_node *map = mw_config_map(config, node, keys);
    unit->name = mw_config_name(config, node, node->key, "unit");
    unit->line = node->line;
    if (strcmp(unit->name, "station") == 0)
        mw_config_refuse(config, node, "a unit may not be named \"station\": the station's own alarms use that name");
    mw_config_read_tags(config, map, unit);
    if (config->failed)
        return;
    read_modes(config, mw_config_get(map, "modes"), unit);
    read_steady(config, mw_config_get(map, "steady"), &unit->steady);
    read_baseline(config, mw_config_get(map, "baseline"), &unit->baseline);
    const struct mw_node *benchmarks = mw_config_list(config, mw_config_get(map, "benchmarks"));
    unit->benchmarks = MW_POOL_NEW(config->kept, struct mw_benchmark_config, benchmarks->count);
    for (size_t i = 0; i < benchmarks->count && !config->failed; i++)
        read_benchmark(config, &benchmarks->items[i], unit);
    unit->watch = read_tag_list(config, unit, mw_config_get(map, "watch"));
    read_life(config, mw_config_get(map, "life"), unit);
    read_where(config, mw_config_get(map, "where"), unit);
}

size_t mw_unit_find_tag(const struct mw_unit *unit, const char *name)
{
    for (size_t i = 0; i < unit->tag_count; i++)
        if (strcmp(unit->tags[i].name, name) == 0)
            return i;
    return MW_NONE;
}

size_t mw_unit_find_mode(const struct mw_unit *unit, const char *name)
{
    for (size_t i = 0; i < unit->mode_count; i++)
        if (strcmp(unit->modes[i].name, name) == 0)
            return i;
    return MW_NONE;
}

size_t mw_unit_find_point(const struct mw_unit *unit, const char *name)
{
    for (size_t i = 0; i < unit->point_count; i++)
        if (strcmp(unit->points[i].name, name) == 0)
            return i;
    return MW_NONE;
}
