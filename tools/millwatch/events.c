#include "events.h"

#include "view/view.h"

#include <string.h>
#include <unistd.h>

enum {
    FOLLOW_PAUSE_US = 100000
};

void cli_print_event(const struct cli *cli, const struct mw_event *event)
{
    if (cli->json) {
        cli_print_json(mw_view_event(cli->station, event));
        return;
    }
    MW_AUTOFREE char *line = mw_view_event_line(event);
    puts(line);
}

void cli_visit_event(void *cli, const struct mw_event *event)
{
    cli_progress_done();
    cli_print_event(cli, event);
}

void cli_print_alarm(const struct mw_event *alarm, const char *indent)
{
    const struct mw_alarm_state *state = &alarm->state;
    printf("%s%-8s %s (%s, %s", indent, mw_severity_name(state->severity), mw_alarm_id_text(&alarm->id).text,
           state->active ? "active" : "back to normal", state->acked ? "acknowledged" : "not acknowledged");
    if (mw_alarm_is_shelved(state))
        printf(", shelved until %s", mw_time_text(state->shelved_until).text);
    printf(")\n%s         %s %s\n", indent, mw_time_text(alarm->time).text, alarm->message);
}

/* --unit, which may also name the station's own alarms. */
static bool choose_unit(struct cli *cli, const char **unit, struct mw_error *err)
{
    struct cli_units units;
    *unit = mw_option_text(&cli->arguments, "unit");
    return (*unit && strcmp(*unit, MW_STATION_UNIT) == 0) || cli_units(cli, &units, err);
}

static bool list_alarms(struct cli *cli, struct mw_error *err)
{
    const char *unit;
    MW_SCOPED(mw_events) alarms = { 0 };
    if (!choose_unit(cli, &unit, err) || !cli_store(cli, MW_STORE_READ, err) ||
        !mw_store_read_open_alarms(cli->store, unit, &alarms, err))
        return false;
    for (size_t i = 0; i < alarms.count; i++)
        if (cli->json)
            cli_print_event(cli, &alarms.items[i]);
        else
            cli_print_alarm(&alarms.items[i], "");
    if (alarms.count == 0 && !cli->json)
        puts("No open alarms.");
    return true;
}

static bool print_new_events(struct cli *cli, struct mw_event_filter *filter, struct mw_error *err)
{
    return mw_store_visit_events(cli->store, filter, cli_visit_event, cli, err);
}

static bool follow(struct cli *cli, struct mw_event_filter *filter, struct mw_error *err)
{
    while (fflush(stdout) == 0) {
        usleep(FOLLOW_PAUSE_US);
        /* A database that was not there at the start is looked for again. */
        if (mw_store_size_bytes(cli->store) == 0)
            mw_store_free(MW_TAKE(cli->store));
        bool ok =
            cli_store(cli, MW_STORE_READ, err) && (!mw_store_changed(cli->store) || print_new_events(cli, filter, err));
        if (!ok)
            return false;
    }
    return true;
}

static bool list_events(struct cli *cli, struct mw_error *err)
{
    struct mw_event_filter filter = { 0 };
    if (!choose_unit(cli, &filter.unit, err) || !cli_time_option(cli, "from", &filter.from, err) ||
        !cli_time_option(cli, "until", &filter.until, err) ||
        !mw_option_integer(&cli->arguments, "after", 0, INT64_MAX, &filter.after_seq, err) ||
        !cli_store(cli, MW_STORE_READ, err) || !print_new_events(cli, &filter, err))
        return false;
    if (mw_option_given(&cli->arguments, "follow"))
        return follow(cli, &filter, err);
    if (filter.after_seq == 0 && !cli->json)
        puts("No events.");
    return true;
}

static const struct mw_option alarms_options[] = {
    { "unit", "U", "only this unit's; `station` for sources and the system" },
    { 0 },
};

static const struct mw_option events_options[] = {
    { "follow", NULL, "keep printing new events", 'f' },
    { "from", "TIME", "from this time on; in the station's time zone unless it has an offset" },
    { "until", "TIME", "before this time" },
    { "after", "SEQ", "only those after this seq" },
    { 0 },
};

CLI_COMMAND(alarms, .name = "alarms", .group = GROUP_ALARMS, .summary = "list the open alarms, worst first",
            .options = alarms_options, .run = list_alarms);
CLI_COMMAND(events, .name = "events", .group = GROUP_ALARMS, .summary = "list the journal of alarm events",
            .options = events_options, .shared_options = alarms_options, .run = list_events);
