#include "cli.h"

#include "source/sources.h"

#include <math.h>
#include <pwd.h>
#include <time.h>
#include <unistd.h>

const struct mw_station *cli_station(struct cli *cli, struct mw_error *err)
{
    if (cli->station)
        return cli->station;
    MW_AUTO(mw_station) station = mw_station_load(mw_station_path(mw_option_text(&cli->arguments, "config")), err);
    if (station && mw_sources_check(station, err))
        cli->station = MW_TAKE(station);
    return cli->station;
}

struct mw_store *cli_store(struct cli *cli, enum mw_store_access access, struct mw_error *err)
{
    if (!cli->store && cli_station(cli, err))
        cli->store = mw_store_open(cli->station->database, access, err);
    return cli->store;
}

bool cli_units(struct cli *cli, struct cli_units *units, struct mw_error *err)
{
    const char *name = mw_option_text(&cli->arguments, "unit");
    if (!cli_station(cli, err))
        return false;
    if (!name) {
        *units = (struct cli_units){ cli->station->units, cli->station->unit_count };
        return true;
    }
    *units = (struct cli_units){ mw_station_find_unit(cli->station, name, err), 1 };
    return units->items != NULL;
}

const struct mw_unit *cli_one_unit(struct cli *cli, struct mw_error *err)
{
    struct cli_units units;
    if (!cli_units(cli, &units, err))
        return NULL;
    if (units.count == 1)
        return units.items;
    mw_error_set(err, MW_ERR_USAGE, "%s has %zu units: say which with --unit", cli->station->path, units.count);
    return NULL;
}

bool cli_time_option(struct cli *cli, const char *name, int64_t *time, struct mw_error *err)
{
    const char *text = mw_option_text(&cli->arguments, name);
    if (!text)
        return true;
    if (!cli_station(cli, err))
        return false;
    return mw_timezone_parse_time(cli->station->timezone, text, time, err) ||
           mw_fail(err, MW_ERR_USAGE, "--%s: %s", name, err->message);
}

static int64_t read_clock(clockid_t clock)
{
    struct timespec now;
    clock_gettime(clock, &now);
    return now.tv_sec * MW_SECOND + now.tv_nsec / 1000000;
}

struct mw_clock cli_clock(void)
{
    return (struct mw_clock){ read_clock(CLOCK_REALTIME), read_clock(CLOCK_MONOTONIC) };
}

const char *cli_operator(const struct cli *cli)
{
    const char *name = mw_option_text(&cli->arguments, "by");
    if (name && *name)
        return name;
    if (getuid() == 0 && (name = getenv("SUDO_USER")))
        return name;
    const struct passwd *user = getpwuid(getuid());
    return user ? user->pw_name : "unknown";
}

void cli_print_json(json_t *json)
{
    MW_AUTOFREE char *line = mw_json_dump(json);
    puts(line);
    json_decref(json);
}

static int64_t progress_shown_at = MW_NO_TIME;
static bool is_progress_on_screen;

void cli_progress(const char *what, double fraction)
{
    int64_t now = read_clock(CLOCK_MONOTONIC_COARSE);
    if (progress_shown_at == MW_NO_TIME)
        progress_shown_at = now;
    if (now - progress_shown_at < 200)
        return;
    bool is_terminal = isatty(STDERR_FILENO);
    if (!is_terminal && now - progress_shown_at < 2 * MW_SECOND)
        return;
    progress_shown_at = now;
    is_progress_on_screen = is_terminal;
    fprintf(stderr, is_terminal ? "\r\033[K%s" : "%s", what);
    if (!isnan(fraction))
        fprintf(stderr, " %.0f %%", 100 * fraction);
    if (!is_terminal)
        fputc('\n', stderr);
}

void cli_progress_done(void)
{
    if (is_progress_on_screen)
        fputs("\r\033[K", stderr);
    is_progress_on_screen = false;
}
