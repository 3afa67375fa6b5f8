#include "series_source.h"

#include "table/table.h"
#include "table_flags.h"

#include <math.h>

/* Squares of anything larger overflow; no sensor reads so much. */
#define LARGEST_VALUE 1e30

static bool refuse_any(const struct cli *cli, const char *const *names, const char *why, struct mw_error *err)
{
    for (; *names; names++)
        if (mw_option_given(&cli->arguments, *names))
            return mw_fail(err, MW_ERR_USAGE, "--%s %s", *names, why);
    return true;
}

bool series_source_check(const struct cli *cli, const char *const *for_files, const char *const *for_units,
                         struct mw_error *err)
{
    if (!mw_option_given(&cli->arguments, "file"))
        return refuse_any(cli, for_files, "goes with --file", err);
    for (; *for_files; for_files++)
        if (!mw_option_given(&cli->arguments, *for_files))
            return mw_fail(err, MW_ERR_USAGE, "--file needs --%s", *for_files);
    return refuse_any(cli, for_units, "does not go with --file", err);
}

bool series_source_read_file(const struct cli *cli, struct mw_frame *points, struct mw_error *err)
{
    const char *path = mw_option_text(&cli->arguments, "file"), *column = mw_option_text(&cli->arguments, "column");
    MW_SCOPED(table_reading) reading = { 0 };
    if (!table_reading_parse(&reading, &cli->arguments, NULL, err))
        return false;
    reading.options.expected = &column;
    reading.options.expected_count = 1;
    MW_AUTO(mw_table) table = mw_table_open(path, &reading.options, err);
    if (!table || !mw_table_load(table, &column, 1, points, err))
        return false;
    if (!cli->json) {
        MW_SCOPED(mw_bytes) found = { 0 };
        mw_bytes_printf(&found, "%s: %zu times read\n", path, points->rows);
        mw_table_describe(table, &found);
        (void)fputs((const char *)found.data, stderr);
    }
    size_t kept = 0;
    for (size_t row = 0; row < points->rows; row++)
        if (fabs(points->values[row]) < LARGEST_VALUE) {
            points->times[kept] = points->times[row];
            points->values[kept++] = points->values[row];
        }
    points->rows = kept;
    return kept > 0 || mw_fail(err, MW_ERR_INVALID, "%s: column \"%s\" holds no numbers", path, column);
}

bool series_source_each_unit(struct cli *cli, unit_action *action, struct mw_error *err)
{
    struct cli_units units;
    struct mw_store *store = cli_units(cli, &units, err) ? cli_store(cli, MW_STORE_READ, err) : NULL;
    for (size_t i = 0; store && i < units.count; i++) {
        MW_AUTO(mw_history) history = mw_history_new(store, &units.items[i], err);
        if (!history || !action(cli, &(struct mw_stage_env){ cli->station, &units.items[i], store, history }, err))
            return false;
    }
    return store != NULL;
}

const char *field_text(const json_t *object, const char *key)
{
    return json_string_value(json_object_get(object, key));
}

double field_number(const json_t *object, const char *key)
{
    const json_t *number = json_object_get(object, key);
    return json_is_number(number) ? json_number_value(number) : NAN;
}

char *series_title(const json_t *object)
{
    const char *tag = field_text(object, "tag");
    return mw_format("%s, %s: %s%s%s", field_text(object, "unit"), field_text(object, "mode"), tag ? tag : "",
                     tag ? " " : "", field_text(object, "series"));
}
