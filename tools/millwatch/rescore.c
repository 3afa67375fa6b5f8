#include "events.h"

#include "monitor/rescore.h"
#include "view/status.h"

static void show_progress(void *cli, double fraction)
{
    (void)cli;
    cli_progress("rescoring", fraction);
}

static bool rescore_unit(struct cli *cli, const struct mw_unit *unit, bool dry_run, struct mw_error *err)
{
    const struct mw_rescore job = { cli->station,  unit, dry_run, cli_clock().wall, dry_run ? cli_visit_event : NULL,
                                    show_progress, cli };
    struct mw_rescore_result result;
    if (!mw_rescore(cli->store, &job, &result, err))
        return false;
    cli_progress_done();
    FILE *out = dry_run || cli->json ? stderr : stdout;
    fprintf(out, "%s: %zu run%s, %zu scored", unit->name, CLI_COUNTED(result.runs), result.scored);
    if (dry_run) {
        fprintf(out, ", %zu event%s; nothing was changed\n", CLI_COUNTED(result.events));
        return true;
    }
    MW_AUTOFREE char *why = mw_view_why_unscored(cli->store, unit, err);
    fprintf(out, "%s%s\n", why && *why ? "; " : "", why ? why : "");
    return why != NULL;
}

static bool rescore(struct cli *cli, struct mw_error *err)
{
    bool dry_run = mw_option_given(&cli->arguments, "dry-run");
    struct cli_units units;
    if (!cli_units(cli, &units, err) || !cli_store(cli, dry_run ? MW_STORE_READ : MW_STORE_FEED, err))
        return false;
    for (size_t i = 0; i < units.count; i++)
        if (!rescore_unit(cli, &units.items[i], dry_run, err))
            return false;
    return true;
}

static const struct mw_option options[] = {
    { "unit", "U", "only this unit" },
    { "dry-run", NULL, "change nothing, and print the events that the history would have given" },
    { 0 },
};

CLI_COMMAND(rescore, .name = "rescore", .group = GROUP_UPKEEP,
            .summary = "rebuild runs and scores from stored records under today's station file", .options = options,
            .run = rescore);
