#include "fleet_view.h"

#include "alarm/alarm.h"
#include "base/text.h"

#include <string.h>

/* The tree is {STATION: {status, link, units: {UNIT: {state, health: {MODE: run}, alarms: {ID: event}}}}}. */

static json_t *child(json_t *parent, const char *key)
{
    if (!json_object_get(parent, key))
        json_object_set_new(parent, key, json_object());
    return json_object_get(parent, key);
}

static void put(json_t *parent, const char *key, json_t *value)
{
    if (value)
        json_object_set_new(parent, key, value);
    else
        json_object_del(parent, key);
}

static json_t *read_object(const char *payload, size_t size)
{
    json_auto_t *json = size ? json_loadb(payload, size, 0, NULL) : NULL;
    return json_is_object(json) ? json_incref(json) : NULL;
}

void fleet_take(json_t *fleet, const char *topic, const char *payload, size_t size)
{
    MW_AUTOFREE char *copy = mw_strdup(topic);
    mw_text_make_plain(copy);
    char *rest = copy;
    const char *name = strsep(&rest, "/"), *kind = strsep(&rest, "/"), *unit_name = strsep(&rest, "/");
    if (!kind)
        return;
    json_t *station = child(fleet, name);
    if (!unit_name && (strcmp(kind, "status") == 0 || strcmp(kind, "link") == 0))
        put(station, kind, size ? json_stringn(payload, size) : NULL);
    if (!rest)
        return;
    json_t *unit = child(child(station, "units"), unit_name);
    if (strcmp(kind, "alarms") == 0)
        put(child(unit, "alarms"), rest, read_object(payload, size));
    else if (strcmp(rest, "state") == 0)
        put(unit, "state", read_object(payload, size));
    else if (strncmp(rest, "health/", 7) == 0)
        put(child(unit, "health"), rest + 7, read_object(payload, size));
}

static bool says(const json_t *object, const char *key, const char *text)
{
    const char *value = json_string_value(json_object_get(object, key));
    return value && strcmp(value, text) == 0;
}

static enum mw_severity severity_of(const json_t *object)
{
    enum mw_severity severity = MW_SEVERITY_CRITICAL;
    while (severity > MW_SEVERITY_NONE && !says(object, "severity", mw_severity_name(severity)))
        severity--;
    return severity;
}

static double pdi_of(const json_t *object)
{
    const json_t *pdi = json_object_get(object, "pdi");
    return json_is_number(pdi) ? json_number_value(pdi) : -1;
}

static void copy_field(json_t *row, const json_t *from, const char *key)
{
    json_t *value = json_object_get(from, key);
    json_object_set(row, key, value ? value : json_null());
}

/* The bridge's word comes first: with the link down, the retained status is only the last that was heard. */
static const char *status_of(const json_t *station)
{
    return says(station, "link", "0") ? "unreachable" : says(station, "status", "online") ? "online" : "offline";
}

const char *fleet_status(const json_t *station)
{
    return json_object_get(station, "status") || json_object_get(station, "link") ? status_of(station) : NULL;
}

static json_t *make_row(const char *station_name, const json_t *station, const char *unit_name, const json_t *unit)
{
    const char *key;
    json_t *item, *worst_run = NULL, *worst_alarm = NULL;
    json_int_t alarms = 0;
    json_object_foreach (json_object_get(unit, "health"), key, item)
        if (!worst_run || pdi_of(item) > pdi_of(worst_run))
            worst_run = item;
    json_object_foreach (json_object_get(unit, "alarms"), key, item)
        if (json_is_true(json_object_get(item, "active")) && !json_is_string(json_object_get(item, "shelved_until"))) {
            alarms++;
            if (!worst_alarm || severity_of(item) > severity_of(worst_alarm))
                worst_alarm = item;
        }
    json_t *row =
        json_pack("{s:n, s:s, s:s?, s:b, s:s, s:I}", "rank", "station", station_name, "unit", unit_name, "online",
                  strcmp(status_of(station), "online") == 0, "status", status_of(station), "alarms", alarms);
    copy_field(row, json_object_get(unit, "state"), "time");
    copy_field(row, json_object_get(unit, "state"), "mode");
    copy_field(row, worst_run, "pdi");
    copy_field(row, worst_run, "zone");
    copy_field(row, worst_run, "outlook");
    copy_field(row, worst_alarm, "severity");
    copy_field(row, worst_alarm, "message");
    return row;
}

static int compare_names(const json_t *first, const json_t *second, const char *key)
{
    const char *one = json_string_value(json_object_get(first, key));
    const char *other = json_string_value(json_object_get(second, key));
    return strverscmp(one ? one : "", other ? other : "");
}

static int compare_rows(const void *one, const void *other)
{
    const json_t *first = *(json_t *const *)one, *second = *(json_t *const *)other;
    if (severity_of(first) != severity_of(second))
        return (int)severity_of(second) - (int)severity_of(first);
    if (pdi_of(first) != pdi_of(second))
        return pdi_of(first) < pdi_of(second) ? 1 : -1;
    int by_station = compare_names(first, second, "station");
    return by_station ? by_station : compare_names(first, second, "unit");
}

static bool is_known(const json_t *unit)
{
    return json_object_get(unit, "state") || json_object_size(json_object_get(unit, "health")) ||
           json_object_size(json_object_get(unit, "alarms"));
}

json_t *fleet_rank(json_t *fleet)
{
    MW_LIST(json_t *) rows = { 0 };
    const char *name, *unit_name;
    json_t *station, *unit;
    json_object_foreach (fleet, name, station) {
        size_t before = rows.count;
        json_object_foreach (json_object_get(station, "units"), unit_name, unit) {
            bool is_unit = strcmp(unit_name, MW_STATION_UNIT) != 0;
            json_auto_t *row = make_row(name, station, is_unit ? unit_name : NULL, unit);
            if (is_unit ? is_known(unit) : json_integer_value(json_object_get(row, "alarms")) > 0)
                MW_PUSH(rows, json_incref(row));
        }
        if (rows.count == before && fleet_status(station))
            MW_PUSH(rows, make_row(name, station, NULL, NULL));
    }
    if (rows.count)
        qsort(rows.items, rows.count, sizeof(*rows.items), compare_rows);
    json_t *ranking = json_array();
    for (size_t i = 0; i < rows.count; i++) {
        json_object_set_new(rows.items[i], "rank", json_integer((json_int_t)i + 1));
        json_array_append_new(ranking, rows.items[i]);
    }
    free(rows.items);
    return ranking;
}
