#include "listing.h"

#include "base/value.h"
#include "table/csv_writer.h"
#include "view/view.h"

#include <string.h>

struct listed_run {
    const struct mw_unit *unit;
    const struct mw_run *run;
};

struct listed_runs {
    struct listed_run *items;
    size_t count, capacity;
    struct mw_runs *by_unit;
    size_t unit_count;
};

static void listed_runs_release(struct listed_runs *runs)
{
    while (runs->unit_count)
        mw_runs_release(&runs->by_unit[--runs->unit_count]);
    free(runs->by_unit);
    free(runs->items);
}

static int oldest_first(const void *first, const void *second)
{
    const struct listed_run *a = first, *b = second;
    if (a->run->start != b->run->start)
        return a->run->start < b->run->start ? -1 : 1;
    return (a->unit > b->unit) - (a->unit < b->unit);
}

static bool read_runs(const struct listing *listing, struct listed_runs *runs, struct mw_error *err)
{
    runs->by_unit = MW_NEW(struct mw_runs, listing->units.count);
    runs->unit_count = listing->units.count;
    for (size_t i = 0; i < listing->units.count; i++) {
        const struct mw_unit *unit = &listing->units.items[i];
        const struct mw_run_filter filter = { .unit = unit->name, .from = listing->from, .until = listing->until };
        if (!mw_store_read_runs(listing->store, &filter, &runs->by_unit[i], err))
            return false;
        for (size_t k = 0; k < runs->by_unit[i].count; k++)
            MW_PUSH(*runs, (struct listed_run){ unit, &runs->by_unit[i].items[k] });
    }
    if (runs->count)
        qsort(runs->items, runs->count, sizeof(*runs->items), oldest_first);
    return true;
}

static void write_channel(struct mw_csv_writer *csv, const struct mw_run *run, const char *tag)
{
    struct mw_channel_score score = { .measured = NAN, .expected = NAN, .upper = NAN, .pdi = NAN, .drift = NAN };
    for (size_t i = 0; i < run->channels.count; i++)
        if (strcmp(run->channels.items[i].tag, tag) == 0)
            score = run->channels.items[i];
    const double numbers[] = { score.measured, score.expected, score.upper, score.pdi, score.drift };
    for (size_t i = 0; i < MW_COUNT(numbers); i++)
        mw_csv_number(csv, numbers[i]);
    mw_csv_text(csv, mw_run_zone_name(score.zone));
}

static void write_run(struct mw_csv_writer *csv, const char *unit, const struct mw_run *run)
{
    mw_csv_text(csv, unit);
    mw_csv_text(csv, run->mode);
    mw_csv_time(csv, run->start);
    mw_csv_time(csv, run->end);
    mw_csv_number(csv, (double)run->records);
    mw_csv_text(csv, mw_run_state_name(run->state));
    mw_csv_number(csv, run->pdi);
    mw_csv_number(csv, run->idi);
    mw_csv_text(csv, mw_run_zone_name(run->zone));
    mw_csv_text(csv, run->state != MW_RUN_SCORED ? NULL : run->unfamiliar ? "true" : "false");
}

static void print_csv(const struct listed_runs *runs)
{
    static const char *const run_fields[] = { "unit",  "mode", "start", "end",  "records",
                                              "state", "pdi",  "idi",   "zone", "unfamiliar" };
    static const char *const channel_fields[] = { "measured", "expected", "upper", "pdi", "drift", "zone" };
    /* A JSON object serves as a set that keeps its order. */
    json_auto_t *tags = json_object();
    for (size_t i = 0; i < runs->count; i++)
        for (size_t k = 0; k < runs->items[i].run->channels.count; k++)
            json_object_set_new(tags, runs->items[i].run->channels.items[k].tag, json_null());

    struct mw_csv_writer csv = { .file = stdout };
    for (size_t i = 0; i < MW_COUNT(run_fields); i++)
        mw_csv_text(&csv, run_fields[i]);
    for (void *tag = json_object_iter(tags); tag; tag = json_object_iter_next(tags, tag))
        for (size_t i = 0; i < MW_COUNT(channel_fields); i++) {
            MW_AUTOFREE char *name = mw_format("%s.%s", json_object_iter_key(tag), channel_fields[i]);
            mw_csv_text(&csv, name);
        }
    mw_csv_end_row(&csv);
    for (size_t i = 0; i < runs->count; i++) {
        write_run(&csv, runs->items[i].unit->name, runs->items[i].run);
        for (void *tag = json_object_iter(tags); tag; tag = json_object_iter_next(tags, tag))
            write_channel(&csv, runs->items[i].run, json_object_iter_key(tag));
        mw_csv_end_row(&csv);
    }
}

static void print_score(const struct mw_unit *unit, const struct mw_run *run)
{
    const struct mw_channel_score *worst = NULL;
    for (size_t i = 0; i < run->channels.count; i++)
        if (run->channels.items[i].pdi > (worst ? worst->pdi : 0))
            worst = &run->channels.items[i];
    printf("  %5.3f  %-9s", run->pdi, run->zone ? mw_run_zone_name(run->zone) : "");
    if (worst) {
        size_t tag = mw_unit_find_tag(unit, worst->tag);
        const char *measure = tag == MW_NONE ? NULL : unit->tags[tag].unit;
        printf("  %s %s, healthy up to %s", worst->tag, mw_quantity_text(worst->measured, measure).text,
               mw_quantity_text(worst->upper, measure).text);
    }
    if (run->unfamiliar)
        printf("  (unfamiliar conditions)");
}

static void print_plain(const struct listed_runs *runs)
{
    int unit_width = (int)strlen("unit"), mode_width = (int)strlen("mode");
    for (size_t i = 0; i < runs->count; i++) {
        unit_width = MW_MAX(unit_width, (int)strlen(runs->items[i].unit->name));
        mode_width = MW_MAX(mode_width, (int)strlen(runs->items[i].run->mode));
    }
    listing_cell("unit", -unit_width);
    listing_cell("mode", -mode_width);
    printf("%-20s  %8s  %6s  %-8s  %5s  %-9s  %s\n", "start", "length", "steady", "state", "pdi", "zone",
           "worst channel");
    for (size_t i = 0; i < runs->count; i++) {
        const struct mw_run *run = runs->items[i].run;
        listing_cell(runs->items[i].unit->name, -unit_width);
        listing_cell(run->mode, -mode_width);
        printf("%-20s  %8s  %6zu  %-8s", mw_time_text(run->start).text,
               run->end > run->start ? mw_duration_text(run->end - run->start).text : "-", run->records,
               mw_run_state_name(run->state));
        if (!isnan(run->pdi))
            print_score(runs->items[i].unit, run);
        putchar('\n');
    }
}

static bool list_runs(struct cli *cli, struct mw_error *err)
{
    struct listing listing;
    MW_SCOPED(listed_runs) runs = { 0 };
    if (!listing_start(cli, &listing, err) || !read_runs(&listing, &runs, err))
        return false;
    for (size_t i = 0; cli->json && i < runs.count; i++)
        cli_print_json(mw_view_run(runs.items[i].unit->name, runs.items[i].run));
    if (listing.csv)
        print_csv(&runs);
    else if (!cli->json && runs.count)
        print_plain(&runs);
    else if (!cli->json)
        puts("No runs.");
    return true;
}

CLI_COMMAND(runs, .name = "runs", .group = GROUP_LOOK, .summary = "list the runs and their scores, oldest first",
            .options = listing_options, .run = list_runs);
