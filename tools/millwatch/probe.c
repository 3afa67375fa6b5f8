#include "probe.h"

#include "base/log.h"
#include "base/text.h"

struct tally {
    size_t rows, unread, unreachable;
};

static void show(const struct cli *cli, const struct probe_rows *rows, struct tally *tally)
{
    for (size_t i = 0; i < rows->count; i++) {
        const struct probe_row *row = &rows->items[i];
        if (cli->json)
            cli_print_json(probe_row_json(row));
        else
            probe_print_row(row);
        tally->rows++;
        tally->unread += row->problem[0] && !row->word_count;
    }
    fflush(stdout);
}

/* Leaves *source NULL if none is named. */
static bool find_named_source(const struct cli *cli, const struct mw_station *station, const struct mw_source **source,
                              struct mw_error *err)
{
    const struct mw_arguments *arguments = &cli->arguments;
    struct mw_nearest nearest = { .wanted = arguments->operands.count ? arguments->operands.items[0]
                                                                      : mw_option_text(arguments, "source") };
    if (!station->source_count)
        return mw_fail(err, MW_ERR_INVALID, "%s has no sources", station->path);
    for (size_t i = 0; nearest.wanted && i < station->source_count; i++) {
        if (strcmp(station->sources[i].name, nearest.wanted) == 0)
            *source = &station->sources[i];
        mw_nearest_offer(&nearest, station->sources[i].name);
    }
    if (nearest.wanted && !*source)
        return mw_fail(err, MW_ERR_INVALID, "there is no source \"%s\"; did you mean \"%s\"?", nearest.wanted,
                       nearest.best ? nearest.best : station->sources[0].name);
    return true;
}

static const struct mw_source *find_modbus_source(const struct cli *cli, const struct mw_station *station,
                                                  struct mw_error *err)
{
    const struct mw_source *named = NULL, *found = NULL;
    if (!find_named_source(cli, station, &named, err))
        return NULL;
    size_t count = 0;
    for (const struct mw_source *source = station->sources; source < station->sources + station->source_count;
         source++) {
        if (strcmp(source->type, "modbus") == 0 && (!named || source == named)) {
            found = source;
            count++;
        }
    }
    if (count == 1)
        return found;
    mw_error_set(err, MW_ERR_USAGE, "an address needs the name of one Modbus source, or --host or --device");
    return NULL;
}

static bool probe_bare(struct cli *cli, struct mw_error *err)
{
    const struct mw_station *station = NULL;
    const struct mw_source *source = NULL;
    if (!mw_option_given(&cli->arguments, "host") && !mw_option_given(&cli->arguments, "device") &&
        (!(station = cli_station(cli, err)) || !(source = find_modbus_source(cli, station, err))))
        return false;

    MW_SCOPED(probe_rows) rows = { 0 };
    struct tally tally = { 0 };
    bool reached = probe_addresses(&cli->arguments, source, station ? station->folder : "", &rows, err);
    show(cli, &rows, &tally);
    return reached && (tally.unread < tally.rows || mw_fail(err, MW_ERR_INVALID, "the device gave nothing there"));
}

static bool feeds(const struct cli_units *units, size_t source)
{
    for (const struct mw_unit *unit = units->items; unit < units->items + units->count; unit++)
        for (size_t i = 0; i < unit->tag_count; i++)
            if (unit->tags[i].source == source)
                return true;
    return false;
}

static bool probe_tags(struct cli *cli, struct mw_error *err)
{
    const struct mw_station *station = cli_station(cli, err);
    const struct mw_source *named = NULL;
    struct cli_units units;
    int64_t wait_ms = 5 * MW_SECOND;
    if (!station || !find_named_source(cli, station, &named, err) || !cli_units(cli, &units, err) ||
        !mw_option_duration(&cli->arguments, "wait", &wait_ms, err))
        return false;

    struct mw_station chosen = *station;
    chosen.units += units.count ? units.items - station->units : 0;
    chosen.unit_count = units.count;
    struct tally tally = { 0 };
    for (size_t i = 0; i < station->source_count; i++) {
        if ((named && named != &station->sources[i]) || !feeds(&units, i))
            continue;
        MW_SCOPED(probe_rows) rows = { 0 };
        bool reached = probe_source(&chosen, i, wait_ms, &rows, err);
        show(cli, &rows, &tally);
        if (!reached)
            mw_log(MW_LOG_ERROR, "%s: %s", station->sources[i].name, err->message);
        tally.unreachable += !reached;
    }
    if (tally.unreachable)
        return mw_fail(err, MW_ERR_SYSTEM, "%zu source%s could not be read", tally.unreachable,
                       tally.unreachable == 1 ? "" : "s");
    if (tally.unread)
        return mw_fail(err, MW_ERR_INVALID, "%zu of %zu values could not be read", tally.unread, tally.rows);
    return tally.rows || mw_fail(err, MW_ERR_INVALID, "no tag has an address or a topic there; try --address");
}

static const struct mw_option address_options[] = {
    { "address", "N", "read this wire address, from 0, instead of the tags" },
    { "reference", "N", "or this 1-based reference, such as 40001" },
    { "table", "NAME", "of the address: holding (the default), input, coil or discrete" },
    { "count", "N", "read this many addresses in a row" },
    { "unit-id", "N", "ask this Modbus unit" },
    { "timeout", "DURATION", "wait this long for each reply" },
    { "host", "HOST", "ask this device; needs no station file" },
    { "port", "N", "its TCP port (default 502)" },
    { "framing", "NAME", "tcp (the default), or rtu for a plain serial bridge" },
    { "device", "PATH", "ask on this serial line; needs no station file" },
    { "baud", "N", "its speed (default 19200)" },
    { "parity", "NAME", "none, even (the default) or odd" },
    { 0 },
};

static bool probe(struct cli *cli, struct mw_error *err)
{
    if (mw_option_given(&cli->arguments, "address") || mw_option_given(&cli->arguments, "reference"))
        return probe_bare(cli, err);
    for (const struct mw_option *option = address_options; option->name; option++)
        if (mw_option_given(&cli->arguments, option->name))
            return mw_fail(err, MW_ERR_USAGE, "--%s needs --address or --reference", option->name);
    return probe_tags(cli, err);
}

static const struct mw_option options[] = {
    { "source", "NAME", "only this source; the same as the operand" },
    { "unit", "NAME", "only this unit's tags" },
    { "wait", "DURATION", "how long to listen to a source that cannot be asked (default 5s)" },
    { 0 },
};

CLI_COMMAND(probe, .name = "probe", .group = GROUP_SET_UP, .operands = "[SOURCE]", .max_operands = 1,
            .summary = "read every tag once, or an address, under each type and byte order", .options = options,
            .shared_options = address_options, .run = probe);
