#include "request.h"
#include "server.h"
#include "table_flags.h"

#include <string.h>
#include <time.h>
#include <unistd.h>

/* 2023-01-01, so that the same command always gives the same file. */
#define FIXED_START (INT64_C(1672531200) * MW_SECOND)

static const struct mw_option help_options[] = { { "help", NULL, "show this", 'h' }, { 0 } };
static const struct mw_option station_options[] = { { "config", "FILE", "the station file", 'c' }, { 0 } };
static const struct mw_option csv_options[] = { { "out", "FILE", "default: standard output", 'o' }, { 0 } };
static const struct mw_option folder_options[] = { { "out", "FOLDER", "default: each point's spool", 'o' }, { 0 } };
static const struct mw_option serve_options[] = {
    { "speed", "N", "times faster than life (default 1)" },
    { "row-a-poll", NULL, "move on one row with each poll, so that none is missed" },
    { "exit-at-end", NULL, "instead of holding the last row" },
    { 0 },
};

static bool read_plant(const struct mw_arguments *arguments, double days, struct mw_scenario *scenario,
                       struct mw_error *err)
{
    *scenario = (struct mw_scenario){ .start = FIXED_START, .step_ms = MW_MINUTE };
    scenario->plant = mw_plant_find(arguments->operands.items[0], err);
    return scenario->plant && mw_read_scenario(arguments, days, scenario, err);
}

static struct mw_station *load_station(const struct mw_arguments *arguments, struct mw_error *err)
{
    return mw_station_load(mw_station_path(mw_option_text(arguments, "config")), err);
}

static bool write_csv(const struct mw_arguments *arguments, struct mw_error *err)
{
    struct mw_scenario scenario;
    if (!read_plant(arguments, 365, &scenario, err))
        return false;
    MW_AUTO(mw_simulation) simulation = mw_simulation_new(&scenario, err);
    const char *path = mw_option_text(arguments, "out");
    if (simulation && path && !freopen(path, "w", stdout))
        return mw_fail_errno(err, "cannot write %s", path);
    return simulation && mw_simulation_write_csv(simulation, stdout, err);
}

static bool write_unit_waves(const struct mw_station *station, size_t unit, const struct mw_origin *origin,
                             const struct mw_wave_plan *plan, size_t *written, struct mw_error *err)
{
    MW_AUTO(mw_rows) rows = mw_rows_new(origin, station, unit, err);
    MW_AUTO(mw_waves) waves = rows ? mw_waves_new(plan, station, unit, err) : NULL;
    if (!waves)
        return false;
    for (; rows->time != MW_END_OF_TIME; mw_rows_advance(rows))
        if (!mw_waves_write_due(waves, rows, err))
            return false;
    *written += mw_waves_written(waves);
    return true;
}

static bool write_waves(const struct mw_arguments *arguments, struct mw_error *err)
{
    struct mw_origin origin = { 0 };
    struct mw_wave_plan plan;
    if (!read_plant(arguments, 1, &origin.scenario, err))
        return false;
    MW_AUTO(mw_station) station = load_station(arguments, err);
    if (!station || !mw_read_wave_plan(arguments, station, &origin.scenario, &plan, err))
        return false;
    size_t written = 0;
    for (size_t unit = 0; unit < station->unit_count; unit++)
        if (station->units[unit].point_count > 0 && !write_unit_waves(station, unit, &origin, &plan, &written, err))
            return false;
    if (written == 0)
        return mw_fail(err, MW_ERR_INVALID, "%s has no point with a spool source; for other points give --out",
                       station->path);
    fprintf(stderr, "wrote %zu waveforms\n", written);
    return true;
}

/* At the speed of life a plant starts now, and moves every second. */
static bool read_origin(const struct mw_arguments *arguments, double speed, struct mw_origin *origin,
                        struct mw_error *err)
{
    const char *name = arguments->operands.items[0];
    origin->scenario = (struct mw_scenario){
        .plant = mw_plant_find(name, err),
        .start = speed == 1 ? time(NULL) * MW_SECOND : FIXED_START,
        .step_ms = speed > 0 && speed < 60 ? MW_SECOND : MW_MINUTE,
    };
    if (!origin->scenario.plant) {
        if (access(name, F_OK) != 0 && !strpbrk(name, "./"))
            return false;
        origin->path = name;
        origin->scenario.start = 0;
        for (const struct mw_option *option = mw_plant_options; option->name; option++)
            if (mw_option_given(arguments, option->name))
                return mw_fail(err, MW_ERR_USAGE, "--%s is for a simulated plant, not for a file", option->name);
    }
    return mw_read_scenario(arguments, 3650, &origin->scenario, err);
}

