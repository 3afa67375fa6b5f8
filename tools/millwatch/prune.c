#include "cli.h"

#include "monitor/retention.h"

static bool prune(struct cli *cli, struct mw_error *err)
{
    const struct mw_station *station = cli_station(cli, err);
    if (!station)
        return false;
    if (!station->retention.age_ms && !station->retention.size_bytes)
        return mw_fail(err, MW_ERR_INVALID, "%s sets neither retention.age nor retention.size, so all history is kept",
                       station->path);
    struct mw_retention_result result;
    if (!cli_store(cli, MW_STORE_WRITE, err) || !mw_retention_apply(cli->store, station, &result, err))
        return false;
    int64_t size = mw_store_size_bytes(cli->store);
    if (cli->json)
        cli_print_json(json_pack("{sI sI}", "dropped", (json_int_t)result.records_dropped, "bytes", (json_int_t)size));
    else
        printf("%zu record%s dropped; the database takes %.1f MB\n", CLI_COUNTED(result.records_dropped),
               (double)size / 1e6);
    if (result.is_still_too_large)
        fputs("That is over retention.size: baselines, runs and the journal are never dropped.\n", stderr);
    return true;
}

CLI_COMMAND(prune, .name = "prune", .group = GROUP_UPKEEP,
            .summary = "drop the records that are past `retention` now, as the daemon does by itself", .run = prune);
