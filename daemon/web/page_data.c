/* What the pages show beyond /api/v1. These forms follow the pages, and are no contract. */

#include "monitor/health/band.h"
#include "monitor/outlook/outlook.h"
#include "monitor/vibration/point_view.h"
#include "store/maintenance.h"
#include "store/records.h"
#include "store/trends.h"
#include "view/status.h"
#include "web/routes.h"

#include <math.h>
#include <string.h>

enum {
    SPARK_RUNS = 90,
    PLAIN_CHARTS = 6,
    WAVEFORM_WIDTH = 8192,
    WAVEFORM_WIDTH_IN_REPORT = 4096,
};

/* How long a working unit may go without a new record. */
static int64_t longest_silence(const struct mw_station *station, const struct mw_unit *unit)
{
    int64_t step = INT64_MAX;
    for (size_t i = 0; i < unit->point_count; i++)
        step = MW_MIN(step, unit->points[i].every_ms);
    for (size_t i = 0; i < unit->tag_count; i++)
        if (unit->tags[i].source != MW_NONE)
            step = MW_MIN(step, station->sources[unit->tags[i].source].poll_ms);
    return 3 * MW_MAX(step == INT64_MAX ? 0 : step, station->record_every_ms) + MW_MINUTE;
}

/* The mode whose last run scored worst; with no scores, the present mode or the first. */
static const char *leading_mode(const struct mw_unit *unit, const json_t *status)
{
    const char *present = json_string_value(json_object_get(status, "mode")), *leading = unit->modes[0].name;
    double worst = -INFINITY;
    for (size_t i = 0; i < unit->mode_count; i++) {
        const char *mode = unit->modes[i].name;
        const json_t *pdi = json_object_get(json_object_get(json_object_get(status, "health"), mode), "pdi");
        double rank = json_is_number(pdi) ? json_number_value(pdi) : present && strcmp(present, mode) == 0 ? -1 : -2;
        if (rank > worst) {
            worst = rank;
            leading = mode;
        }
    }
    return leading;
}

/* {tag, pdi} of the worst channel in the modes' last runs, or null. */
static json_t *worst_channel(const json_t *status)
{
    const char *mode, *tag, *worst = NULL;
    json_t *run, *score;
    double highest = 0;
    json_object_foreach (json_object_get(status, "health"), mode, run)
        json_object_foreach (json_object_get(run, "channels"), tag, score)
            if (json_number_value(json_object_get(score, "pdi")) > highest) {
                highest = json_number_value(json_object_get(score, "pdi"));
                worst = tag;
            }
    return worst ? json_pack("{s:s, s:f}", "tag", worst, "pdi", highest) : json_null();
}

/* Whether anything that the pages show rests on the baseline. */
static bool learns(const struct mw_unit *unit)
{
    bool has_life = false;
    for (size_t i = 0; i < unit->tag_count; i++)
        has_life |= !isnan(unit->tags[i].life_threshold);
    return has_life || unit->benchmark_count > 0 || unit->point_count > 0 || unit->watch.count > 0;
}

static json_t *read_status(const struct mw_request *request, const struct mw_unit *unit, struct mw_error *err)
{
    json_t *status = mw_view_status(request->store, request->station, unit, err);
    if (!status)
        return NULL;
    json_t *points = json_array();
    for (size_t i = 0; i < unit->point_count; i++)
        json_array_append_new(points, json_string(unit->points[i].name));
    size_t index;
    json_t *life;
    json_array_foreach (json_object_get(json_object_get(status, "outlook"), "lives"), index, life) {
        size_t tag = mw_unit_find_tag(unit, json_string_value(json_object_get(life, "tag")));
        json_object_set_new(life, "measure", json_string(unit->tags[tag].unit));
    }
    json_object_update_new(status, json_pack("{s:o, s:o, s:s, s:I, s:b, s:b}", "worst", worst_channel(status),
                                             "point_names", points, "leading_mode", leading_mode(unit, status),
                                             "silence_ms", (json_int_t)longest_silence(request->station, unit),
                                             "has_benchmarks", unit->benchmark_count > 0, "learns", learns(unit)));
    return status;
}

/* A status without what grows with the number of tags, and with the worst channel's PDI in recent runs. */
static json_t *read_card(const struct mw_request *request, const struct mw_unit *unit, struct mw_error *err)
{
    static const char *const details[] = { "values", "health", "coverage",     "drift",
                                           "notes",  "points", "track_record", "watch" };
    json_auto_t *card = read_status(request, unit, err);
    MW_SCOPED(mw_frame) trend = { .width = MW_TREND_WIDTH };
    if (!card ||
        !mw_store_read_pdi_trend(request->store, unit->name, leading_mode(unit, card), SPARK_RUNS, &trend, err))
        return NULL;
    for (size_t i = 0; i < MW_COUNT(details); i++)
        json_object_del(card, details[i]);
    json_t *recent = json_array();
    for (size_t row = 0; row < trend.rows; row++)
        json_array_append_new(recent, json_integer(lround(100 * mw_frame_row(&trend, row)[MW_TREND_WORST_PDI])));
    json_object_set_new(card, "recent_percent", recent);
    return json_incref(card);
}

