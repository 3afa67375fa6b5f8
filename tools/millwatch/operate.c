/* What an operator does to alarms. */

#include "events.h"

#include "monitor/journal.h"

#include <string.h>

static void print_given(struct cli *cli, const struct mw_events *given)
{
    for (size_t i = 0; i < given->count; i++)
        cli_print_event(cli, &given->items[i]);
    if (given->count && !mw_store_is_being_fed(cli->station->database))
        fputs("millwatchd is not running; it will log and publish this when it starts.\n", stderr);
}

static bool act(struct cli *cli, struct mw_operator_action action, const char *if_nothing, struct mw_error *err)
{
    action.id = cli->arguments.operands.count ? cli->arguments.operands.items[0] : NULL;
    action.unit = mw_option_text(&cli->arguments, "unit");
    action.by = cli_operator(cli);
    action.now = cli_clock().wall;
    if (!action.id == !action.unit)
        return mw_fail(err, MW_ERR_USAGE, "give either an alarm's id, as `millwatch alarms` shows it, or --unit");
    MW_SCOPED(mw_events) given = { 0 };
    if (!cli_store(cli, MW_STORE_WRITE, err) || !mw_journal_end_shelving(cli->store, action.now, err) ||
        !mw_journal_act(cli->store, cli->station, &action, &given, err))
        return false;
    print_given(cli, &given);
    if (cli->json)
        return true;
    if (action.unit && action.verb == MW_ACTION_SHELVE)
        printf("%s: every alarm is shelved until %s\n", action.unit, mw_time_text(action.now + action.for_ms).text);
    else if (given.count == 0)
        printf("%s: %s\n", action.id ? action.id : action.unit, if_nothing);
    return true;
}

static bool ack(struct cli *cli, struct mw_error *err)
{
    return act(cli, (struct mw_operator_action){ .verb = MW_ACTION_ACK }, "nothing waits to be acknowledged", err);
}

static bool shelve(struct cli *cli, struct mw_error *err)
{
    struct mw_operator_action action = { .verb = MW_ACTION_SHELVE };
    if (!mw_option_duration(&cli->arguments, "for", &action.for_ms, err))
        return false;
    if (action.for_ms == 0)
        return mw_fail(err, MW_ERR_USAGE, "shelving always ends: say when, such as --for 8h");
    return act(cli, action, "already shelved", err);
}

static bool unshelve(struct cli *cli, struct mw_error *err)
{
    return act(cli, (struct mw_operator_action){ .verb = MW_ACTION_UNSHELVE }, "no alarm is on the shelf now", err);
}

static bool test_alarm(struct cli *cli, struct mw_error *err)
{
    const char *name = mw_option_text(&cli->arguments, "severity");
    enum mw_severity severity = MW_SEVERITY_ADVISORY;
    while (name && strcmp(name, mw_severity_name(severity)) != 0)
        if (severity++ == MW_SEVERITY_CRITICAL)
            return mw_fail(err, MW_ERR_USAGE, "--severity is advisory, warning or critical, not \"%s\"", name);
    MW_SCOPED(mw_events) given = { 0 };
    if (!cli_store(cli, MW_STORE_WRITE, err) ||
        !mw_journal_test_alarm(cli->store, severity, cli_operator(cli), cli_clock().wall, &given, err))
        return false;
    print_given(cli, &given);
    return true;
}

#define BY_OPTION                                            \
    {                                                        \
        "by", "NAME", "who does it (default the login name)" \
    }

static const struct mw_option action_options[] = {
    { "unit", "U", "all alarms of this unit, in place of an id" },
    BY_OPTION,
    { 0 },
};

static const struct mw_option shelve_options[] = {
    { "for", "DURATION", "how long, such as 8h or 14d" },
    { 0 },
};

static const struct mw_option test_options[] = {
    { "severity", "LEVEL", "advisory (default), warning or critical" },
    BY_OPTION,
    { 0 },
};

CLI_COMMAND(ack, .name = "ack", .group = GROUP_ALARMS, .operands = "ID", .max_operands = 1,
            .summary = "acknowledge an alarm", .options = action_options, .run = ack);
CLI_COMMAND(shelve, .name = "shelve", .group = GROUP_ALARMS, .operands = "ID", .max_operands = 1,
            .summary = "silence an alarm, or a unit under overhaul, for a time", .options = shelve_options,
            .shared_options = action_options, .run = shelve);
CLI_COMMAND(unshelve, .name = "unshelve", .group = GROUP_ALARMS, .operands = "ID", .max_operands = 1,
            .summary = "end the shelving of an alarm or a unit", .options = action_options, .run = unshelve);
CLI_COMMAND(test_alarm, .name = "test-alarm", .group = GROUP_ALARMS,
            .summary = "send a marked test event down the whole chain", .options = test_options, .run = test_alarm);
