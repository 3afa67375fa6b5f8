#include "events.h"

#include "view/status.h"

#include <math.h>

static const char *text_of(const json_t *object, const char *key, const char *otherwise)
{
    const char *text = json_string_value(json_object_get(object, key));
    return text ? text : otherwise;
}

static double number_of(const json_t *object, const char *key)
{
    const json_t *number = json_object_get(object, key);
    return json_is_number(number) ? json_number_value(number) : NAN;
}

static void print_baseline(const json_t *baseline)
{
    double runs = number_of(baseline, "runs"), needed = number_of(baseline, "needed");
    const char *until = text_of(baseline, "until", NULL);
    if (json_is_true(json_object_get(baseline, "complete")))
        printf("baseline complete (%.0f runs)", runs);
    else if (!isnan(needed))
        printf("learning its baseline: %.0f of %.0f runs", runs, needed);
    else
        printf("learning its baseline: %.0f runs, %.0f %%%s%.10s", runs, 100 * number_of(baseline, "progress"),
               until ? ", until " : "", until ? until : "");
}

static void print_unit(const struct mw_unit *unit, const json_t *status)
{
    const char *time = text_of(status, "time", NULL);
    if (time)
        printf("%s: %s%s at %s\n", unit->name, text_of(status, "mode", "mode unknown"),
               json_is_true(json_object_get(status, "steady")) ? ", steady," : "", time);
    else
        printf("%s: no records yet\n", unit->name);
    if (text_of(status, "shelved_until", NULL))
        printf("  all its alarms are shelved until %s\n", text_of(status, "shelved_until", ""));
    for (size_t i = 0; i < unit->mode_count; i++) {
        const char *mode = unit->modes[i].name;
        const json_t *run = json_object_get(json_object_get(status, "health"), mode);
        printf("  %s: ", mode);
        if (!isnan(number_of(run, "pdi")))
            printf("health %s, PDI %.2f in the run that ended %s; ", text_of(run, "zone", "unknown"),
                   number_of(run, "pdi"), text_of(run, "end", ""));
        print_baseline(json_object_get(json_object_get(status, "baseline"), mode));
        putchar('\n');
    }
    const json_t *notes = json_object_get(status, "notes");
    for (size_t i = 0; i < json_array_size(notes); i++)
        printf("  %s\n", json_string_value(json_array_get(notes, i)));
}

static bool print_alarms(struct mw_store *store, const char *unit, const char *if_none, struct mw_error *err)
{
    MW_SCOPED(mw_events) alarms = { 0 };
    if (!mw_store_read_open_alarms(store, unit, &alarms, err))
        return false;
    for (size_t i = 0; i < alarms.count; i++)
        cli_print_alarm(&alarms.items[i], "  ");
    if (alarms.count == 0)
        fputs(if_none, stdout);
    return true;
}

static bool note_why_unscored(struct mw_store *store, const struct mw_unit *unit, json_t *status, struct mw_error *err)
{
    if (unit->benchmark_count == 0 || !text_of(status, "time", NULL) || !isnan(number_of(status, "pdi")))
        return true;
    MW_AUTOFREE char *why = mw_view_why_unscored(store, unit, err);
    if (why && *why)
        json_array_append_new(json_object_get(status, "notes"), json_sprintf("nothing is scored yet: %s", why));
    return why != NULL;
}

static bool show_status(struct cli *cli, struct mw_error *err)
{
    struct cli_units units;
    if (!cli_units(cli, &units, err) || !cli_store(cli, MW_STORE_READ, err))
        return false;
    if (!cli->json) {
        printf("station %s: %s\n", cli->station->name,
               mw_store_is_being_fed(cli->station->database) ? "recording"
                                                             : "not recording (millwatchd is not running)");
        if (!print_alarms(cli->store, MW_STATION_UNIT, "", err))
            return false;
    }
    for (size_t i = 0; i < units.count; i++) {
        json_auto_t *status = mw_view_status(cli->store, cli->station, &units.items[i], err);
        if (!status || !note_why_unscored(cli->store, &units.items[i], status, err))
            return false;
        if (cli->json) {
            cli_print_json(json_incref(status));
            continue;
        }
        putchar('\n');
        print_unit(&units.items[i], status);
        if (!print_alarms(cli->store, units.items[i].name, "  no open alarms\n", err))
            return false;
    }
    return true;
}

static const struct mw_option options[] = {
    { "unit", "U", "only this unit" },
    { 0 },
};

CLI_COMMAND(status, .name = "status", .group = GROUP_LOOK,
            .summary = "show each unit's mode, baseline, health, outlook and open alarms", .options = options,
            .run = show_status);
