#include "view/view.h"

#include "base/value.h"

#include <string.h>

/* A limit's value is a measured one, and is shown as in a record. */
static json_t *event_number(double number)
{
    return number == mw_value_round(number) ? mw_json_value(number) : mw_json_number(number);
}

json_t *mw_view_event(const struct mw_station *station, const struct mw_event *event)
{
    json_t *json = json_object();
    json_object_set_new(json, "seq", json_integer(event->seq));
    json_object_set_new(json, "time", mw_json_time(event->time));
    json_object_set_new(json, "station", mw_json_text(station->name));
    json_object_set_new(json, "id", mw_json_text(mw_alarm_id_text(&event->id).text));
    json_object_set_new(json, "unit", mw_json_text(event->id.unit));
    json_object_set_new(json, "kind", json_string(mw_alarm_kind_name(event->id.kind)));
    json_object_set_new(json, "subject", mw_json_text(event->id.subject));
    json_object_set_new(json, "event", json_string(mw_change_name(event->change)));
    json_object_set_new(json, "severity", json_string(mw_severity_name(event->state.severity)));
    json_object_set_new(json, "active", json_boolean(event->state.active));
    json_object_set_new(json, "acked", json_boolean(event->state.acked));
    json_object_set_new(json, "shelved_until", mw_json_time(event->state.shelved_until));
    json_object_set_new(json, "by", mw_json_text(*event->by ? event->by : NULL));
    json_object_set_new(json, "value", event_number(event->value));
    json_object_set_new(json, "threshold", event_number(event->threshold));
    json_object_set_new(json, "message", mw_json_text(event->message));
    if (event->unstored)
        json_object_set_new(json, "durable", json_false());
    if (event->id.kind == MW_ALARM_SYSTEM && strcmp(event->id.subject, MW_TEST_SUBJECT) == 0)
        json_object_set_new(json, "test", json_true());
    return json;
}

char *mw_view_event_line(const struct mw_event *event)
{
    struct mw_bytes line = { 0 };
    mw_bytes_printf(&line, "%s %-8s %-9s %s %s", mw_time_text(event->time).text,
                    mw_severity_name(event->state.severity), mw_change_name(event->change),
                    mw_alarm_id_text(&event->id).text, event->message);
    if (mw_alarm_is_shelved(&event->state))
        mw_bytes_printf(&line, " [shelved until %s]", mw_time_text(event->state.shelved_until).text);
    if (*event->by)
        mw_bytes_printf(&line, " [by %s]", event->by);
    return (char *)line.data;
}

static json_t *view_channel(const struct mw_channel_score *score)
{
    json_t *json = json_object();
    json_object_set_new(json, "measured", mw_json_number(score->measured));
    json_object_set_new(json, "expected", mw_json_number(score->expected));
    json_object_set_new(json, "lower", mw_json_number(score->lower));
    json_object_set_new(json, "upper", mw_json_number(score->upper));
    json_object_set_new(json, "residual", mw_json_number(score->residual));
    json_object_set_new(json, "pdi", mw_json_number(score->pdi));
    json_object_set_new(json, "drift", mw_json_number(score->drift));
    json_object_set_new(json, "zone", mw_json_text(mw_run_zone_name(score->zone)));
    return json;
}

json_t *mw_view_run(const char *unit, const struct mw_run *run)
{
    json_t *json = json_object(), *channels = json_object();
    json_object_set_new(json, "unit", mw_json_text(unit));
    json_object_set_new(json, "mode", mw_json_text(run->mode));
    json_object_set_new(json, "start", mw_json_time(run->start));
    json_object_set_new(json, "end", mw_json_time(run->end));
    json_object_set_new(json, "records", json_integer((json_int_t)run->records));
    json_object_set_new(json, "state", json_string(mw_run_state_name(run->state)));
    json_object_set_new(json, "pdi", mw_json_number(run->pdi));
    json_object_set_new(json, "idi", mw_json_number(run->idi));
    json_object_set_new(json, "zone", mw_json_text(mw_run_zone_name(run->zone)));
    json_object_set_new(json, "unfamiliar", run->state == MW_RUN_SCORED ? json_boolean(run->unfamiliar) : json_null());
    for (size_t i = 0; i < run->channels.count; i++)
        json_object_set_new(channels, run->channels.items[i].tag, view_channel(&run->channels.items[i]));
    json_object_set_new(json, "channels", channels);
    return json;
}

json_t *mw_view_state(const struct mw_closed_record *record)
{
    const struct mw_unit *unit = record->unit;
    json_t *json = json_object(), *values = json_object();
    json_object_set_new(json, "unit", mw_json_text(unit->name));
    json_object_set_new(json, "time", mw_json_time(record->time));
    json_object_set_new(json, "mode", mw_json_text(mw_mode_name(unit, record->operation.mode)));
    json_object_set_new(json, "steady", json_boolean(record->operation.steady));
    for (size_t tag = 0; tag < unit->tag_count; tag++)
        json_object_set_new(values, unit->tags[tag].name, mw_json_value(record->values[tag]));
    json_object_set_new(json, "values", values);
    return json;
}
