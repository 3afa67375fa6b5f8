/* Probing a bare address: a station is made up whose tags read it at each width, so that the request goes through the
 * same plugin, checks and lock as the daemon's. */

#include "probe.h"

#include "modbus/map.h"

#include <math.h>

#define COUNT_MAX 1000

static const char *const widths[] = { "uint16", "uint32", "uint64" };

struct settings {
    struct mw_setting *items;
    size_t count, capacity;
};

struct made_up_tag {
    char address[8];
    struct mw_setting items[3], mapping;
};

static void settings_release(struct settings *settings)
{
    free(settings->items);
}

static struct mw_setting scalar(const char *key, const char *text)
{
    return (struct mw_setting){ .kind = MW_SETTING_SCALAR, .key = key, .text = text };
}

static struct mw_setting mapping_of(const struct mw_setting *items, size_t count)
{
    return (struct mw_setting){ .kind = MW_SETTING_MAPPING, .items = items, .count = count };
}

static void add_option(struct settings *settings, const struct mw_arguments *arguments, const char *option,
                       const char *key)
{
    if (mw_option_given(arguments, option))
        MW_PUSH(*settings, scalar(key, mw_option_text(arguments, option)));
}

/* The options come first, and so win over the source's keys. */
static void describe_device(struct settings *settings, const struct mw_arguments *arguments,
                            const struct mw_source *source)
{
    static const char *const options[] = { "host", "port", "framing", "device", "baud", "parity", "timeout" };
    for (size_t i = 0; i < MW_COUNT(options); i++)
        add_option(settings, arguments, options[i], options[i]);
    add_option(settings, arguments, "unit-id", "unit_id");
    for (size_t i = 0; source && i < source->settings->count; i++) {
        const char *key = source->settings->items[i].key;
        if (strcmp(key, "clock") != 0 && strcmp(key, "heartbeat") != 0)
            MW_PUSH(*settings, source->settings->items[i]);
    }
}

static bool parse_options(const struct mw_arguments *arguments, const struct mw_setting *device_settings,
                          struct mw_modbus_device *device, struct mw_modbus_value *first, struct mw_error *err)
{
    MW_SCOPED(settings) place = { 0 };
    add_option(&place, arguments, "address", "address");
    add_option(&place, arguments, "reference", "reference");
    add_option(&place, arguments, "table", "table");
    struct mw_setting mapping = mapping_of(place.items, place.count);
    struct mw_plugin_error cause;
    if (!mw_modbus_device_parse(device_settings, 0, device, &cause) ||
        !mw_modbus_tag_parse(device, &mapping, 0, first, &cause))
        return mw_fail(err, MW_ERR_USAGE, "%s", cause.message);
    return true;
}

/* Gives the number of tags. */
static size_t make_up_tags(const struct mw_modbus_device *device, const struct mw_modbus_value *first, unsigned count,
                           struct made_up_tag *parts, struct mw_tag *tags)
{
    bool bits = mw_modbus_holds_bits(first->table);
    size_t made = 0;
    for (unsigned address = first->address; address < first->address + count; address++) {
        unsigned room = bits ? 1 : device->max_registers;
        for (size_t i = 0; i < MW_COUNT(widths) && 1u << i <= room && address + (1u << i) <= 65536; i++) {
            struct made_up_tag *part = &parts[made];
            snprintf(part->address, sizeof(part->address), "%u", address);
            part->items[0] = scalar("address", part->address);
            part->items[1] = scalar("table", mw_modbus_table_name(first->table));
            part->items[2] = scalar("type", bits ? "bit" : widths[i]);
            part->mapping = mapping_of(part->items, MW_COUNT(part->items));
            tags[made++] = (struct mw_tag){ .name = part->address, .settings = &part->mapping };
        }
    }
    return made;
}

/* Leaves one row an address, with the most words that the device gave there. */
static void keep_widest(struct probe_rows *rows)
{
    size_t kept = 0;
    for (size_t i = 0; i < rows->count; i++) {
        struct probe_row row = rows->items[i];
        row.unit = NULL;
        row.tag = NULL;
        if (row.word_count) {
            row.value = NAN;
            row.format[0] = '\0';
        }
        if (!kept || rows->items[kept - 1].address != row.address)
            rows->items[kept++] = row;
        else if (row.word_count > rows->items[kept - 1].word_count)
            rows->items[kept - 1] = row;
    }
    rows->count = kept;
}

bool probe_addresses(const struct mw_arguments *arguments, const struct mw_source *source, const char *folder,
                     struct probe_rows *rows, struct mw_error *err)
{
    MW_SCOPED(settings) settings = { 0 };
    describe_device(&settings, arguments, source);
    struct mw_setting mapping = mapping_of(settings.items, settings.count);
    struct mw_modbus_device device;
    struct mw_modbus_value first;
    int64_t count = 1;
    if (!mw_option_integer(arguments, "count", 1, COUNT_MAX, &count, err) ||
        !parse_options(arguments, &mapping, &device, &first, err))
        return false;

    MW_AUTOFREE struct made_up_tag *parts = MW_NEW(struct made_up_tag, count * MW_COUNT(widths));
    MW_AUTOFREE struct mw_tag *tags = MW_NEW(struct mw_tag, count * MW_COUNT(widths));
    MW_AUTOFREE char *own_folder = mw_strdup(folder);
    struct mw_source only = { .name = source ? source->name : "device", .type = "modbus", .settings = &mapping };
    struct mw_unit unit = { .name = "", .tags = tags };
    unit.tag_count = make_up_tags(&device, &first, (unsigned)count, parts, tags);
    struct mw_station station = { .path = "probe",
                                  .folder = own_folder,
                                  .name = "",
                                  .sources = &only,
                                  .source_count = 1,
                                  .units = &unit,
                                  .unit_count = 1 };
    bool reached = probe_source(&station, 0, 0, rows, err);
    keep_widest(rows);
    return reached;
}
