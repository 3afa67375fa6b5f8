#include "modbus/map.h"

#include "common/settings.h"

#include <math.h>

#define ADDRESS_COUNT 65536

const char *const mw_modbus_tag_keys[] = { MW_MODBUS_VALUE_KEYS, NULL };
const char *const mw_modbus_point_keys[] = {
    "address", "reference", "table", "type", "order", "no_data", "samples", "sequence", "key_phase_at", NULL,
};

/* The digits are taken as written, since a coil's leading 0 is what names its table. */
static bool parse_reference(const char *text, int line, struct mw_modbus_value *value, struct mw_plugin_error *err)
{
    static const enum mw_modbus_table tables[10] = { MW_MODBUS_COIL, MW_MODBUS_DISCRETE, 0, MW_MODBUS_INPUT,
                                                     MW_MODBUS_HOLDING };
    size_t length = strlen(text);
    uint64_t number;
    if ((length != 5 && length != 6) || strspn(text, "0123456789") != length || !tables[text[0] - '0'] ||
        !mw_parse_whole(text + 1, &number) || number < 1 || number > ADDRESS_COUNT)
        return mw_plugin_fail(err, line,
                              "reference \"%.20s\" must have 5 or 6 digits and count from 00001 (coils), 10001 "
                              "(discrete inputs), 30001 (input registers) or 40001 (holding registers); for a wire "
                              "address, from 0, write address",
                              text);
    value->table = tables[text[0] - '0'];
    value->address = (unsigned)number - 1;
    return true;
}

static bool parse_place(const struct mw_setting *settings, int line, struct mw_modbus_value *value,
                        struct mw_plugin_error *err)
{
    static const char *const tables[] = { "coil", "discrete", "holding", "input", NULL };
    const char *reference = NULL;
    int address = -1, table = -1;
    if (!mw_setting_int(settings, "address", 0, ADDRESS_COUNT - 1, &address, err) ||
        !mw_setting_text(settings, "reference", &reference, err) ||
        !mw_setting_choice(settings, "table", tables, &table, err))
        return false;
    if (reference && address >= 0)
        return mw_plugin_fail(err, mw_setting_line(settings, "reference", line), "give address or reference, not both");
    if (!reference && address < 0)
        return mw_plugin_fail(err, line, "address (on the wire, from 0) or reference (such as 40001) is missing");

    enum mw_modbus_table named = table < 0 ? MW_MODBUS_HOLDING : MW_MODBUS_COIL + table;
    value->table = named;
    value->address = (unsigned)address;
    if (reference && !parse_reference(reference, mw_setting_line(settings, "reference", line), value, err))
        return false;
    if (table >= 0 && value->table != named)
        return mw_plugin_fail(err, mw_setting_line(settings, "table", line), "reference %s is in the table %s, not %s",
                              reference, mw_modbus_table_name(value->table), tables[table]);
    return true;
}

static bool parse_type(const struct mw_setting *settings, int line, struct mw_modbus_value *value,
                       struct mw_plugin_error *err)
{
    const struct mw_setting *given = mw_setting_find(settings, "type");
    bool is_bool = given && given->text && strcmp(given->text, "bool") == 0;
    int type = is_bool ? MW_MODBUS_BIT : -1, bit = -1;
    if ((!is_bool && !mw_setting_choice(settings, "type", mw_modbus_type_names, &type, err)) ||
        !mw_setting_int(settings, "bit", 0, 15, &bit, err))
        return false;

    line = given ? given->line : line;
    if (mw_modbus_holds_bits(value->table)) {
        if ((type >= 0 && type != MW_MODBUS_BIT) || bit >= 0)
            return mw_plugin_fail(err, line, "the table %s holds single bits: leave out type and bit",
                                  mw_modbus_table_name(value->table));
        type = MW_MODBUS_BIT;
    } else if (bit >= 0) {
        if (type >= 0 && mw_modbus_width(type) > 1)
            return mw_plugin_fail(err, line, "bit counts within one register: leave out type, and give its address");
        type = MW_MODBUS_BIT;
    } else if (type == MW_MODBUS_BIT) {
        return mw_plugin_fail(err, line, "say which bit of the register, with bit: 0 to 15");
    }
    value->type = type < 0 ? MW_MODBUS_UINT16 : type;
    value->bit = bit < 0 ? 0 : (unsigned)bit;
    return true;
}

/* Hexadecimal is a bit pattern. Decimal is a number before scaling; an integer may be signed or not. */
static bool parse_code(const char *text, enum mw_modbus_type type, uint64_t *code)
{
    uint64_t mask = UINT64_MAX >> (64 - 16 * mw_modbus_width(type));
    bool is_hex = strpbrk(text, "xX"), negative = text[0] == '-';
    if (!is_hex && (type == MW_MODBUS_FLOAT32 || type == MW_MODBUS_FLOAT64)) {
        const struct mw_modbus_value plain = { .type = type, .scale = 1 };
        uint16_t words[MW_MODBUS_WORDS_MAX] = { 0 };
        double number;
        if (!mw_parse_decimal(text, &number))
            return false;
        mw_modbus_encode(&plain, number, words);
        *code = mw_modbus_raw(&plain, words);
        return true;
    }
    if (!mw_parse_whole(text + negative, code) || *code > (negative ? mask / 2 + 1 : mask))
        return false;
    *code = (negative ? -*code : *code) & mask;
    return true;
}

