#include "config/station.h"

#include "base/bytes.h"
#include "config/sections.h"
#include "config/shorthand.h"

#include <stdio.h>
#include <string.h>

enum {
    MAX_UNITS = 2000,
    MAX_SOURCES = 2000,
    DEFAULT_WAVEFORM_BYTES = 256000000,
};

const char *const mw_source_keys[] = { "type", "poll", "like", NULL };

static void read_source(struct mw_config *config, const struct mw_node *node, struct mw_source *source)
{
    const struct mw_node *map = mw_config_map(config, node, NULL);
    source->name = mw_config_name(config, node, node->key, "source");
    source->line = node->line;
    for (size_t i = 0, distance; i < map->count && !mw_config_get(map, "type"); i++)
        if (strcmp(mw_config_nearest_word(map->items[i].key, mw_source_keys, &distance), "type") == 0 && distance == 1)
            mw_config_refuse_foreign(config, map, &map->items[i], mw_source_keys, "");
    const struct mw_node *type = mw_config_require(config, map, "type");
    /* It becomes part of the plugin's file name. */
    source->type = mw_config_name(config, type, mw_config_text(config, type, ""), "source type");
    source->poll_ms = mw_config_duration(config, mw_config_get(map, "poll"), 1, MW_SECOND);
    source->settings = mw_config_settings(config, map, mw_source_keys);
}

static const struct mw_node *read_entries(struct mw_config *config, const struct mw_node *node, const char *kind,
                                          size_t most)
{
    const struct mw_node *map = mw_shorthand_expand_keys(config, mw_config_map(config, node, NULL));
    if (map->count > most)
        mw_config_refuse(config, map, "a station may have at most %zu %ss", most, kind);
    return mw_shorthand_resolve_like(config, map, kind);
}

static void read_retention(struct mw_config *config, const struct mw_node *node, struct mw_retention *retention)
{
    static const char *const keys[] = { "age", "size", "waveforms", NULL };
    const struct mw_node *map = mw_config_map(config, node, keys);
    retention->age_ms = mw_config_duration(config, mw_config_get(map, "age"), 0, 0);
    retention->size_bytes = mw_config_size(config, mw_config_get(map, "size"), 0);
    retention->waveform_bytes = mw_config_size(config, mw_config_get(map, "waveforms"), DEFAULT_WAVEFORM_BYTES);
    if (retention->age_ms > 0 && retention->age_ms < MW_DAY)
        mw_config_warn(config, mw_config_get(map, "age"), "records are kept for only %s; \"m\" means minutes",
                       mw_duration_text(retention->age_ms).text);
}

static void read_files(struct mw_config *config, const struct mw_node *root, struct mw_station *station)
{
    station->database = mw_config_path(config, mw_config_get(root, "database"));
    if (!station->database)
        station->database = mw_pool_adopt(config->kept, mw_format("%s.db", station->name));
    station->alarm_log = mw_config_path(config, mw_config_get(root, "alarm_log"));
    if (!station->alarm_log)
        station->alarm_log = mw_pool_adopt(config->kept, mw_format("%s-alarms.log", station->name));
    if (strcmp(station->database, station->alarm_log) == 0)
        mw_config_refuse(config, mw_config_get(root, "alarm_log"), "alarm_log: that file is the database");
}

static void read_clock(struct mw_config *config, const struct mw_node *root, struct mw_station *station)
{
    const struct mw_node *zone = mw_config_get(root, "timezone"), *lateness = mw_config_get(root, "lateness");
    struct mw_error cause = { 0 };
    station->timezone_name = mw_config_text(config, zone, "UTC");
    station->timezone = mw_timezone_new(station->timezone_name, &cause);
    if (!station->timezone)
        mw_config_refuse(config, zone, "timezone: %s", cause.message);
    station->record_every_ms = mw_config_duration(config, mw_config_get(root, "record_every"), 1, MW_MINUTE);
    station->lateness_ms = mw_config_duration(config, lateness, 0, MW_MIN(5 * MW_SECOND, station->record_every_ms / 2));
    if (station->lateness_ms >= station->record_every_ms)
        mw_config_refuse(config, lateness, "lateness: must be under record_every (%s)",
                         mw_duration_text(station->record_every_ms).text);
}

