/* The rows of charts, thinned to what a screen can show. Times are milliseconds, which the charts take as they are. */

#include "base/value.h"
#include "monitor/health/band.h"
#include "monitor/history.h"
#include "monitor/outlook/outlook.h"
#include "store/health_degrees.h"
#include "store/progress.h"
#include "store/records.h"
#include "store/trends.h"
#include "web/routes.h"

#include <inttypes.h>
#include <string.h>

enum {
    BUCKETS = 800,
    /* A channel's range with more than these is shown run by run. */
    MOST_DAYS = 45,
    MOST_RECORDS = 20000,
    /* A bucket is judged by its first so many records, which bounds the work for any range. */
    RECORDS_AT_ONCE = 720,
    MOST_RUNS = 20000,
    RUNS_IN_CHART = 2000,
    RUNS_IN_REPORT = 400,
    FORECAST_STEPS = 30,
};

static void put_rows(struct mw_request *request, const char *name, const struct mw_frame *frame)
{
    mw_request_next_item(request);
    mw_bytes_printf(request->answer, "\"%s\":[", name);
    for (size_t row = 0; row < frame->rows; row++) {
        mw_bytes_printf(request->answer, "%s[%" PRId64, row ? "," : "", frame->times[row]);
        for (size_t i = 0; i < frame->width; i++)
            mw_request_put_value(request, mw_frame_row(frame, row)[i]);
        mw_bytes_put(request->answer, "]", 1);
    }
    mw_bytes_put(request->answer, "]", 1);
}

static bool end_object(struct mw_request *request)
{
    mw_bytes_put(request->answer, "}", 1);
    return true;
}

/* Of each few rows, keeps the one with most in the column, so that no bad run is lost; and always the last. */
static void thin(struct mw_frame *frame, size_t most, size_t column)
{
    size_t group = frame->rows / most + 1, kept = 0;
    for (size_t first = 0, end; first < frame->rows; first = end) {
        end = first + 1 == frame->rows ? frame->rows : MW_MIN(first + group, frame->rows - 1);
        size_t worst = first;
        for (size_t row = first; row < end; row++)
            if (mw_frame_row(frame, row)[column] > mw_frame_row(frame, worst)[column])
                worst = row;
        frame->times[kept] = frame->times[worst];
        memmove(mw_frame_row(frame, kept++), mw_frame_row(frame, worst), frame->width * sizeof(double));
    }
    frame->rows = kept;
}

/* Appends `,"forecast":{method, steps, offset}` for the tag, or with MW_NONE for the PDI, if there is one. */
static bool put_forecast(struct mw_request *request, const struct mw_unit *unit, size_t tag, struct mw_error *err)
{
    const char *mode = mw_request_text(request, "mode");
    struct mw_outlook_request wanted = { mode ? mw_unit_find_mode(unit, mode) : MW_NONE, tag, FORECAST_STEPS };
    if (wanted.mode == MW_NONE)
        return true;
    MW_AUTO(mw_history) history = mw_history_new(request->store, unit, err);
    const struct mw_stage_env env = { request->station, unit, request->store, history };
    json_auto_t *forecasts = history ? mw_outlook_forecasts(&env, wanted, err) : NULL;
    for (size_t i = 0; i < json_array_size(forecasts); i++) {
        json_t *forecast = json_array_get(forecasts, i);
        if (tag != MW_NONE || strcmp(json_string_value(json_object_get(forecast, "series")), "pdi") == 0) {
            mw_bytes_printf(request->answer, ",\"forecast\":");
            return mw_request_put(request, json_incref(forecast));
        }
    }
    return forecasts != NULL;
}

/* {rows: [[time, run, pdi, worst pdi, zone, unfamiliar]], forecast} */
bool mw_answer_scores(struct mw_request *request, struct mw_error *err)
{
    const struct mw_unit *unit = mw_request_unit(request, err);
    MW_SCOPED(mw_frame) scores = { .width = MW_TREND_WIDTH };
    if (!unit ||
        !mw_store_read_pdi_trend(request->store, unit->name, mw_request_text(request, "mode"), MOST_RUNS, &scores, err))
        return false;
    if (mw_request_is_for_report(request))
        thin(&scores, RUNS_IN_REPORT, MW_TREND_WORST_PDI);
    mw_bytes_put(request->answer, "{", 1);
    put_rows(request, "rows", &scores);
    return put_forecast(request, unit, MW_NONE, err) && end_object(request);
}

