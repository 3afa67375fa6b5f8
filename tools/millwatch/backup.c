#include "cli.h"

#include "store/backup.h"

static bool backup(struct cli *cli, struct mw_error *err)
{
    const char *path = cli->arguments.operands.items[0];
    if (!cli_store(cli, MW_STORE_READ, err))
        return false;
    if (mw_store_size_bytes(cli->store) == 0)
        return mw_fail(err, MW_ERR_INVALID, "%s: there is no database to back up", cli->station->database);
    if (!mw_store_backup(cli->store, path, mw_option_given(&cli->arguments, "force"), err))
        return false;
    if (cli->json)
        cli_print_json(
            json_pack("{so so}", "database", mw_json_text(cli->station->database), "backup", mw_json_text(path)));
    else
        printf("%s is backed up to %s\n", cli->station->database, path);
    return true;
}

static const struct mw_option options[] = {
    { "force", NULL, "replace the file if it exists" },
    { 0 },
};

CLI_COMMAND(backup, .name = "backup", .group = GROUP_UPKEEP, .operands = "FILE", .min_operands = 1, .max_operands = 1,
            .summary = "copy the database, also while the daemon runs", .options = options, .run = backup);
