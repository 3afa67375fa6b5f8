#include "web/report.h"

#include "store/events.h"
#include "web/assets.h"
#include "web/routes.h"

#include <string.h>

enum {
    /* Tags with an open alarm are charted in any case; others only up to these numbers, so that the page can be mailed.
     */
    CHARTS_IN_UNIT = 12,
    CHARTS_IN_REPORT = 120,
};

struct report {
    struct mw_request request;
    struct mw_bytes *page;
    struct mw_bytes summary; /* rows of a table, for readers that run no scripts */
    struct mw_error *err;
};

static void put_html(struct mw_bytes *page, const char *text)
{
    for (; text && *text; text++)
        if (strchr("<>&\"'", *text))
            mw_bytes_printf(page, "&#%d;", *text);
        else
            mw_bytes_put(page, text, 1);
}

/* JSON has "<" only inside strings, where the escape means the same and cannot end the script element. */
static void put_json(struct mw_bytes *page, const char *json)
{
    for (const char *mark; (mark = strchr(json, '<')); json = mark + 1)
        mw_bytes_printf(page, "%.*s\\u003c", (int)(mark - json), json);
    mw_bytes_put(page, json, strlen(json));
}

/* `pairs` are parameters' names and values in turn. With no `key`, it is that by which backend.js looks for a request.
 */
static bool add_answer_as(struct report *report, const char *key, const char *path, const char *const *pairs)
{
    MW_SCOPED(mw_bytes) answer = { 0 };
    struct mw_request request = report->request;
    request.answer = &answer;
    mw_bytes_printf(report->page, "%s\n\"%s", report->page->data[report->page->size - 1] == '{' ? "" : ",",
                    key ? key : path);
    for (; pairs && *pairs; pairs += 2) {
        request.parameters[request.parameter_count++] = (struct mw_parameter){ pairs[0], pairs[1] };
        if (!key)
            mw_bytes_printf(report->page, " %s", pairs[1]);
    }
    mw_bytes_printf(report->page, "\":");
    if (!mw_route_answer(mw_route_find(path), &request, report->err))
        return false;
    put_json(report->page, (const char *)answer.data);
    return true;
}

static bool add_answer(struct report *report, const char *path, const char *const *pairs)
{
    return add_answer_as(report, NULL, path, pairs);
}

static bool has_alarm(const json_t *unit, const char *subject)
{
    size_t index;
    json_t *alarm;
    json_array_foreach (json_object_get(unit, "alarms"), index, alarm)
        if (strcmp(json_string_value(json_object_get(alarm, "subject")), subject) == 0)
            return true;
    return false;
}

static struct mw_short_text local_text(const struct mw_station *station, int64_t time)
{
    struct mw_short_text local = mw_time_text(time + mw_timezone_offset(station->timezone, time));
    local.text[strlen("2024-02-18")] = ' ';
    local.text[strlen("2024-02-18 19:42")] = '\0';
    return local;
}

static bool add_open_alarms(struct report *report, const char *unit)
{
    MW_SCOPED(mw_events) open = { 0 };
    if (!mw_store_read_open_alarms(report->request.store, unit, &open, report->err))
        return false;
    mw_bytes_printf(&report->summary, open.count ? "<td data-of=\"Message\">" : "<td>none");
    for (size_t i = 0; i < open.count; i++) {
        const struct mw_event *alarm = &open.items[i];
        mw_bytes_printf(&report->summary, "<p><b>%s%s</b> %s: ", mw_severity_name(alarm->state.severity),
                        mw_alarm_is_shelved(&alarm->state) ? ", shelved"
                        : alarm->state.active              ? ""
                                                           : ", returned",
                        local_text(report->request.station, alarm->time).text);
        put_html(&report->summary, alarm->message);
    }
    return true;
}

static bool add_summary(struct report *report, const char *name, const json_t *unit)
{
    const json_t *pdi = json_object_get(unit, "pdi");
    mw_bytes_printf(&report->summary, "<tr><td><span class=\"id\">%s</span><td>", name);
    if (json_is_number(pdi))
        mw_bytes_printf(&report->summary, "%.2f %s", json_number_value(pdi),
                        json_string_value(json_object_get(unit, "zone")) ?: "");
    return add_open_alarms(report, name);
}

