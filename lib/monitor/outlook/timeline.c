#include "monitor/outlook/timeline.h"

#include "base/value.h"

#include <stdio.h>
#include <string.h>

#define LONGEST_PAUSE_SPACINGS 6
#define LAST_DATE INT64_C(253402214400000)

struct mw_timeline mw_timeline_of(const struct mw_frame *points, enum mw_pace pace)
{
    size_t count = points->rows;
    double *days = MW_NEW(double, count + 1);
    struct mw_timeline timeline = { { days, points->values, count },
                                    count > 0 ? points->times[count - 1] : MW_NO_TIME,
                                    days };
    for (size_t i = 0; i < count; i++)
        days[i] = (double)(points->times[i] - timeline.end) / MW_DAY;
    if (pace == MW_PACE_CALENDAR || count < 2)
        return timeline;
    double spacing = mw_series_spacing(timeline.series);
    double longest = fmax(MW_LONGEST_PAUSE_DAYS, LONGEST_PAUSE_SPACINGS * spacing);
    for (size_t i = count - 1; i > 0; i--) {
        double step = (double)(points->times[i] - points->times[i - 1]) / MW_DAY;
        days[i - 1] = days[i] - (pace == MW_PACE_DUTY ? spacing : fmin(step, longest));
    }
    return timeline;
}

void mw_timeline_release(struct mw_timeline *timeline)
{
    free(timeline->days);
}

int64_t mw_days_after(int64_t time, double days)
{
    if (isnan(days) || time == MW_NO_TIME)
        return MW_NO_TIME;
    return llround(fmin((double)time + days * MW_DAY, (double)LAST_DATE));
}

/* Milliseconds on a date that is known to days would only distract. */
static json_t *time_ahead(int64_t as_of, double days)
{
    int64_t time = mw_days_after(as_of, days);
    bool is_near = time == MW_NO_TIME || llabs(time - as_of) < MW_MINUTE;
    return mw_json_time(is_near ? time : as_of + mw_time_floor(time - as_of + MW_SECOND / 2, MW_SECOND));
}

static const char *forecast_note(const struct mw_forecast *forecast)
{
    if (forecast->step_count == 0)
        return "there are too few values for a forecast";
    if (forecast->origins == 0)
        return "there are too few values for a backtest: the last value is repeated, and the interval is a guess";
    if (forecast->tested_steps < forecast->step_count)
        return "the series is too short to backtest every step: the far intervals are extrapolated";
    return NULL;
}

void mw_forecast_to_json(const struct mw_forecast *forecast, int64_t as_of, json_t *object)
{
    json_t *steps = json_array(), *backtest = json_object();
    for (size_t i = 0; i < forecast->step_count; i++) {
        const struct mw_forecast_step *step = &forecast->steps[i];
        /* Steps under a second apart need their milliseconds. */
        bool is_fine = forecast->steps[0].time * MW_DAY < MW_SECOND;
        json_t *time = is_fine ? mw_json_time(mw_days_after(as_of, step->time)) : time_ahead(as_of, step->time);
        json_array_append_new(steps, json_pack("{so so so so}", "time", time, "value", mw_json_number(step->value),
                                               "low", mw_json_number(step->low), "high", mw_json_number(step->high)));
    }
    for (int method = 0; method < MW_FORECAST_METHODS; method++)
        if (!isnan(forecast->backtest[method]))
            json_object_set_new(backtest, mw_forecast_method_name(method), mw_json_number(forecast->backtest[method]));
    json_object_update_new(object,
                           json_pack("{ss so so so sI sI so}", "method", mw_forecast_method_name(forecast->method),
                                     "steps", steps, "backtest", backtest, "as_of", mw_json_time(as_of), "origins",
                                     (json_int_t)forecast->origins, "tested_steps", (json_int_t)forecast->tested_steps,
                                     "note", mw_json_text(forecast_note(forecast))));
}

void mw_life_to_json(const struct mw_life *life, int64_t as_of, double threshold, const char *reason, json_t *object)
{
    static const char *const spans[] = { "days", "low", "high" }, *const dates[] = { "due", "earliest", "latest" };
    const double days[] = { life->left, life->low, life->high };
    json_object_set_new(object, "state", json_string(mw_life_state_name(life->state)));
    for (size_t i = 0; i < MW_COUNT(days); i++)
        json_object_set_new(object, spans[i], mw_json_number(days[i]));
    for (size_t i = 0; i < MW_COUNT(days); i++)
        json_object_set_new(object, dates[i], time_ahead(as_of, life->state == MW_LIFE_DEGRADING ? days[i] : NAN));
    if (!reason)
        reason = mw_life_reason(life->trend);
    json_object_update_new(object, json_pack("{so so so so}", "as_of", mw_json_time(as_of), "level",
                                             mw_json_number(life->level), "threshold", mw_json_number(threshold),
                                             "reason", mw_json_text(life->state == MW_LIFE_NO_TREND ? reason : NULL)));
}

static const char *text_of(const json_t *object, const char *key)
{
    return json_string_value(json_object_get(object, key));
}

static double number_of(const json_t *object, const char *key)
{
    return json_number_value(json_object_get(object, key));
}

/* No finer than the interval warrants: a month, a day or a minute. */
static struct mw_short_text rough_date(const json_t *object, const char *key)
{
    double doubt_days = number_of(object, "high") - number_of(object, "low");
    bool far = doubt_days > 365 && number_of(object, "low") > 60, near = number_of(object, "days") < 3;
    struct mw_short_text date;
    (void)snprintf(date.text, sizeof(date.text), "%.*s%s",
                   far    ? 7
                   : near ? 16
                          : 10,
                   text_of(object, key), near ? "Z" : "");
    return date;
}

/* To two digits. */
static struct mw_short_text rough_span(double days)
{
    double unit = pow(10, floor(log10(days)) - 1);
    return mw_duration_text(llround((days >= 100 ? round(days / unit) * unit : days) * MW_DAY));
}

char *mw_life_sentence(const json_t *object, const char *name, const char *unit)
{
    struct mw_short_text threshold = mw_quantity_text(number_of(object, "threshold"), unit);
    if (text_of(object, "reason"))
        return mw_format("%s has no trend toward %s: %s.", name, threshold.text, text_of(object, "reason"));
    if (!text_of(object, "due"))
        return mw_format("%s has reached %s.", name, threshold.text);
    return mw_format("%s reaches %s between %s and %s (90 %%), most likely in about %s.", name, threshold.text,
                     rough_date(object, "earliest").text, rough_date(object, "latest").text,
                     rough_span(number_of(object, "days")).text);
}