bool mw_answer_station(struct mw_request *request, struct mw_error *err)
{
    const struct mw_station *station = request->station;
    MW_SCOPED(mw_events) open = { 0 };
    if (!mw_store_read_open_alarms(request->store, MW_STATION_UNIT, &open, err))
        return false;
    json_t *alarms = json_array();
    for (size_t i = 0; i < open.count; i++)
        json_array_append_new(alarms, mw_view_event(station, &open.items[i]));
    bool live = request->options && (request->options->is_healthy || mw_store_is_being_fed(station->database));
    mw_request_put(request,
                   json_pack("{s:s, s:I, s:s, s:s, s:I, s:I, s:b, s:b, s:o}", "version", MW_VERSION, "started",
                             (json_int_t)request->started, "station", station->name, "timezone", station->timezone_name,
                             "offset_ms", (json_int_t)mw_timezone_offset(station->timezone, request->now), "now",
                             (json_int_t)request->now, "live", live, "can_act",
                             request->options && station->http.token_file, "alarms", alarms));
    /* The units go in place of the closing brace, one at a time, so that only one is ever held as a tree. */
    request->answer->size--;
    mw_bytes_printf(request->answer, ",\"units\":[");
    for (size_t i = 0; i < station->unit_count; i++) {
        mw_request_next_item(request);
        if (!mw_request_put(request, read_card(request, &station->units[i], err)))
            return false;
    }
    mw_bytes_printf(request->answer, "]}");
    return true;
}

static bool is_among(struct mw_indices indices, size_t index)
{
    for (size_t i = 0; i < indices.count; i++)
        if (indices.items[i] == index)
            return true;
    return false;
}

static json_t *describe_tag(const struct mw_unit *unit, size_t index)
{
    const struct mw_tag *tag = &unit->tags[index];
    const struct mw_point *point = tag->point == MW_NONE ? NULL : &unit->points[tag->point];
    bool is_channel = false;
    for (size_t i = 0; i < unit->benchmark_count; i++)
        is_channel |= is_among(unit->benchmarks[i].channels, index);
    json_t *levels = json_object();
    const char *names[] = { "low low", "low", "high", "high high", "end of life" };
    const double values[] = { tag->limits.low_low, tag->limits.low, tag->limits.high, tag->limits.high_high,
                              tag->life_threshold };
    for (size_t i = 0; i < MW_COUNT(names); i++)
        if (!isnan(values[i]))
            json_object_set_new(levels, names[i], json_real(values[i]));
    bool featured = is_channel || is_among(unit->watch, index) || !isnan(tag->life_threshold) ||
                    (point && strcmp(tag->name + strlen(point->name), ".rms") == 0) ||
                    (unit->benchmark_count == 0 && json_object_size(levels) > 0);
    return json_pack("{s:s, s:s, s:s?, s:s?, s:b, s:o, s:I}", "name", tag->name, "unit", tag->unit, "component",
                     tag->component, "point", point ? point->name : NULL, "featured", featured, "levels", levels,
                     "every_ms", (json_int_t)(point ? point->every_ms : 0));
}

/* A unit with nothing to feature still shows its first few tags. */
static json_t *describe_tags(const struct mw_unit *unit)
{
    json_t *tags = json_array();
    bool any_featured = false;
    for (size_t i = 0; i < unit->tag_count; i++) {
        json_array_append_new(tags, describe_tag(unit, i));
        any_featured |= json_is_true(json_object_get(json_array_get(tags, i), "featured"));
    }
    for (size_t i = 0; !any_featured && i < MW_MIN(unit->tag_count, PLAIN_CHARTS); i++)
        json_object_set_new(json_array_get(tags, i), "featured", json_true());
    return tags;
}

static json_t *describe_mode(const struct mw_request *request, const struct mw_unit *unit, size_t mode,
                             struct mw_error *err)
{
    MW_AUTOFREE double *weights = MW_NEW(double, unit->tag_count);
    if (!mw_health_radar_weights(request->store, unit, mode, weights, err))
        return NULL;
    json_t *shares = json_object();
    for (size_t i = 0; i < unit->tag_count; i++)
        if (!isnan(weights[i]))
            json_object_set_new(shares, unit->tags[i].name, mw_json_value(weights[i]));
    return json_pack("{s:s, s:o}", "name", unit->modes[mode].name, "weights", shares);
}

