#include "cli.h"

#include "base/text.h"

static bool check(struct cli *cli, struct mw_error *err)
{
    const struct mw_station *station = cli_station(cli, err);
    if (!station)
        return false;
    size_t tags = 0, points = 0;
    for (size_t i = 0; i < station->unit_count; i++) {
        tags += station->units[i].tag_count;
        points += station->units[i].point_count;
    }
    json_t *warnings = json_array();
    for (size_t i = 0; i < station->warning_count; i++) {
        MW_AUTOFREE char *warning = mw_strdup(station->warnings[i]);
        mw_text_make_plain(warning);
        fprintf(stderr, "warning: %s\n", warning);
        json_array_append_new(warnings, mw_json_text(warning));
    }
    if (cli->json) {
        cli_print_json(json_pack("{ss sI sI sI sI so}", "station", station->name, "units",
                                 (json_int_t)station->unit_count, "tags", (json_int_t)tags, "points",
                                 (json_int_t)points, "sources", (json_int_t)station->source_count, "warnings",
                                 warnings));
        return true;
    }
    json_decref(warnings);
    printf("%s is valid: station %s, %zu unit%s, %zu tag%s, %zu point%s, %zu source%s\n", station->path, station->name,
           CLI_COUNTED(station->unit_count), CLI_COUNTED(tags), CLI_COUNTED(points),
           CLI_COUNTED(station->source_count));
    return true;
}

CLI_COMMAND(check, .name = "check", .group = GROUP_SET_UP, .summary = "validate the station file", .run = check);