static bool parse_no_data(const struct mw_setting *settings, struct mw_modbus_value *value, struct mw_plugin_error *err)
{
    const struct mw_setting *given = mw_setting_find(settings, "no_data");
    if (!given)
        return true;
    bool is_list = given->kind == MW_SETTING_LIST;
    value->no_data_count = is_list ? given->count : 1;
    if (value->no_data_count > MW_MODBUS_NO_DATA_MAX)
        return mw_plugin_fail(err, given->line, "no_data takes at most %d codes", MW_MODBUS_NO_DATA_MAX);
    for (size_t i = 0; i < value->no_data_count; i++) {
        const struct mw_setting *code = is_list ? &given->items[i] : given;
        if (!code->text || !parse_code(code->text, value->type, &value->no_data[i]))
            return mw_plugin_fail(err, code->line, "no_data must hold raw values that fit a %s, such as 0x8000",
                                  mw_modbus_type_names[value->type]);
    }
    return true;
}

static bool check_extent(const struct mw_modbus_value *value, unsigned count, int line, struct mw_plugin_error *err)
{
    unsigned words = count * mw_modbus_width(value->type);
    if (value->address + words > ADDRESS_COUNT)
        return mw_plugin_fail(err, line, "%u registers from address %u run past the last address, 65535", words,
                              value->address);
    return true;
}

bool mw_modbus_tag_parse(const struct mw_modbus_device *device, const struct mw_setting *settings, int line,
                         struct mw_modbus_value *value, struct mw_plugin_error *err)
{
    *value = (struct mw_modbus_value){ 0 };
    int order = (int)device->order;
    if (!parse_place(settings, line, value, err) || !parse_type(settings, line, value, err) ||
        !mw_setting_choice(settings, "order", mw_modbus_order_names, &order, err) ||
        !mw_setting_scaling(settings, &value->scale, &value->offset, err) || !parse_no_data(settings, value, err))
        return false;
    value->order = mw_modbus_holds_bits(value->table) ? MW_MODBUS_ABCD : order;
    if (mw_modbus_width(value->type) > device->max_registers)
        return mw_plugin_fail(err, line, "a %s is never read in parts, so it needs max_registers of at least %u",
                              mw_modbus_type_names[value->type], mw_modbus_width(value->type));
    return check_extent(value, 1, line, err);
}

static bool parse_key_phase(const struct mw_setting *settings, struct mw_modbus_waveform *waveform,
                            struct mw_plugin_error *err)
{
    static const char *const keys[] = { "address", "reference", "table", NULL };
    const struct mw_setting *given = NULL;
    if (!mw_setting_mapping(settings, "key_phase_at", keys, &given, err))
        return false;
    if (!given)
        return true;
    waveform->has_key_phase = true;
    waveform->key_phase = waveform->first;
    if (!parse_place(given, given->line, &waveform->key_phase, err))
        return false;
    if (mw_modbus_holds_bits(waveform->key_phase.table))
        return mw_plugin_fail(err, given->line, "key_phase_at must lie in registers, like the waveform");
    return check_extent(&waveform->key_phase, waveform->samples, given->line, err);
}

bool mw_modbus_point_parse(const struct mw_modbus_device *device, const struct mw_setting *settings, int line,
                           struct mw_modbus_waveform *waveform, struct mw_plugin_error *err)
{
    *waveform = (struct mw_modbus_waveform){ 0 };
    const struct mw_setting *sequence = NULL;
    int samples = 0;
    if (!mw_modbus_tag_parse(device, settings, line, &waveform->first, err) ||
        !mw_setting_int(settings, "samples", 64, ADDRESS_COUNT, &samples, err) ||
        !mw_setting_mapping(settings, "sequence", mw_modbus_tag_keys, &sequence, err))
        return false;
    if (waveform->first.type == MW_MODBUS_BIT)
        return mw_plugin_fail(err, line, "a waveform must lie in holding or input registers");
    if (!samples)
        return mw_plugin_fail(err, line, "samples, the length of the waveform, is missing");
    if (!mw_setting_find(settings, "type"))
        waveform->first.type = MW_MODBUS_INT16;

    waveform->samples = (unsigned)samples;
    waveform->has_sequence = sequence != NULL;
    return check_extent(&waveform->first, waveform->samples, line, err) &&
           (!sequence || mw_modbus_tag_parse(device, sequence, sequence->line, &waveform->sequence, err)) &&
           parse_key_phase(settings, waveform, err);
}
