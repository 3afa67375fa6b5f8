#include "view/command.h"

#include "base/json.h"

#include <string.h>

/* A client that fills in a fixed form sends null for what it does not use. */
static void drop_nulls(json_t *command)
{
    const char *key;
    json_t *value;
    void *next;
    json_object_foreach_safe (command, next, key, value) {
        if (json_is_null(value))
            json_object_del(command, key);
    }
}

static bool read_action(json_t *command, struct mw_operator_action *action, struct mw_error *err)
{
    static const char *const verbs[] = {
        [MW_ACTION_ACK] = "ack", [MW_ACTION_SHELVE] = "shelve", [MW_ACTION_UNSHELVE] = "unshelve"
    };
    const char *verb = NULL, *duration = NULL, *by = NULL;
    json_error_t fault;
    if (json_unpack_ex(command, &fault, 0, "{s:s, s?s, s?s, s?s, s?s}", "command", &verb, "id", &action->id, "unit",
                       &action->unit, "by", &by, "for", &duration) != 0)
        return mw_fail(err, MW_ERR_USAGE,
                       "expected a command like {\"command\": \"ack\", \"id\": ID, \"by\": NAME}: %s", fault.text);
    size_t index = 0;
    while (index < MW_COUNT(verbs) && strcmp(verbs[index], verb) != 0)
        index++;
    if (index == MW_COUNT(verbs))
        return mw_fail(err, MW_ERR_USAGE, "the command \"%.40s\" is not ack, shelve or unshelve", verb);
    action->verb = index;
    if (by && *by)
        action->by = by;
    if (!action->id == !action->unit)
        return mw_fail(err, MW_ERR_USAGE, "a command needs either \"id\" or \"unit\"");
    struct mw_error cause;
    if (action->verb == MW_ACTION_SHELVE &&
        !(duration && mw_duration_parse(duration, &action->for_ms, &cause) && action->for_ms > 0))
        return mw_fail(err, MW_ERR_USAGE, "shelve needs \"for\", with a duration like \"8h\"");
    return true;
}

bool mw_command_carry_out(struct mw_store *store, const struct mw_station *station, const char *text, size_t size,
                          const char *by, int64_t now, struct mw_events *given, struct mw_error *err)
{
    json_error_t fault;
    json_auto_t *command = json_loadb(text ? text : "", size, JSON_REJECT_DUPLICATES, &fault);
    if (!command)
        return mw_fail(err, MW_ERR_USAGE, "the command is not JSON: %s", fault.text);
    drop_nulls(command);
    struct mw_operator_action action = { .by = by, .now = now };
    return read_action(command, &action, err) && mw_journal_act(store, station, &action, given, err);
}
