#include "cli.h"
#include "draft/draft.h"
#include "table_flags.h"

#include <string.h>

static void put_shell_word(struct mw_bytes *text, const char *word)
{
    static const char safe[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+./:,=";
    const char *quote = *word && !word[strspn(word, safe)] ? "" : "'";
    mw_bytes_printf(text, "%s", quote);
    for (const char *at = word; *at; at++)
        mw_bytes_put(text, *at == '\'' ? "'\\''" : at, *at == '\'' ? 4 : 1);
    mw_bytes_printf(text, "%s", quote);
}

/* The file, and those flags that the station file cannot hold. */
static void put_replay_arguments(struct mw_bytes *text, const struct mw_arguments *arguments)
{
    put_shell_word(text, arguments->operands.items[0]);
    for (const struct mw_option *flag = table_flags; flag->name; flag++) {
        const char *value = mw_option_text(arguments, flag->name);
        if (value && strcmp(flag->name, "timezone") != 0) {
            mw_bytes_printf(text, " --%s ", flag->name);
            put_shell_word(text, value);
        }
    }
}

static bool init(struct cli *cli, struct mw_error *err)
{
    MW_SCOPED(table_reading) reading = { 0 };
    MW_SCOPED(mw_bytes) replay_arguments = { 0 };
    if (!table_reading_parse(&reading, &cli->arguments, NULL, err))
        return false;
    put_replay_arguments(&replay_arguments, &cli->arguments);
    struct mw_draft_request request = { cli->arguments.operands.items[0], &reading.options,
                                        mw_option_text(&cli->arguments, "unit-column"),
                                        (const char *)replay_arguments.data };
    /* The column of units must not be taken for one of tags. */
    if (request.unit_column && !reading.options.where_column) {
        reading.options.where_column = request.unit_column;
        reading.options.where_value = "*";
    }
    MW_AUTO(mw_table) table = mw_table_open(request.path, &reading.options, err);
    MW_AUTOFREE char *text = table ? mw_draft_station(table, &request, err) : NULL;
    if (text)
        fputs(text, stdout);
    return text != NULL;
}

static const struct mw_option options[] = {
    { "unit-column", "NAME", "the column that tells the units of the file apart" },
    { 0 },
};

CLI_COMMAND(init, .name = "init", .group = GROUP_SET_UP, .operands = "FILE", .min_operands = 1, .max_operands = 1,
            .summary = "print a working station file for a CSV export", .options = options,
            .shared_options = table_flags, .run = init);
