#include "cli.h"

#include "base/text.h"
#include "monitor/assessor.h"
#include "store/maintenance.h"
#include "store/progress.h"
#include "store/runs.h"

#include <string.h>

static void print_mark(const struct cli *cli, const char *unit, const struct mw_maintenance *mark)
{
    if (cli->json)
        cli_print_json(json_pack("{ss so sb so so}", "unit", unit, "time", mw_json_time(mark->time), "rebaseline",
                                 mark->rebaseline, "by", mw_json_text(mark->by), "note", mw_json_text(mark->note)));
    else
        printf("%s: maintenance at %s by %s; trends restart there%s%s%s\n", unit, mw_time_text(mark->time).text,
               mark->by, mark->rebaseline ? ", and the baseline is learnt anew" : "", *mark->note ? ": " : "",
               mark->note);
}

static bool list_marks(struct cli *cli, struct mw_error *err)
{
    struct cli_units units;
    if (!cli_units(cli, &units, err) || !cli_store(cli, MW_STORE_READ, err))
        return false;
    for (size_t i = 0; i < units.count; i++) {
        MW_SCOPED(mw_maintenances) marks = { 0 };
        if (!mw_store_read_maintenances(cli->store, units.items[i].name, &marks, err))
            return false;
        for (size_t k = 0; k < marks.count; k++)
            print_mark(cli, units.items[i].name, &marks.items[k]);
    }
    return true;
}

static bool read_mark(struct cli *cli, struct mw_maintenance *mark, struct mw_error *err)
{
    const char *note = mw_option_text(&cli->arguments, "note");
    if (note && strlen(note) >= sizeof(mark->note))
        return mw_fail(err, MW_ERR_USAGE, "--note may have at most %zu bytes", sizeof(mark->note) - 1);
    *mark = (struct mw_maintenance){ .time = mw_time_floor(cli_clock().wall, MW_SECOND) };
    mark->rebaseline = mw_option_given(&cli->arguments, "rebaseline");
    mw_text_copy_plain(mark->note, sizeof(mark->note), note);
    mw_text_copy_plain(mark->by, sizeof(mark->by), cli_operator(cli));
    return cli_time_option(cli, "at", &mark->time, err);
}

static bool store_mark(struct cli *cli, const char *unit, struct mw_maintenance *mark, struct mw_error *err)
{
    /* "Now" is the unit's time, which in replayed history, or by a device's clock, is not the wall's. */
    struct mw_progress recorded;
    if (!mw_store_get_progress(cli->store, unit, &recorded, NULL, err))
        return false;
    mark->effective = mw_option_given(&cli->arguments, "at") ? mark->time : recorded.last_record + 1;
    return mw_store_add_maintenance(cli->store, unit, mark, err);
}

static bool advise_rescore(struct cli *cli, const char *unit, const struct mw_maintenance *mark, struct mw_error *err)
{
    MW_SCOPED(mw_runs) last = { 0 };
    const struct mw_run_filter filter = { .unit = unit, .limit = 1, .newest_first = true };
    if (!mw_store_read_runs(cli->store, &filter, &last, err))
        return false;
    if (last.count && last.items[0].start >= mark->effective)
        fprintf(stderr, "Runs since then have been assessed already; `millwatch rescore --unit %s` does them again.\n",
                unit);
    return true;
}

static bool mark_maintenance(struct cli *cli, struct mw_error *err)
{
    if (mw_option_given(&cli->arguments, "list"))
        return list_marks(cli, err);
    struct mw_maintenance mark;
    const struct mw_unit *unit = cli_one_unit(cli, err);
    if (!unit || !read_mark(cli, &mark, err))
        return false;
    /* With no daemon to take the mark in, that is done here. */
    bool is_alone = !mw_store_is_being_fed(cli->station->database);
    struct mw_store *store = cli_store(cli, is_alone ? MW_STORE_FEED : MW_STORE_WRITE, err);
    if (!store || !mw_store_begin(store, MW_SURVIVES_POWER_CUT, err) ||
        !mw_store_end(store, store_mark(cli, unit->name, &mark, err), err))
        return false;
    print_mark(cli, unit->name, &mark);
    MW_AUTO(mw_assessor) assessor = mw_assessor_new(cli->station, unit, MW_FEED_LIVE);
    return advise_rescore(cli, unit->name, &mark, err) && (!is_alone || mw_assessor_catch_up(assessor, store, err));
}

static const struct mw_option options[] = {
    { "unit", "U", "the unit that was worked on" },
    { "at", "TIME", "when (default now); in the station's time zone unless it has an offset" },
    { "note", "TEXT", "what was done" },
    { "rebaseline", NULL, "learn what healthy looks like anew" },
    { "by", "NAME", "who marks it (default the login name)" },
    { "list", NULL, "list the marks instead of adding one" },
    { 0 },
};

CLI_COMMAND(maintenance, .name = "maintenance", .group = GROUP_UPKEEP, .summary = "mark a repair: trends restart there",
            .options = options, .run = mark_maintenance);
