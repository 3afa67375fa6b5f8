#include "web/report.h"
#include "cli.h"

#include <string.h>
#include <sys/stat.h>

static const struct mw_option options[] = {
    { "out", "FILE.html", "where to write it; - for standard output", 'o' },
    { "unit", "UNIT", "only this unit" },
    { 0 },
};

static bool is_same_file(const char *one, const char *other)
{
    struct stat first, second;
    return stat(one, &first) == 0 && stat(other, &second) == 0 && first.st_dev == second.st_dev &&
           first.st_ino == second.st_ino;
}

static bool write_page(const char *path, const struct mw_bytes *page, struct mw_error *err)
{
    FILE *file = strcmp(path, "-") == 0 ? stdout : fopen(path, "we");
    bool written = file && fwrite(page->data, 1, page->size, file) == page->size;
    if (file && (file == stdout ? fflush(file) : fclose(file)) != 0)
        written = false;
    return written || mw_fail_errno(err, "cannot write %s", path);
}

static bool report(struct cli *cli, struct mw_error *err)
{
    const char *path = mw_option_text(&cli->arguments, "out");
    if (!path)
        return mw_fail(err, MW_ERR_USAGE, "say where to write the report, with --out FILE.html");
    struct cli_units units;
    if (!cli_station(cli, err) || !cli_units(cli, &units, err) || !cli_store(cli, MW_STORE_READ, err))
        return false;
    struct mw_station station = *cli->station;
    if (is_same_file(path, station.database) || is_same_file(path, station.path) ||
        is_same_file(path, station.alarm_log))
        return mw_fail(err, MW_ERR_USAGE, "--out: %s is one of the station's own files", path);
    station.units = (struct mw_unit *)units.items;
    station.unit_count = units.count;
    MW_SCOPED(mw_bytes) page = { 0 };
    if (!mw_report_write(&station, mw_option_text(&cli->arguments, "unit"), cli->store, cli_clock().wall, &page, err) ||
        !write_page(path, &page, err))
        return false;
    if (strcmp(path, "-") == 0)
        return true;
    if (cli->json)
        cli_print_json(json_pack("{s:o, s:I}", "file", mw_json_text(path), "bytes", (json_int_t)page.size));
    else
        printf("Wrote %s (%zu kB)\n", path, (page.size + 500) / 1000);
    return true;
}

CLI_COMMAND(report, .name = "report", .group = GROUP_LOOK, .summary = "write one page to mail or print",
            .options = options, .run = report);
