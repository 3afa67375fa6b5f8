#pragma once

/* What every command of `millwatch` stands on. A command that fails with MW_ERR_USAGE exits 2, otherwise 1. */

#include "base/json.h"
#include "base/options.h"
#include "config/station.h"
#include "monitor/monitor.h"
#include "store/store.h"

struct cli {
    struct mw_arguments arguments; /* the operands exclude the command's name */
    bool json;
    struct mw_station *station; /* through cli_station() */
    struct mw_store *store;     /* through cli_store() */
};

/* The sections of --help. */
enum command_group {
    GROUP_SET_UP,
    GROUP_LOOK,
    GROUP_ALARMS,
    GROUP_VIBRATION,
    GROUP_UPKEEP,
};

struct command {
    const char *name;
    enum command_group group;
    const char *operands; /* for the usage line, such as "FILE..."; NULL if it takes none */
    size_t min_operands, max_operands;
    const char *summary;                    /* one short line, in lower case */
    const struct mw_option *options;        /* may be NULL; --config, --json and --help are everyone's */
    const struct mw_option *shared_options; /* a second table, or NULL */
    bool (*run)(struct cli *cli, struct mw_error *err);
};

void cli_register(const struct command *command);

/* CLI_COMMAND(runs, .name = "runs", .run = list_runs, ...); */
#define CLI_COMMAND(symbol, ...)                                     \
    static const struct command command_##symbol;                    \
    __attribute__((constructor)) static void register_##symbol(void) \
    {                                                                \
        cli_register(&command_##symbol);                             \
    }                                                                \
    static const struct command command_##symbol = { __VA_ARGS__ }

/* Loads and checks the station file on the first call. */
const struct mw_station *cli_station(struct cli *cli, struct mw_error *err);
/* Opens the station's database on the first call. */
struct mw_store *cli_store(struct cli *cli, enum mw_store_access access, struct mw_error *err);

struct cli_units {
    const struct mw_unit *items;
    size_t count;
};

/* The unit that --unit names, or all. */
bool cli_units(struct cli *cli, struct cli_units *units, struct mw_error *err);
/* The unit that --unit names, or the only one. */
const struct mw_unit *cli_one_unit(struct cli *cli, struct mw_error *err);
/* Reads an option in the station's time zone, unless it has an offset. *time stays if it was not given. */
bool cli_time_option(struct cli *cli, const char *name, int64_t *time, struct mw_error *err);

struct mw_clock cli_clock(void);
/* --by if the command has it and it was given, else the login name. */
const char *cli_operator(const struct cli *cli);

/* The two arguments of "%zu run%s". */
#define CLI_COUNTED(count) (size_t)(count), (count) == 1 ? "" : "s"

/* Prints one line, and releases the object. */
void cli_print_json(json_t *json);
/* One line on a terminal's standard error that rewrites itself; elsewhere a line now and then. Cheap enough to
 * call often. A fraction of NAN shows none. */
void cli_progress(const char *what, double fraction);
void cli_progress_done(void);