static void read_station(struct mw_config *config, const struct mw_node *node, struct mw_station *station)
{
    static const char *const keys[] = { "station", "database", "alarm_log", "timezone", "record_every", "lateness",
                                        "mqtt",    "http",     "retention", "sources",  "units",        NULL };
    if (node->kind != MW_NODE_MAP)
        mw_config_refuse(config, node, "%s; a station file starts with \"station: NAME\"",
                         node->kind == MW_NODE_EMPTY ? "the file is empty" : "expected keys and values");
    const struct mw_node *root = mw_config_map(config, node, keys), *name = mw_config_require(config, root, "station");
    station->name = mw_config_name(config, name, mw_config_text(config, name, ""), "station");
    read_files(config, root, station);
    read_clock(config, root, station);
    mw_config_read_mqtt(config, mw_config_get(root, "mqtt"), &station->mqtt);
    mw_config_read_http(config, mw_config_get(root, "http"), &station->http);
    read_retention(config, mw_config_get(root, "retention"), &station->retention);

    const struct mw_node *sources = read_entries(config, mw_config_get(root, "sources"), "source", MAX_SOURCES);
    station->sources = MW_POOL_NEW(config->kept, struct mw_source, sources->count);
    for (size_t i = 0; i < sources->count && !config->failed; i++)
        read_source(config, &sources->items[i], &station->sources[station->source_count++]);
    const struct mw_node *units = read_entries(config, mw_config_get(root, "units"), "unit", MAX_UNITS);
    station->units = MW_POOL_NEW(config->kept, struct mw_unit, units->count);
    for (size_t i = 0; i < units->count && !config->failed; i++)
        mw_config_read_unit(config, &units->items[i], &station->units[station->unit_count++]);
    if (units->count == 0)
        mw_config_warn(config, root, "the station has no \"units\"");
}

static char *folder_of(struct mw_pool *pool, const char *path)
{
    const char *slash = strrchr(path, '/');
    return mw_pool_adopt(pool, slash ? mw_format("%.*s", (int)MW_MAX(slash - path, 1), path) : mw_strdup("."));
}

struct mw_station *mw_station_parse(const char *text, size_t size, const char *path, struct mw_error *err)
{
    MW_AUTO(mw_station) station = MW_NEW(struct mw_station, 1);
    station->memory = MW_NEW(struct mw_station_memory, 1);
    struct mw_config config = { .station = station, .kept = &station->memory->pool, .err = err };
    station->path = mw_pool_strdup(config.kept, path);
    station->folder = folder_of(config.kept, path);
    const struct mw_node *root = mw_tree_parse(text, size, path, &config.scratch, err);
    if (root)
        read_station(&config, root, station);
    mw_pool_release(&config.scratch);
    station->warnings = mw_pool_adopt(config.kept, config.warnings.items);
    station->warning_count = config.warnings.count;
    return root && !config.failed ? MW_TAKE(station) : NULL;
}

struct mw_station *mw_station_load(const char *path, struct mw_error *err)
{
    FILE *file = fopen(path, "rbe");
    MW_SCOPED(mw_bytes) text = { 0 };
    char block[4096];
    for (size_t size; file && text.size <= MW_TREE_MAX_BYTES && (size = fread(block, 1, sizeof(block), file));)
        mw_bytes_put(&text, block, size);
    bool whole = (file && !ferror(file)) || mw_fail_errno(err, "cannot read the station file %s", path);
    if (file)
        fclose(file);
    return whole ? mw_station_parse(text.data ? (const char *)text.data : "", text.size, path, err) : NULL;
}

void mw_station_free(struct mw_station *station)
{
    if (!station)
        return;
    for (size_t i = 0; i < station->memory->expressions.count; i++)
        mw_expression_free(station->memory->expressions.items[i]);
    free(station->memory->expressions.items);
    mw_pool_release(&station->memory->pool);
    mw_timezone_free(station->timezone);
    free(station->memory);
    free(station);
}

const char *mw_station_path(const char *given)
{
    const char *from_environment = getenv("MILLWATCH_CONFIG");
    return given ? given : from_environment && *from_environment ? from_environment : "/etc/millwatch/millwatch.yaml";
}

const struct mw_unit *mw_station_find_unit(const struct mw_station *station, const char *name, struct mw_error *err)
{
    for (size_t i = 0; i < station->unit_count; i++)
        if (strcmp(station->units[i].name, name) == 0)
            return &station->units[i];
    struct mw_nearest nearest = { .wanted = name };
    for (size_t i = 0; i < station->unit_count; i++)
        mw_nearest_offer(&nearest, station->units[i].name);
    if (nearest.best)
        mw_error_set(err, MW_ERR_INVALID, "there is no unit \"%s\"; did you mean \"%s\"?", name, nearest.best);
    else
        mw_error_set(err, MW_ERR_INVALID, "there is no unit \"%s\": %s has no units", name, station->path);
    return NULL;
}
