#include "listing.h"

#include "base/text.h"
#include "base/value.h"
#include "monitor/mode.h"
#include "store/records.h"
#include "table/csv_writer.h"

#include <string.h>

enum {
    VALUES_AT_A_TIME = 32768,
    NARROWEST_COLUMN = 10
};

/* Tags in the order of the station file, then those that have left it: their history is still there. */
struct tag_names {
    char **items;
    size_t count, capacity;
};

static void tag_names_release(struct tag_names *names)
{
    while (names->count)
        free(names->items[--names->count]);
    free(names->items);
}

static size_t find_name(const struct tag_names *names, const char *name)
{
    for (size_t i = 0; i < names->count; i++)
        if (strcmp(names->items[i], name) == 0)
            return i;
    return MW_NONE;
}

static void add_name(struct tag_names *names, const char *name)
{
    if (find_name(names, name) == MW_NONE)
        MW_PUSH(*names, mw_strdup(name));
}

static bool add_unit_names(struct mw_store *store, const struct mw_unit *unit, struct tag_names *names,
                           struct mw_error *err)
{
    for (size_t tag = 0; tag < unit->tag_count; tag++)
        add_name(names, unit->tags[tag].name);
    MW_AUTO(mw_columns) stored = mw_store_all_columns(store, unit->name, err);
    for (size_t i = 0; stored && i < stored->count; i++)
        add_name(names, stored->names[i]);
    return stored != NULL;
}

static void print_json(const struct mw_columns *columns, int64_t time, const double *values)
{
    json_t *by_tag = json_object();
    for (size_t i = 0; i < columns->count; i++)
        json_object_set_new(by_tag, columns->names[i], mw_json_value(values[i]));
    cli_print_json(json_pack("{ss so so}", "unit", columns->unit, "time", mw_json_time(time), "values", by_tag));
}

static void print_csv(const struct mw_columns *columns, int64_t time, const double *values)
{
    struct mw_csv_writer csv = { .file = stdout };
    mw_csv_text(&csv, columns->unit);
    mw_csv_time(&csv, time);
    for (size_t i = 0; i < columns->count; i++)
        mw_csv_value(&csv, values[i]);
    mw_csv_end_row(&csv);
}

static int column_width(const char *name)
{
    return MW_MAX((int)mw_text_width(name), NARROWEST_COLUMN);
}

static void print_plain(const struct mw_columns *columns, int64_t time, const double *values)
{
    listing_cell(mw_time_text(time).text, -20);
    for (size_t i = 0; i < columns->count; i++)
        listing_cell(isnan(values[i]) ? "-" : mw_value_text(values[i]).text, column_width(columns->names[i]));
    putchar('\n');
}

/* A derived tag is not stored if its inputs came at different times, or before it was in the station file. */
static void fill_in_derived(const struct mw_unit *unit, const struct tag_names *names, const struct mw_frame *frame)
{
    MW_AUTOFREE size_t *columns = MW_NEW(size_t, unit->tag_count);
    MW_AUTOFREE double *by_tag = MW_NEW(double, unit->tag_count);
    for (size_t tag = 0; tag < unit->tag_count; tag++)
        columns[tag] = find_name(names, unit->tags[tag].name);
    for (size_t row = 0; row < frame->rows; row++) {
        double *values = mw_frame_row(frame, row);
        for (size_t tag = 0; tag < unit->tag_count; tag++)
            by_tag[tag] = values[columns[tag]];
        mw_derive_tags(unit, by_tag);
        for (size_t tag = 0; tag < unit->tag_count; tag++)
            if (isnan(values[columns[tag]]))
                values[columns[tag]] = by_tag[tag];
    }
}

static bool print_unit(const struct cli *cli, const struct listing *listing, const struct mw_unit *unit,
                       const struct tag_names *names, struct mw_error *err)
{
    MW_AUTO(mw_columns)
    columns = mw_store_columns(listing->store, unit->name, (const char *const *)names->items, names->count, false, err);
    if (!columns)
        return false;
    if (!cli->json && !listing->csv) {
        listing_cell(unit->name, -20);
        for (size_t i = 0; i < names->count; i++)
            listing_cell(names->items[i], column_width(names->items[i]));
        putchar('\n');
    }
    void (*print)(const struct mw_columns *, int64_t, const double *) = cli->json      ? print_json
                                                                        : listing->csv ? print_csv
                                                                                       : print_plain;
    /* In batches, so that no read stays open while a pager holds up the output. */
    MW_SCOPED(mw_frame) frame = { .width = names->count };
    size_t batch = 64 + VALUES_AT_A_TIME / MW_MAX(names->count, 1);
    for (int64_t from = listing->from; !ferror(stdout); from = frame.times[frame.rows - 1] + 1) {
        frame.rows = 0;
        if (!mw_store_read_records(listing->store, columns, from, listing->until, batch, &frame, err))
            return false;
        if (frame.rows == 0)
            break;
        if (unit->derived.count)
            fill_in_derived(unit, names, &frame);
        for (size_t row = 0; row < frame.rows; row++)
            print(columns, frame.times[row], mw_frame_row(&frame, row));
    }
    return true;
}

/* CSV has one header, so its units share their columns. */
static bool start_csv(const struct listing *listing, struct tag_names *names, struct mw_error *err)
{
    for (size_t i = 0; i < listing->units.count; i++)
        if (!add_unit_names(listing->store, &listing->units.items[i], names, err))
            return false;
    struct mw_csv_writer csv = { .file = stdout };
    mw_csv_text(&csv, "unit");
    mw_csv_text(&csv, "time");
    for (size_t i = 0; i < names->count; i++)
        mw_csv_text(&csv, names->items[i]);
    mw_csv_end_row(&csv);
    return true;
}

static bool list_records(struct cli *cli, struct mw_error *err)
{
    struct listing listing;
    MW_SCOPED(tag_names) shared = { 0 };
    if (!listing_start(cli, &listing, err) || (listing.csv && !start_csv(&listing, &shared, err)))
        return false;
    for (size_t i = 0; i < listing.units.count; i++) {
        const struct mw_unit *unit = &listing.units.items[i];
        MW_SCOPED(tag_names) own = { 0 };
        if (!add_unit_names(listing.store, unit, &own, err) ||
            !print_unit(cli, &listing, unit, listing.csv ? &shared : &own, err))
            return false;
    }
    return true;
}

CLI_COMMAND(records, .name = "records", .group = GROUP_LOOK, .summary = "list the stored records",
            .options = listing_options, .run = list_records);