static bool add_unit(struct report *report, const struct mw_unit *unit)
{
    json_auto_t *described = mw_describe_unit(&report->request, unit, report->err);
    if (!described || !add_summary(report, unit->name, described))
        return false;
    const char *mode = json_string_value(json_object_get(described, "leading_mode"));
    bool ok = add_answer(report, "/data/unit", MW_LABELS("unit", unit->name)) &&
              add_answer(report, "/data/scores", MW_LABELS("unit", unit->name, "mode", mode));
    if (ok && unit->watch.count > 0)
        ok = add_answer(report, "/data/degrees", MW_LABELS("unit", unit->name));
    size_t room = MW_MIN(CHARTS_IN_UNIT, CHARTS_IN_REPORT / report->request.station->unit_count);
    for (size_t i = 0; ok && i < unit->tag_count; i++) {
        bool featured =
            json_is_true(json_object_get(json_array_get(json_object_get(described, "tags"), i), "featured"));
        if (!has_alarm(described, unit->tags[i].name) && !(featured && room > 0))
            continue;
        room -= room > 0;
        ok = add_answer(report, "/data/series", MW_LABELS("unit", unit->name, "tag", unit->tags[i].name, "mode", mode));
    }
    for (size_t i = 0; ok && i < unit->point_count; i++)
        if (has_alarm(described, unit->points[i].name))
            ok = add_answer(report, "/data/waveform", MW_LABELS("unit", unit->name, "point", unit->points[i].name));
    return ok;
}

/* Modules become one script by dropping their imports, which is why each import is one line. */
static void put_script(struct mw_bytes *page, const char *text)
{
    while (*text) {
        size_t length = strcspn(text, "\n");
        if (strncmp(text, "import ", 7) != 0 && strncmp(text, "//# ", 4) != 0)
            mw_bytes_printf(page, "%.*s\n", (int)length, text);
        text += length + (text[length] == '\n');
    }
}

static void put_scripts(struct mw_bytes *page)
{
    const struct mw_embedded *charts = mw_asset_find("dygraph.min.js"), *last = mw_asset_find("report_page.js");
    mw_bytes_printf(page, "<script>");
    put_script(page, charts->data);
    mw_bytes_printf(page, "</script>\n<script type=\"module\">");
    for (const struct mw_embedded *module = charts + 1; module <= last; module++)
        put_script(page, module->data);
    mw_bytes_printf(page, "</script>\n");
}

/* Names of stations, zones, units, tags and modes hold nothing that HTML or JSON would have to escape. */
bool mw_report_write(const struct mw_station *station, const char *unit, struct mw_store *store, int64_t now,
                     struct mw_bytes *page, struct mw_error *err)
{
    struct report report = { { .station = station, .store = store, .now = now }, page, .err = err };
    mw_bytes_printf(page,
                    "<!DOCTYPE html>\n<html lang=\"en\" class=\"report\">\n<meta charset=\"utf-8\">\n"
                    "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
                    "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; img-src data:; "
                    "script-src 'unsafe-inline'; style-src 'unsafe-inline'\">\n<link rel=\"icon\" href=\"data:,\">\n"
                    "<title>%s: condition report, %s</title>\n<style>%s</style>\n"
                    "<script type=\"application/json\" id=\"snapshot\">{",
                    station->name, mw_date_text(now + mw_timezone_offset(station->timezone, now)).text,
                    mw_asset_find("style.css")->data);
    bool ok = add_answer(&report, "/data/station", NULL) &&
              add_answer_as(&report, "/journal", "/api/v1/events",
                            MW_LABELS("order", "newest", "limit", "30", unit ? "unit" : NULL, unit));
    for (size_t i = 0; ok && i < station->unit_count; i++)
        ok = add_unit(&report, &station->units[i]);
    mw_bytes_printf(&report.summary, "<tr><td>Sources and system<td>");
    ok = ok && add_open_alarms(&report, MW_STATION_UNIT);
    mw_bytes_printf(page,
                    "}</script>\n<main id=\"page\" class=\"stack\"><h1>%s</h1>"
                    "<p>Made %s. Times are %s. Open this file in a browser to see the charts.</p>"
                    "<table><tr><th>Unit<th>PDI<th>Open alarms%s</table></main>\n",
                    station->name, local_text(station, now).text, station->timezone_name,
                    (const char *)report.summary.data);
    mw_bytes_release(&report.summary);
    put_scripts(page);
    return ok;
}