static json_t *read_maintenance(const struct mw_request *request, const struct mw_unit *unit, struct mw_error *err)
{
    MW_SCOPED(mw_maintenances) marks = { 0 };
    if (!mw_store_read_maintenances(request->store, unit->name, &marks, err))
        return NULL;
    json_t *list = json_array();
    for (const struct mw_maintenance *mark = marks.items; mark && mark < marks.items + marks.count; mark++)
        json_array_append_new(list, json_pack("{s:o, s:o, s:o, s:b}", "time", mw_json_time(mark->effective), "by",
                                              mw_json_text(mark->by), "note", mw_json_text(mark->note), "rebaseline",
                                              mark->rebaseline));
    return list;
}

static json_t *read_lives(const struct mw_request *request, const struct mw_unit *unit, struct mw_error *err)
{
    MW_AUTO(mw_history) history = mw_history_new(request->store, unit, err);
    const struct mw_stage_env env = { request->station, unit, request->store, history };
    return history ? mw_outlook_lives(&env, false, err) : NULL;
}

json_t *mw_describe_unit(const struct mw_request *request, const struct mw_unit *unit, struct mw_error *err)
{
    int64_t first, last;
    json_auto_t *out = read_status(request, unit, err), *tags = describe_tags(unit), *modes = json_array();
    if (!out || !mw_store_record_span(request->store, unit->name, &first, &last, err) ||
        json_object_set_new(out, "maintenance", read_maintenance(request, unit, err)) != 0 ||
        json_object_set_new(out, "lives", read_lives(request, unit, err)) != 0)
        return NULL;
    MW_AUTOFREE char *why = mw_view_why_unscored(request->store, unit, err);
    if (!why)
        return NULL;
    for (size_t i = 0; i < unit->mode_count; i++)
        if (json_array_append_new(modes, describe_mode(request, unit, i, err)) != 0)
            return NULL;
    json_object_update_new(out, json_pack("{s:o, s:o, s:O, s:O, s:o}", "first", mw_json_time(first), "last",
                                          mw_json_time(last), "tags", tags, "modes", modes, "why_unscored",
                                          mw_json_text(why)));
    return json_incref(out);
}

bool mw_answer_unit(struct mw_request *request, struct mw_error *err)
{
    const struct mw_unit *unit = mw_request_unit(request, err);
    return unit && mw_request_put(request, mw_describe_unit(request, unit, err));
}

bool mw_answer_run(struct mw_request *request, struct mw_error *err)
{
    const struct mw_unit *unit = mw_request_unit(request, err);
    int64_t number = 1;
    if (!unit || !mw_request_integer(request, "number", 1, INT32_MAX, &number, err))
        return false;
    MW_SCOPED(mw_runs) runs = { 0 };
    struct mw_run_filter filter = { .unit = unit->name, .after_number = number - 1, .before_number = number + 1 };
    return mw_store_read_runs(request->store, &filter, &runs, err) &&
           mw_request_put(request, runs.count ? mw_view_run(unit->name, runs.items) : json_null());
}

static const struct mw_point *find_point(const struct mw_request *request, const struct mw_unit *unit,
                                         struct mw_error *err)
{
    const char *name = mw_request_text(request, "point");
    size_t index = unit && name ? mw_unit_find_point(unit, name) : MW_NONE;
    if (unit && index == MW_NONE)
        mw_error_set(err, MW_ERR_INVALID, "%s has no such point", unit->name);
    return index == MW_NONE ? NULL : &unit->points[index];
}

bool mw_answer_waveforms(struct mw_request *request, struct mw_error *err)
{
    const struct mw_unit *unit = mw_request_unit(request, err);
    const struct mw_point *point = find_point(request, unit, err);
    return point &&
           mw_request_put(request, mw_view_waveforms(request->store, unit, point, MW_NO_TIME, MW_END_OF_TIME, err));
}

/* A report has room for one waveform, and the newest may be of a start that shows nothing. */
static bool find_evidence(const struct mw_request *request, const struct mw_unit *unit, const struct mw_point *point,
                          int64_t *time, struct mw_error *err)
{
    json_auto_t *kept = mw_view_waveforms(request->store, unit, point, MW_NO_TIME, MW_END_OF_TIME, err);
    for (size_t i = json_array_size(kept); i > 0; i--) {
        const json_t *waveform = json_array_get(kept, i - 1);
        bool has_offset;
        if (json_is_string(json_object_get(waveform, "fault")))
            return mw_time_parse(json_string_value(json_object_get(waveform, "time")), time, &has_offset, err);
    }
    return kept != NULL;
}

bool mw_answer_waveform(struct mw_request *request, struct mw_error *err)
{
    const struct mw_unit *unit = mw_request_unit(request, err);
    const struct mw_point *point = find_point(request, unit, err);
    int64_t time = MW_END_OF_TIME;
    size_t width = mw_request_is_for_report(request) ? WAVEFORM_WIDTH_IN_REPORT : WAVEFORM_WIDTH;
    return point &&
           (mw_request_is_for_report(request) ? find_evidence(request, unit, point, &time, err)
                                              : mw_request_time(request, "time", &time, err)) &&
           mw_request_put(request, mw_view_waveform(request->store, unit, point, time, width, err));
}
