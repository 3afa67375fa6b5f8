#include "device.h"

#include "base/log.h"

struct mapped_tag {
    size_t tag;
    struct mw_modbus_value value;
    bool warned;
};

struct mw_device_unit {
    struct mw_rows *rows;
    struct mw_waves *waves;
    MW_LIST(struct mapped_tag) tags;
};

static bool is_modbus(const struct mw_station *station, size_t source)
{
    return source != MW_NONE && strcmp(station->sources[source].type, "modbus") == 0;
}

static size_t source_of_waves(const struct mw_station *station, const struct mw_unit *unit)
{
    for (size_t tag = 0; tag < unit->tag_count; tag++)
        if (is_modbus(station, unit->tags[tag].source))
            return unit->tags[tag].source;
    size_t first = 0;
    while (!is_modbus(station, first))
        first++;
    return first;
}

static bool refuse(const struct mw_station *station, int line, const struct mw_plugin_error *cause,
                   struct mw_error *err)
{
    return mw_fail(err, MW_ERR_INVALID, "%s:%d: %s", station->path, cause->line ? cause->line : line, cause->message);
}

static bool add_unit(struct mw_device *device, const struct mw_station *station, size_t index,
                     const struct mw_origin *origin, const struct mw_wave_plan *waves, struct mw_error *err)
{
    const struct mw_unit *unit = &station->units[index];
    size_t source = device->source - station->sources;
    MW_PUSH(device->units, (struct mw_device_unit){ 0 });
    struct mw_device_unit *served = &device->units.items[device->units.count - 1];
    for (size_t tag = 0; tag < unit->tag_count; tag++) {
        struct mapped_tag mapped = { tag };
        struct mw_plugin_error cause = { 0 };
        if (unit->tags[tag].source != source)
            continue;
        if (!mw_modbus_tag_parse(&device->config, unit->tags[tag].settings, unit->tags[tag].line, &mapped.value,
                                 &cause))
            return refuse(station, unit->tags[tag].line, &cause, err);
        MW_PUSH(served->tags, mapped);
    }
    bool has_waves =
        unit->point_count > 0 && source_of_waves(station, unit) == source && (served->tags.count > 0 || !origin->path);
    if (served->tags.count == 0 && !has_waves) {
        device->units.count--;
        return true;
    }
    served->rows = mw_rows_new(origin, station, index, err);
    if (served->rows && has_waves)
        served->waves = mw_waves_new(waves, station, index, err);
    return served->rows && (served->waves || !has_waves);
}

static void make_room(int *sizes, const struct mw_modbus_value *value)
{
    sizes[value->table] = MW_MAX(sizes[value->table], (int)(value->address + mw_modbus_width(value->type)));
}

static bool lay_out(struct mw_device *device, struct mw_error *err)
{
    int sizes[MW_MODBUS_INPUT + 1] = { 0 };
    struct mw_modbus_value *opener = &device->opener;
    for (size_t i = 0; i < device->units.count; i++)
        for (size_t j = 0; j < device->units.items[i].tags.count; j++) {
            const struct mw_modbus_value *value = &device->units.items[i].tags.items[j].value;
            make_room(sizes, value);
            if (!opener->table || value->table < opener->table ||
                (value->table == opener->table && value->address < opener->address))
                *opener = *value;
        }
    if (device->config.has_heartbeat)
        make_room(sizes, &device->config.heartbeat);
    if (device->config.has_clock) {
        *opener = device->config.clock;
        make_room(sizes, opener);
    }
    device->registers = modbus_mapping_new(sizes[MW_MODBUS_COIL], sizes[MW_MODBUS_DISCRETE], sizes[MW_MODBUS_HOLDING],
                                           sizes[MW_MODBUS_INPUT]);
    return device->registers || mw_fail_errno(err, "cannot make the registers");
}

