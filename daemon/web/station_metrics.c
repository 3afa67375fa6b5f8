/* /metrics and /healthz. */

#include "view/status.h"
#include "web/routes.h"

#include <math.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum family {
    LAST_RECORD,
    MODE,
    TAG_VALUE,
    BASELINE,
    PDI,
    CHANNEL_PDI,
    CHANNEL_DRIFT,

    LIFE,
    WATCH,
    ALARMS,
    UNACKNOWLEDGED,
    FAMILY_COUNT,
};

static const char *const families[FAMILY_COUNT][2] = {
    [LAST_RECORD] = { "last_record_timestamp_seconds", "The time of the unit's last record." },
    [MODE] = { "unit_mode", "1 for the mode that the unit is in." },
    [TAG_VALUE] = { "tag_value", "A tag in the unit's last record, in the tag's own unit." },
    [BASELINE] = { "baseline_progress_ratio", "How much of the baseline has been collected." },
    [PDI] = { "pdi", "The degradation index of the last scored run, from 0 to 1." },
    [CHANNEL_PDI] = { "channel_pdi", "The degradation index of a channel in the last scored run." },
    [CHANNEL_DRIFT] = { "channel_drift", "A channel's drift in the last scored run, in standard deviations." },

    [LIFE] = { "remaining_life_seconds", "The median time until a degrading tag reaches its threshold or limit." },
    [WATCH] = { "watch_health_ratio", "The watch's health degree: 1 is normal." },
    [ALARMS] = { "active_alarms", "Alarms that are active and not shelved." },
    [UNACKNOWLEDGED] = { "unacknowledged_alarms", "Open alarms that nobody has acknowledged or shelved." },
};

/* A family's lines must stand together, so each is gathered apart while the units go by. */
struct gathering {
    struct mw_metrics of[FAMILY_COUNT];
};

static void gathering_release(struct gathering *gathering)
{
    for (size_t i = 0; i < FAMILY_COUNT; i++)
        mw_metrics_release(&gathering->of[i]);
}

static double number_in(const json_t *object, const char *key)
{
    const json_t *value = json_object_get(object, key);
    return json_is_number(value) ? json_number_value(value) : NAN;
}

static const char *text_in(const json_t *object, const char *key)
{
    const char *text = json_string_value(json_object_get(object, key));
    return text ? text : "";
}

static double seconds_in(const json_t *object, const char *key)
{
    int64_t time;
    bool has_offset;
    struct mw_error ignored;
    return mw_time_parse(text_in(object, key), &time, &has_offset, &ignored) ? (double)time / MW_SECOND : NAN;
}

static void gather_health(struct mw_metrics *of, const char *unit, const json_t *status)
{
    const char *mode, *tag;
    json_t *item, *score;
    json_object_foreach (json_object_get(status, "baseline"), mode, item)
        mw_metrics_add(&of[BASELINE], number_in(item, "progress"), MW_LABELS("unit", unit, "mode", mode));
    json_object_foreach (json_object_get(status, "health"), mode, item) {
        mw_metrics_add(&of[PDI], number_in(item, "pdi"), MW_LABELS("unit", unit, "mode", mode));
        json_object_foreach (json_object_get(item, "channels"), tag, score) {
            const char *const *labels = MW_LABELS("unit", unit, "mode", mode, "tag", tag);
            mw_metrics_add(&of[CHANNEL_PDI], number_in(score, "pdi"), labels);
            mw_metrics_add(&of[CHANNEL_DRIFT], number_in(score, "drift"), labels);
        }
    }
    size_t index;
    json_array_foreach (json_object_get(json_object_get(status, "outlook"), "lives"), index, item) {
        const char *to = strcmp(text_in(item, "series"), "level") == 0 ? "life" : "high";
        mw_metrics_add(&of[LIFE], number_in(item, "days") * MW_DAY / MW_SECOND,
                       MW_LABELS("unit", unit, "tag", text_in(item, "tag"), "threshold", to));
    }
    mw_metrics_add(&of[WATCH], number_in(json_object_get(status, "watch"), "degree"), MW_LABELS("unit", unit));
}

static void gather_record(struct mw_metrics *of, const struct mw_unit *unit, const json_t *status)
{
    mw_metrics_add(&of[LAST_RECORD], seconds_in(status, "time"), MW_LABELS("unit", unit->name));
    for (size_t i = 0; i <= unit->mode_count; i++) {
        const char *mode = i < unit->mode_count ? unit->modes[i].name : "stopped";
        mw_metrics_add(&of[MODE], strcmp(mode, text_in(status, "mode")) == 0,
                       MW_LABELS("unit", unit->name, "mode", mode));
    }
    for (size_t i = 0; i < unit->tag_count; i++)
        mw_metrics_add(&of[TAG_VALUE], number_in(json_object_get(status, "values"), unit->tags[i].name),
                       MW_LABELS("unit", unit->name, "tag", unit->tags[i].name));
}

