#include "table_flags.h"

#include "table/names.h"

#include <string.h>

const struct mw_option table_flags[] = {
    { "time-column", "NAME", "the column of times, or DATE,TIME for two" },
    { "date-order", "dmy|mdy|ymd", "how to read a date like 03/04/2024" },
    { "timezone", "ZONE", "of times that carry no offset: Europe/Oslo, UTC, +01:00" },
    { "encoding", "NAME", "of a file with no byte-order mark: windows-1250, gbk" },
    { "decimal", "point|comma", "the decimal mark, for numbers like 1,234" },
    { "where", "COLUMN=VALUE", "only these rows of a file of several units" },
    { "tag-column", "NAME", "in a file with a row for each tag and time: the tag" },
    { "value-column", "NAME", "in such a file: the value" },
    { "quality-column", "NAME", "in such a file: the value's quality" },
    { "good-quality", "VALUE,...", "the qualities that mean good" },
    { 0 },
};

static bool parse_date_order(const char *text, enum mw_date_order *order, struct mw_error *err)
{
    static const char *const names[] = {
        [MW_DATE_ORDER_DMY] = "dmy", [MW_DATE_ORDER_MDY] = "mdy", [MW_DATE_ORDER_YMD] = "ymd"
    };
    for (size_t i = MW_DATE_ORDER_DMY; text && i < MW_COUNT(names); i++)
        if (mw_name_is(text, names[i]))
            *order = (enum mw_date_order)i;
    return !text || *order || mw_fail(err, MW_ERR_USAGE, "--date-order takes dmy, mdy or ymd, not \"%s\"", text);
}

static bool parse_decimal_mark(const char *text, char *mark, struct mw_error *err)
{
    if (text && (strcmp(text, "point") == 0 || strcmp(text, ".") == 0))
        *mark = '.';
    if (text && (strcmp(text, "comma") == 0 || strcmp(text, ",") == 0))
        *mark = ',';
    return !text || *mark || mw_fail(err, MW_ERR_USAGE, "--decimal takes point or comma, not \"%s\"", text);
}

static bool parse_where(const char *text, struct table_reading *reading, struct mw_error *err)
{
    if (!text)
        return true;
    reading->where = mw_strdup(text);
    char *equals = strchr(reading->where, '=');
    if (!equals || equals == reading->where)
        return mw_fail(err, MW_ERR_USAGE, "--where takes COLUMN=VALUE, not \"%s\"", text);
    *equals = '\0';
    reading->options.where_column = reading->where;
    reading->options.where_value = equals + 1;
    return true;
}

bool table_reading_parse(struct table_reading *reading, const struct mw_arguments *arguments,
                         const struct mw_timezone *zone, struct mw_error *err)
{
    const char *zone_name = mw_option_text(arguments, "timezone");
    if (zone_name && !(reading->given_zone = mw_timezone_new(zone_name, err))) {
        err->code = MW_ERR_USAGE;
        return mw_fail_within(err, "--timezone");
    }
    reading->options = (struct mw_table_options){
        .encoding = mw_option_text(arguments, "encoding"),
        .time_column = mw_option_text(arguments, "time-column"),
        .zone = zone_name ? reading->given_zone : zone,
        .zone_is_forced = zone_name != NULL,
        .tag_column = mw_option_text(arguments, "tag-column"),
        .value_column = mw_option_text(arguments, "value-column"),
        .quality_column = mw_option_text(arguments, "quality-column"),
        .good_quality = mw_option_text(arguments, "good-quality"),
    };
    return parse_date_order(mw_option_text(arguments, "date-order"), &reading->options.date_order, err) &&
           parse_decimal_mark(mw_option_text(arguments, "decimal"), &reading->options.decimal_mark, err) &&
           parse_where(mw_option_text(arguments, "where"), reading, err);
}

void table_reading_release(struct table_reading *reading)
{
    mw_timezone_free(reading->given_zone);
    free(reading->where);
}
