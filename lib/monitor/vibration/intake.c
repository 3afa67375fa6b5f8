#include "monitor/vibration/intake.h"

#include "base/text.h"
#include "monitor/history.h"
#include "monitor/vibration/keeping.h"
#include "monitor/vibration/point_state.h"

#include <math.h>
#include <string.h>

/* A speed tag seldom reads exactly zero. */
#define AT_REST_RPM 0.5
#define LEAST_SPEED_REACH_MS MW_MINUTE

struct model {
    const char *path;
    struct mw_classifier *classifier;
};

struct mw_analysers {
    const struct mw_station *station;
    MW_LIST(struct model) models;
};

static const struct mw_classifier *find_model(const struct mw_analysers *analysers, const char *path)
{
    for (size_t i = 0; path && i < analysers->models.count; i++)
        if (strcmp(analysers->models.items[i].path, path) == 0)
            return analysers->models.items[i].classifier;
    return NULL;
}

struct mw_analysers *mw_analysers_new(const struct mw_station *station, struct mw_error *err)
{
    MW_AUTO(mw_analysers) analysers = MW_NEW(struct mw_analysers, 1);
    analysers->station = station;
    for (const struct mw_unit *unit = station->units; unit < station->units + station->unit_count; unit++) {
        for (size_t i = 0; i < unit->point_count; i++) {
            const struct mw_point *point = &unit->points[i];
            if (!point->model_path || find_model(analysers, point->model_path))
                continue;
            struct mw_classifier *classifier = mw_classifier_load(point->model_path, err);
            if (!classifier) {
                mw_error_prefix(err, "%s:%d: the model of %s.%s", station->path, point->line, unit->name, point->name);
                return NULL;
            }
            MW_PUSH(analysers->models, (struct model){ point->model_path, classifier });
        }
    }
    return MW_TAKE(analysers);
}

void mw_analysers_free(struct mw_analysers *analysers)
{
    if (!analysers)
        return;
    for (size_t i = 0; i < analysers->models.count; i++)
        mw_classifier_free(analysers->models.items[i].classifier);
    free(analysers->models.items);
    free(analysers);
}

void mw_intake_release(struct mw_intake *intake)
{
    mw_waveform_release(&intake->waveform);
    free(intake->reading);
    intake->reading = NULL;
}

static const struct mw_point *point_of(const struct mw_intake *intake, const struct mw_station *station)
{
    return &station->units[intake->unit].points[intake->point];
}

/* From the nearest record that has one. A history that cannot be read only costs the speed; storing will say why. */
static double stored_speed(struct mw_store *store, const struct mw_unit *unit, size_t tag, int64_t time, int64_t reach)
{
    struct mw_error ignored;
    MW_AUTO(mw_history) history = mw_history_new(store, unit, &ignored);
    MW_SCOPED(mw_frame) frame = { .width = unit->tag_count };
    if (!history || !mw_history_read(history, time - reach, time + reach + 1, SIZE_MAX, &frame, &ignored))
        return NAN;
    double speed = NAN;
    for (size_t row = 0; row < frame.rows; row++) {
        if (!isnan(mw_frame_row(&frame, row)[tag]) && llabs(frame.times[row] - time) <= reach) {
            reach = llabs(frame.times[row] - time);
            speed = mw_frame_row(&frame, row)[tag];
        }
    }
    return speed;
}

void mw_intake_speed(struct mw_intake *intake, const struct mw_station *station, const struct mw_monitor *monitor,
                     struct mw_store *store)
{
    const struct mw_point *point = point_of(intake, station);
    int64_t every = station->record_every_ms, reach = MW_MAX(every, LEAST_SPEED_REACH_MS);
    intake->rpm = point->speed_rpm;
    if (point->speed_tag == MW_NONE)
        return;
    /* A live sample from a minute after a file was recorded is worse than that minute's record. */
    intake->rpm = mw_monitor_latest(monitor, intake->unit, point->speed_tag, intake->time, every / 2);
    if (isnan(intake->rpm))
        intake->rpm =
            stored_speed(store, &station->units[intake->unit], point->speed_tag, mw_time_floor(intake->time, every), 0);
    if (isnan(intake->rpm))
        intake->rpm = mw_monitor_latest(monitor, intake->unit, point->speed_tag, intake->time, reach);
    if (isnan(intake->rpm))
        intake->rpm = stored_speed(store, &station->units[intake->unit], point->speed_tag, intake->time, 2 * reach);
}