struct series {
    struct mw_request *request;
    const struct mw_unit *unit;
    size_t tag;
    int64_t from, until, bucket_ms;
    struct mw_frame steady; /* if it has rows, only records in these parts count */
    struct mw_frame band;   /* of MW_CHANNEL_WIDTH: some of the steady records, each with its healthy band */
};

enum {
    MEAN,
    LEAST,
    MOST,
    COUNT,
    SUMMARY_WIDTH
};

static void series_release(struct series *series)
{
    mw_frame_release(&series->steady);
    mw_frame_release(&series->band);
}

static bool is_wanted(const struct series *series, int64_t time)
{
    size_t after = mw_frame_find(&series->steady, time + 1);
    return series->steady.rows == 0 || (after > 0 && (double)time <= series->steady.values[after - 1]);
}

static void add_value(const struct series *series, int64_t time, double value, struct mw_frame *summary)
{
    const struct mw_tag *tag = &series->unit->tags[series->tag];
    if (!(value >= tag->valid_min && value <= tag->valid_max) || !is_wanted(series, time))
        return;
    size_t banded = mw_frame_find(&series->band, time);
    if (banded < series->band.rows && series->band.times[banded] == time)
        mw_frame_row(&series->band, banded)[MW_CHANNEL_MEASURED] = value;
    bool is_new = summary->rows == 0 || summary->times[summary->rows - 1] < mw_time_floor(time, series->bucket_ms);
    double *row = is_new ? mw_frame_append(summary, time) : mw_frame_row(summary, summary->rows - 1);
    row[COUNT] = is_new ? 1 : row[COUNT] + 1;
    row[MEAN] = is_new ? value : row[MEAN] + (value - row[MEAN]) / row[COUNT];
    row[LEAST] = fmin(row[LEAST], value);
    row[MOST] = fmax(row[MOST], value);
}

/* A derived tag needs whole records; any other is read alone, which is far quicker. */
static bool summarise_records(const struct series *series, struct mw_frame *summary, struct mw_error *err)
{
    struct mw_store *store = series->request->store;
    const struct mw_tag *tag = &series->unit->tags[series->tag];
    MW_AUTO(mw_history) history = tag->expression ? mw_history_new(store, series->unit, err) : NULL;
    MW_AUTO(mw_columns)
    column = tag->expression
                 ? NULL
                 : mw_store_columns(store, series->unit->name, (const char *const *)&tag->name, 1, false, err);
    if (!history && !column)
        return false;
    MW_SCOPED(mw_frame) records = { .width = history ? series->unit->tag_count : 1 };
    for (int64_t from = series->from; from < series->until;) {
        records.rows = 0;
        if (history ? !mw_history_read(history, from, series->until, RECORDS_AT_ONCE, &records, err)
                    : !mw_store_read_records(store, column, from, series->until, RECORDS_AT_ONCE, &records, err))
            return false;
        for (size_t row = 0; row < records.rows; row++)
            add_value(series, records.times[row], mw_frame_row(&records, row)[history ? series->tag : 0], summary);
        if (records.rows < RECORDS_AT_ONCE)
            break;
        int64_t last = records.times[records.rows - 1], bucket = mw_time_floor(last, series->bucket_ms);
        bool is_seen = summary->rows && summary->times[summary->rows - 1] >= bucket;
        from = records.times[0] >= bucket && is_seen ? bucket + series->bucket_ms : last + 1;
    }
    return true;
}

static bool read_series(struct mw_request *request, struct series *series, struct mw_error *err)
{
    *series = (struct series){ request, mw_request_unit(request, err), .from = MW_NO_TIME, .until = MW_END_OF_TIME };
    if (!series->unit || !mw_request_time(request, "from", &series->from, err) ||
        !mw_request_time(request, "until", &series->until, err))
        return false;
    int64_t first, last, step = request->station->record_every_ms;
    if (!mw_store_record_span(request->store, series->unit->name, &first, &last, err))
        return false;
    series->from = MW_MAX(series->from, first);
    series->until = MW_MAX(MW_MIN(series->until, last + 1), series->from);
    series->bucket_ms = ((series->until - series->from) / step / BUCKETS + 1) * step;
    return true;
}

