#include "alarm/alarm.h"

#include "base/memory.h"
#include "base/text.h"

#include <stdio.h>
#include <string.h>

static const char *const kind_names[] = { "limit", "health", "fault", "watch", "sensor", "source", "system" };

const char *mw_severity_name(enum mw_severity severity)
{
    static const char *const names[] = { "normal", "advisory", "warning", "critical" };
    return severity < MW_COUNT(names) ? names[severity] : "unknown";
}

const char *mw_alarm_kind_name(enum mw_alarm_kind kind)
{
    return kind < MW_COUNT(kind_names) ? kind_names[kind] : "unknown";
}

const char *mw_change_name(enum mw_change change)
{
    static const char *const names[] = { "none",    "raised", "escalated", "eased",
                                         "cleared", "acked",  "shelved",   "unshelved" };
    return change < MW_COUNT(names) ? names[change] : "unknown";
}

struct mw_alarm_id mw_alarm_id_of(const char *unit, enum mw_alarm_kind kind, const char *subject)
{
    struct mw_alarm_id id = { .kind = kind };
    mw_text_copy_plain(id.unit, sizeof(id.unit), unit);
    mw_text_copy_plain(id.subject, sizeof(id.subject), subject);
    return id;
}

bool mw_alarm_id_parse(const char *text, struct mw_alarm_id *id, struct mw_error *err)
{
    MW_AUTOFREE char *copy = mw_strdup(text);
    char *rest = copy;
    const char *unit = strsep(&rest, "/"), *kind = strsep(&rest, "/"), *subject = rest;
    for (size_t i = 0; subject && i < MW_COUNT(kind_names); i++) {
        *id = mw_alarm_id_of(unit, (enum mw_alarm_kind)i, subject);
        if (*unit && *subject && strcmp(kind, kind_names[i]) == 0 && strcmp(mw_alarm_id_text(id).text, text) == 0)
            return true;
    }
    return mw_fail(err, MW_ERR_INVALID, "\"%.200s\" is not an alarm id like u1/limit/upper_x", text);
}

struct mw_alarm_id_text mw_alarm_id_text(const struct mw_alarm_id *id)
{
    struct mw_alarm_id_text out;
    snprintf(out.text, sizeof(out.text), "%s/%s/%s", id->unit, mw_alarm_kind_name(id->kind), id->subject);
    return out;
}

bool mw_alarm_id_equal(const struct mw_alarm_id *first, const struct mw_alarm_id *second)
{
    return first->kind == second->kind && strcmp(first->unit, second->unit) == 0 &&
           strcmp(first->subject, second->subject) == 0;
}