static bool gather_alarms(struct mw_metrics *of, struct mw_store *store, const char *unit, struct mw_error *err)
{
    MW_SCOPED(mw_events) open = { 0 };
    if (!mw_store_read_open_alarms(store, unit, &open, err))
        return false;
    double active[MW_SEVERITY_CRITICAL + 1] = { 0 }, unacknowledged = 0;
    for (size_t i = 0; i < open.count; i++) {
        const struct mw_alarm_state *state = &open.items[i].state;
        if (!mw_alarm_is_shelved(state)) {
            active[MW_MIN(state->severity, MW_SEVERITY_CRITICAL)] += state->active;
            unacknowledged += !state->acked;
        }
    }
    for (enum mw_severity severity = MW_SEVERITY_ADVISORY; severity <= MW_SEVERITY_CRITICAL; severity++)
        mw_metrics_add(&of[ALARMS], active[severity], MW_LABELS("unit", unit, "severity", mw_severity_name(severity)));
    mw_metrics_add(&of[UNACKNOWLEDGED], unacknowledged, MW_LABELS("unit", unit));
    return true;
}

static double resident_bytes(void)
{
    char line[128] = "";
    FILE *file = fopen("/proc/self/statm", "re");
    const char *resident = file && fgets(line, sizeof(line), file) ? strchr(line, ' ') : NULL;
    if (file)
        fclose(file);
    return resident ? strtod(resident, NULL) * (double)sysconf(_SC_PAGESIZE) : NAN;
}

static bool add_station(const struct mw_request *request, struct mw_metrics *metrics, struct mw_error *err)
{
    int64_t last_seq;
    if (!mw_store_last_seq(request->store, &last_seq, err))
        return false;
    mw_metrics_begin(metrics, "info", "The station and the version of millwatch.");
    mw_metrics_add(metrics, 1, MW_LABELS("station", request->station->name, "version", MW_VERSION));
    mw_metrics_begin(metrics, "last_event_seq", "The number of the journal's last event.");
    mw_metrics_add(metrics, (double)last_seq, NULL);
    mw_metrics_begin(metrics, "database_bytes", "The size of the database and its log.");
    mw_metrics_add(metrics, (double)mw_store_size_bytes(request->store), NULL);
    mw_metrics_begin(metrics, "resident_memory_bytes", "The resident memory of this process.");
    mw_metrics_add(metrics, resident_bytes(), NULL);
    if (request->options->add_metrics)
        request->options->add_metrics(request->options->context, metrics);
    return true;
}

bool mw_answer_metrics(struct mw_request *request, struct mw_error *err)
{
    MW_SCOPED(gathering) gathering = { 0 };
    for (size_t i = 0; i < FAMILY_COUNT; i++)
        mw_metrics_begin(&gathering.of[i], families[i][0], families[i][1]);
    for (size_t i = 0; i < request->station->unit_count; i++) {
        const struct mw_unit *unit = &request->station->units[i];
        json_auto_t *status = mw_view_status(request->store, request->station, unit, err);
        if (!status || !gather_alarms(gathering.of, request->store, unit->name, err))
            return false;
        gather_record(gathering.of, unit, status);
        gather_health(gathering.of, unit->name, status);
    }
    MW_SCOPED(mw_metrics) station = { 0 };
    if (!gather_alarms(gathering.of, request->store, MW_STATION_UNIT, err) || !add_station(request, &station, err))
        return false;
    mw_bytes_put(request->answer, station.text.data, station.text.size);
    for (size_t i = 0; i < FAMILY_COUNT; i++)
        if (gathering.of[i].text.size)
            mw_bytes_put(request->answer, gathering.of[i].text.data, gathering.of[i].text.size);
    return true;
}

bool mw_answer_health(struct mw_request *request, struct mw_error *err)
{
    const struct mw_server_options *options = request->options;
    int64_t last_seq;
    if ((options->is_healthy && !options->is_healthy(options->context, err)) ||
        !mw_store_last_seq(request->store, &last_seq, err)) {
        err->code = MW_ERR_SYSTEM;
        return false;
    }
    mw_bytes_printf(request->answer, "ok\n");
    return true;
}