static bool serve(const struct mw_arguments *arguments, struct mw_error *err)
{
    struct mw_serving serving = { !mw_option_given(arguments, "row-a-poll"),
                                  mw_option_given(arguments, "exit-at-end") };
    if (serving.speed == 0 && mw_option_given(arguments, "speed"))
        return mw_fail(err, MW_ERR_USAGE, "give either --speed or --row-a-poll");
    struct mw_origin origin = { 0 };
    if (!mw_option_number(arguments, "speed", 1e-3, 1e8, &serving.speed, err) ||
        !read_origin(arguments, serving.speed, &origin, err))
        return false;
    MW_AUTO(mw_station) station = load_station(arguments, err);
    struct mw_wave_plan plan;
    MW_SCOPED(table_reading) reading = { 0 };
    if (!station || !mw_read_wave_plan(arguments, station, &origin.scenario, &plan, err) ||
        !table_reading_parse(&reading, arguments, station->timezone, err))
        return false;
    origin.table = reading.options;
    return mw_serve(station, &origin, &plan, &serving, err);
}

static const struct command {
    const char *name, *operand, *summary;
    bool (*run)(const struct mw_arguments *arguments, struct mw_error *err);
    const struct mw_option *options[7];
} commands[] = {
    { "csv", "PLANT", "writes a plant's history", write_csv, { csv_options, mw_plant_options, help_options } },
    { "serve",
      "PLANT|FILE.csv",
      "answers as the Modbus sources of a station file",
      serve,
      { station_options, serve_options, mw_plant_options, mw_wave_options, table_flags, help_options } },
    { "waves",
      "PLANT",
      "writes waveforms for the points of a station file",
      write_waves,
      { station_options, folder_options, mw_plant_options, mw_wave_options, help_options } },
};

static void print_usage(FILE *out)
{
    fputs("Usage: millwatch-sim COMMAND [OPTIONS]\n\n", out);
    for (size_t i = 0; i < MW_COUNT(commands); i++)
        fprintf(out, "  %-5s %-16s %s\n", commands[i].name, commands[i].operand, commands[i].summary);
    fputs("\nA PLANT is pumped-storage or wind-turbine. `millwatch-sim COMMAND --help` lists the options.\n", out);
}

static bool run_command(const struct command *command, int argc, char **argv, struct mw_error *err)
{
    MW_SCOPED(mw_arguments) arguments = { 0 };
    if (!mw_arguments_parse(&arguments, argc, argv, command->options, err))
        return false;
    if (mw_option_given(&arguments, "help")) {
        printf("Usage: millwatch-sim %s %s [OPTIONS]\nIt %s.\n\n", command->name, command->operand, command->summary);
        mw_options_print_help(stdout, command->options);
        return true;
    }
    if (arguments.operands.count != 1)
        return mw_fail(err, MW_ERR_USAGE, "%s takes one %s", command->name, command->operand);
    return command->run(&arguments, err);
}

int main(int argc, char **argv)
{
    const char *word = argc > 1 ? argv[1] : "";
    if (strcmp(word, "--version") == 0)
        return puts("millwatch-sim " MW_VERSION) < 0;
    for (size_t i = 0; i < MW_COUNT(commands); i++) {
        struct mw_error err = { 0 };
        if (strcmp(word, commands[i].name) != 0)
            continue;
        if (run_command(&commands[i], argc - 2, argv + 2, &err))
            return 0;
        fprintf(stderr, "millwatch-sim: %s\n", err.message);
        return err.code == MW_ERR_USAGE ? 2 : 1;
    }
    bool asked = strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0;
    print_usage(asked ? stdout : stderr);
    return asked ? 0 : 2;
}