static void classify(const struct mw_classifier *classifier, const struct mw_waveform *waveform,
                     struct mw_reading *reading)
{
    struct mw_classification result;
    struct mw_error err;
    if (mw_classifier_classify(classifier, waveform->samples, waveform->count, waveform->rate_hz, reading->shaft_hz,
                               &result, &err)) {
        mw_text_copy_plain(reading->label, sizeof(reading->label), result.label);
        reading->probability = result.probability;
    } else if (!reading->warning[0]) {
        mw_error_prefix(&err, "its model cannot judge it");
        mw_text_copy_plain(reading->warning, sizeof(reading->warning), err.message);
    }
}

bool mw_intake_analyse(struct mw_intake *intake, const struct mw_analysers *analysers, struct mw_error *err)
{
    if (intake->reading)
        return true;
    const struct mw_point *point = point_of(intake, analysers->station);
    struct mw_waveform *waveform = &intake->waveform;
    if (!(waveform->rate_hz > 0))
        waveform->rate_hz = point->rate_hz;
    if (!mw_waveform_scale(waveform, point->scale, err))
        return false;

    bool at_rest = fabs(intake->rpm) < AT_REST_RPM;
    struct mw_analysis_settings settings = mw_point_settings(point, at_rest ? 0 : intake->rpm);
    MW_SCOPED(mw_analysis) analysis = mw_analyse(waveform, &settings);
    struct mw_reading *reading = intake->reading = MW_NEW(struct mw_reading, 1);
    mw_reading_fill(reading, &analysis);
    reading->time = intake->time;
    const struct mw_classifier *classifier = find_model(analysers, point->model_path);
    if (at_rest && isnan(reading->shaft_hz)) {
        reading->shaft_hz = 0;
        reading->warning[0] = '\0';
    } else if (classifier) {
        classify(classifier, waveform, reading);
    }
    return true;
}

const char *mw_intake_warning(const struct mw_intake *intake)
{
    return intake->reading->warning[0] ? intake->reading->warning : NULL;
}

static bool store_new(const struct mw_intake *intake, const struct mw_station *station, struct mw_store *store,
                      struct mw_error *err)
{
    const struct mw_unit *unit = &station->units[intake->unit];
    const struct mw_reading *reading = intake->reading;
    struct mw_point_key key = mw_point_key_of(unit, point_of(intake, station));
    int64_t age = station->retention.age_ms;
    if (!mw_reading_store(reading, store, key, err) ||
        (age > 0 && !mw_store_expire_readings(store, key, intake->time - age, err)))
        return false;
    if (mw_reading_is_at_rest(reading, NAN))
        return true;
    MW_SCOPED(mw_point_state) state = { 0 };
    return mw_point_state_load(&state, store, unit, point_of(intake, station), err) &&
           mw_keep_waveform(store, station, unit, key, &intake->waveform, reading,
                            mw_point_state_suspect(&state, reading), err);
}

bool mw_intake_store(struct mw_intake *intake, const struct mw_station *station, struct mw_store *store,
                     struct mw_error *err)
{
    /* One waveform a record is judged, so that a quick source neither wears out flash nor repeats itself into an
     * alarm within seconds. */
    struct mw_point_key key = mw_point_key_of(&station->units[intake->unit], point_of(intake, station));
    int64_t record = mw_time_floor(intake->time, station->record_every_ms), stored;
    if (!mw_store_last_reading(store, key, record, record + station->record_every_ms, &stored, err))
        return false;
    intake->was_stored_before = stored == intake->time;
    return stored != MW_NO_TIME || (mw_store_begin(store, MW_SURVIVES_CRASH, err) &&
                                    mw_store_end(store, store_new(intake, station, store, err), err));
}

void mw_intake_feed(const struct mw_intake *intake, const struct mw_station *station, struct mw_monitor *monitor)
{
    const struct mw_point *point = point_of(intake, station);
    enum mw_point_tag tags[MW_POINT_TAG_COUNT];
    struct mw_sample samples[MW_POINT_TAG_COUNT];
    size_t tag_count = mw_point_list_tags(point, tags), count = 0;
    for (size_t i = 0; i < tag_count; i++)
        if (isfinite(intake->reading->values[tags[i]]))
            samples[count++] = (struct mw_sample){ point->first_tag + i, intake->reading->values[tags[i]] };
    mw_monitor_feed(monitor, intake->unit, intake->time, samples, count);
}