/* Over months, starts and stops would hide the trend, so only the steady running of one mode is shown. */
static bool read_steady_parts(struct series *series, const char *mode, struct mw_error *err)
{
    struct mw_store *store = series->request->store;
    struct mw_frame *steady = &series->steady;
    struct mw_progress now;
    steady->width = 1;
    if (!mw_store_read_steady_parts(store, series->unit->name, mode, series->from, series->until, steady, err) ||
        !mw_store_get_progress(store, series->unit->name, &now, NULL, err))
        return false;
    if (steady->rows > 0 && now.steady && strcmp(now.mode, mode) == 0) {
        int64_t start = MW_MAX(now.run_start + series->unit->steady.after_start_ms, steady->times[steady->rows - 1]);
        *mw_frame_append(steady, start) = (double)now.last_record;
    }
    return true;
}

/* The measured values are filled in as the records go by. */
static bool read_band(struct series *series, struct mw_error *err)
{
    MW_SCOPED(mw_frame) band = { .width = MW_BAND_WIDTH };
    int64_t spacing = series->bucket_ms / (mw_request_is_for_report(series->request) ? 1 : 4);
    if (!mw_health_band(series->request->store, series->unit, series->tag, series->from, series->until, spacing, &band,
                        err))
        return false;
    series->band.width = MW_CHANNEL_WIDTH;
    for (size_t i = 0; i < band.rows; i++) {
        double *row = mw_frame_append(&series->band, band.times[i]);
        row[MW_CHANNEL_LOWER] = mw_frame_row(&band, i)[MW_BAND_LOWER];
        row[MW_CHANNEL_EXPECTED] = mw_frame_row(&band, i)[MW_BAND_MEDIAN];
        row[MW_CHANNEL_UPPER] = mw_frame_row(&band, i)[MW_BAND_UPPER];
    }
    return true;
}

/* {step, steady, records: [[time, mean, least, most, count]], band, runs, forecast}, the rows of band and runs being
 * [time, measured, lower, expected, upper]. Where there are runs, records stop short of them. */
bool mw_answer_series(struct mw_request *request, struct mw_error *err)
{
    MW_SCOPED(series) series = { 0 };
    if (!read_series(request, &series, err))
        return false;
    const struct mw_unit *unit = series.unit;
    const char *mode = mw_request_text(request, "mode"), *tag = mw_request_text(request, "tag");
    series.tag = tag ? mw_unit_find_tag(unit, tag) : MW_NONE;
    if (series.tag == MW_NONE)
        return mw_fail(err, MW_ERR_INVALID, "%s has no such tag", unit->name);
    MW_SCOPED(mw_frame) runs = { .width = MW_CHANNEL_WIDTH };
    MW_SCOPED(mw_frame) records = { .width = SUMMARY_WIDTH };
    int64_t longest = MW_MIN(MOST_DAYS * MW_DAY, MOST_RECORDS * request->station->record_every_ms);
    if (series.until - series.from <= longest) {
        if (!read_band(&series, err))
            return false;
    } else if (mode) {
        if (!read_steady_parts(&series, mode, err) ||
            !mw_store_read_channel_trend(request->store, unit->name, mode, tag, series.from, series.until, &runs, err))
            return false;
        series.until = runs.rows ? mw_time_floor(runs.times[0], series.bucket_ms) : series.until;
        thin(&runs, mw_request_is_for_report(request) ? RUNS_IN_REPORT : RUNS_IN_CHART, MW_CHANNEL_MEASURED);
    }
    if (!summarise_records(&series, &records, err))
        return false;
    /* A sparse tag may have no value in this mode's steady running, and is then better shown whole than not at all. */
    if (series.steady.rows && !records.rows && !runs.rows) {
        series.steady.rows = 0;
        if (!summarise_records(&series, &records, err))
            return false;
    }
    mw_bytes_printf(request->answer, "{\"step\":%" PRId64 ",\"steady\":%s", series.bucket_ms,
                    series.steady.rows ? "true" : "false");
    put_rows(request, "records", &records);
    put_rows(request, "band", &series.band);
    put_rows(request, "runs", &runs);
    return put_forecast(request, unit, series.tag, err) && end_object(request);
}

/* {step, records: [[time, the watch's lowest health degree]], band: [], runs: []} */
bool mw_answer_degrees(struct mw_request *request, struct mw_error *err)
{
    struct series series;
    if (!read_series(request, &series, err))
        return false;
    int64_t step = MW_MAX(series.bucket_ms, MW_HOUR);
    MW_SCOPED(mw_frame) degrees = { .width = 1 };
    if (!mw_store_read_health_degrees(request->store, series.unit->name, series.from, series.until, step, &degrees,
                                      err))
        return false;
    mw_bytes_printf(request->answer, "{\"step\":%" PRId64 ",\"band\":[],\"runs\":[]", step);
    put_rows(request, "records", &degrees);
    return end_object(request);
}
