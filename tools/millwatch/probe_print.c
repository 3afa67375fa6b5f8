#include "probe.h"

#include "base/value.h"
#include "modbus/codec.h"

#define ORDER_COUNT (MW_MODBUS_DCBA + 1)

static double decode_as(const struct probe_row *row, enum mw_modbus_type type, enum mw_modbus_order order)
{
    return mw_modbus_decode(&(struct mw_modbus_value){ .type = type, .order = order, .scale = 1 }, row->words);
}

static bool is_float(enum mw_modbus_type type)
{
    return type == MW_MODBUS_FLOAT32 || type == MW_MODBUS_FLOAT64;
}

static bool is_implausible(const struct probe_row *row)
{
    return row->tag && (row->value < row->tag->valid_min || row->value > row->tag->valid_max);
}

/* The 1-based number of makers' manuals; "" if the place is not a Modbus table. */
static struct mw_short_text reference_text(const struct probe_row *row)
{
    struct mw_short_text reference = { "" };
    for (enum mw_modbus_table table = MW_MODBUS_COIL; table <= MW_MODBUS_INPUT; table++)
        if (row->address >= 0 && strcmp(row->place, mw_modbus_table_name(table)) == 0)
            snprintf(reference.text, sizeof(reference.text), "%c%0*d", "0143"[table - MW_MODBUS_COIL],
                     row -> address < 9999 ? 4 : 5, (int)row -> address + 1);
    return reference;
}

static void print_readings(const struct probe_row *row)
{
    int width = row->word_count < 4 ? 16 : 22;
    printf("    %-8s", "");
    for (int order = 0; order < ORDER_COUNT; order++)
        printf("%*s", width, mw_modbus_order_names[order]);
    for (int type = 0; type < MW_MODBUS_BIT; type++) {
        if (mw_modbus_width(type) > row->word_count)
            continue;
        printf("\n    %-8s", mw_modbus_type_names[type]);
        for (int order = 0; order < ORDER_COUNT; order++) {
            double number = decode_as(row, type, order);
            if (isnan(number))
                printf("%*s", width, "-");
            else
                printf("%*.*g", width, is_float(type) ? 8 : 15, number);
        }
    }
    printf("\n");
}

static void print_value(const struct probe_row *row)
{
    const char *unit = row->tag ? row->tag->unit : "";
    printf(" = %s%s%s", mw_value_text(row->value).text, unit[0] ? " " : "", unit);
    if (is_implausible(row))
        printf(", outside its valid range");
    if (strcmp(row->name, "clock") == 0 && row->value >= 0 && row->value < 1e11)
        printf(" (%s)", mw_time_text(llround(row->value * MW_SECOND)).text);
}

void probe_print_row(const struct probe_row *row)
{
    if (row->tag)
        printf("%s.%s", row->unit->name, row->tag->name);
    else
        printf("%s%s%s", row->source, row->name[0] ? " " : "", row->name);
    if (!isnan(row->value))
        print_value(row);
    if (row->problem[0])
        printf(": %s", row->problem);
    if (row->address >= 0) {
        printf("\n    %s address %lld", row->place, (long long)row->address);
        if (reference_text(row).text[0])
            printf(" (reference %s)", reference_text(row).text);
    }
    if (row->format[0])
        printf(", as %s", row->format);
    for (size_t i = 0; i < row->word_count; i++)
        printf("%s %04X", i ? "" : ", words", row->words[i]);
    printf("\n");
    if (row->word_count)
        print_readings(row);
}

static json_t *readings_json(const struct probe_row *row)
{
    json_t *types = json_object();
    for (int type = 0; type < MW_MODBUS_BIT; type++) {
        if (mw_modbus_width(type) > row->word_count)
            continue;
        json_t *orders = json_object();
        for (int order = 0; order < ORDER_COUNT; order++)
            json_object_set_new(orders, mw_modbus_order_names[order], mw_json_number(decode_as(row, type, order)));
        json_object_set_new(types, mw_modbus_type_names[type], orders);
    }
    return types;
}

static json_t *text_or_null(const char *text)
{
    return mw_json_text(text[0] ? text : NULL);
}

json_t *probe_row_json(const struct probe_row *row)
{
    json_t *json = json_object(), *words = json_array();
    for (size_t i = 0; i < row->word_count; i++)
        json_array_append_new(words, json_integer(row->words[i]));
    json_object_set_new(json, "source", mw_json_text(row->source));
    json_object_set_new(json, "unit", mw_json_text(row->unit ? row->unit->name : NULL));
    json_object_set_new(json, "tag", text_or_null(row->tag ? row->tag->name : row->name));
    json_object_set_new(json, "value", mw_json_number(row->value));
    json_object_set_new(json, "problem", text_or_null(is_implausible(row) ? "outside its valid range" : row->problem));
    json_object_set_new(json, "table", text_or_null(row->place));
    json_object_set_new(json, "address", row->address < 0 ? json_null() : json_integer(row->address));
    json_object_set_new(json, "reference", text_or_null(reference_text(row).text));
    json_object_set_new(json, "format", text_or_null(row->format));
    json_object_set_new(json, "words", words);
    json_object_set_new(json, "readings", readings_json(row));
    return json;
}