struct mw_device *mw_device_new(const struct mw_station *station, size_t source, const struct mw_origin *origin,
                                const struct mw_wave_plan *waves, struct mw_error *err)
{
    MW_AUTO(mw_device) device = MW_NEW(struct mw_device, 1);
    device->source = &station->sources[source];
    device->time = MW_NO_TIME;
    struct mw_plugin_error cause = { 0 };
    bool ok = mw_modbus_device_parse(device->source->settings, device->source->line, &device->config, &cause) &&
              (!device->config.endpoint.rtu || mw_plugin_fail(&cause, 0, "the simulator speaks Modbus TCP only"));
    ok = ok || refuse(station, device->source->line, &cause, err);
    for (size_t unit = 0; ok && unit < station->unit_count; unit++)
        ok = add_unit(device, station, unit, origin, waves, err);
    return ok && lay_out(device, err) ? MW_TAKE(device) : NULL;
}

void mw_device_free(struct mw_device *device)
{
    if (!device)
        return;
    for (size_t i = 0; i < device->units.count; i++) {
        mw_rows_free(device->units.items[i].rows);
        mw_waves_free(device->units.items[i].waves);
        free(device->units.items[i].tags.items);
    }
    free(device->units.items);
    modbus_mapping_free(device->registers);
    free(device);
}

int64_t mw_device_next_time(const struct mw_device *device)
{
    int64_t time = MW_END_OF_TIME;
    for (size_t i = 0; i < device->units.count; i++)
        time = MW_MIN(time, device->units.items[i].rows->time);
    return time;
}

static bool put(modbus_mapping_t *registers, const struct mw_modbus_value *value, double number)
{
    if (!mw_modbus_holds_bits(value->table)) {
        uint16_t *words = value->table == MW_MODBUS_HOLDING ? registers->tab_registers : registers->tab_input_registers;
        return mw_modbus_encode(value, number, words + value->address);
    }
    uint8_t *bits = value->table == MW_MODBUS_COIL ? registers->tab_bits : registers->tab_input_bits;
    uint16_t word = bits[value->address];
    bool fits = mw_modbus_encode(value, number, &word);
    bits[value->address] = (uint8_t)word;
    return fits;
}

/* A unit that has no row at this time reads as missing. */
static bool show_unit(struct mw_device *device, struct mw_device_unit *unit, struct mw_error *err)
{
    struct mw_rows *rows = unit->rows;
    bool has_row = rows->time == device->time;
    for (size_t i = 0; i < unit->tags.count; i++) {
        struct mapped_tag *mapped = &unit->tags.items[i];
        double number = has_row ? rows->values[mapped->tag] : NAN;
        if (put(device->registers, &mapped->value, number) || mapped->warned)
            continue;
        mapped->warned = true;
        mw_log(MW_LOG_WARNING, "%s.%s: its register cannot hold %s at %s; give it another type or a no_data code",
               rows->unit->name, rows->unit->tags[mapped->tag].name, isnan(number) ? "a missing value" : "the value",
               mw_time_text(device->time).text);
    }
    if (!has_row)
        return true;
    bool ok = !unit->waves || mw_waves_write_due(unit->waves, rows, err);
    mw_rows_advance(rows);
    return ok;
}

bool mw_device_advance(struct mw_device *device, struct mw_error *err)
{
    device->time = mw_device_next_time(device);
    device->rows_shown++;
    const struct mw_modbus_device *config = &device->config;
    if (config->has_heartbeat)
        put(device->registers, &config->heartbeat,
            (double)(device->rows_shown % (config->heartbeat.type == MW_MODBUS_BIT ? 2 : 30000)));
    if (config->has_clock && !put(device->registers, &config->clock, (double)device->time / MW_SECOND))
        return mw_fail(err, MW_ERR_INVALID, "the clock of %s cannot hold %s", device->source->name,
                       mw_time_text(device->time).text);
    for (size_t i = 0; i < device->units.count; i++)
        if (!show_unit(device, &device->units.items[i], err))
            return false;
    return true;
}
