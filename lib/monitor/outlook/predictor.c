#include "monitor/outlook/predictor.h"

#include "base/stats.h"
#include "monitor/outlook/networks.h"

#include <math.h>
#include <stdio.h>

/* Forecasts are kept for scoring at every so many points, and are about a multiple of that ahead. */
#define KEPT_EVERY 10
#define KEPT_EVERY_WITHOUT_TREND 30
#define KEPT_FOR (3 * 365 * MW_DAY)
#define LEAST_POINTS_TO_KEEP 30
#define RETRAINED_AFTER 120
/* The PDI is forecast after every run unless all is well: then only after this many. */
#define QUIET_PDI_EVERY 5
/* A limit applies to every sample, so it is first passed in a run at a hard duty. */
#define HARD_DUTY 0.97
/* A date raises alarms only once this much of the way to the threshold is behind. */
#define LEAST_WAY_GONE 0.1

static struct mw_prediction prediction_on(const struct mw_unit *unit, const struct mw_course *course)
{
    struct mw_prediction prediction = { .made = course->state.as_of };
    (void)snprintf(prediction.mode, sizeof(prediction.mode), "%s", unit->modes[course->mode].name);
    (void)snprintf(prediction.series, sizeof(prediction.series), "%s", course->series);
    return prediction;
}

static double last_value(const struct mw_course *course)
{
    return course->points.values[course->points.rows - 1];
}

static void note_crossing(struct mw_course *course, int64_t time, struct mw_course_news *news)
{
    if (course->state.crossed || course->state.recorded == 0)
        return;
    course->state.crossed = news->crossed = true;
    news->crossed_at = time;
}

static double healthy_peak(const struct mw_course_state *state, double fraction)
{
    double peaks[MW_COURSE_PEAKS] = { 0 };
    size_t count = MW_MIN(state->peak_count, MW_COURSE_PEAKS);
    for (size_t i = 0; i < count; i++)
        peaks[i] = state->healthy_peaks[i];
    return mw_quantile(peaks, count, fraction);
}

static void follow_peaks(struct mw_course *course, const struct mw_frame *steady, double limit,
                         struct mw_course_news *news)
{
    struct mw_course_state *state = &course->state;
    double peak = -INFINITY;
    for (size_t row = 0; row < steady->rows; row++) {
        double value = mw_frame_row(steady, row)[course->tag];
        peak = value > peak ? value : peak;
        if (value >= limit)
            note_crossing(course, steady->times[row], news);
    }
    if (isfinite(peak))
        state->healthy_peaks[state->peak_count++ % MW_COURSE_PEAKS] = (float)(peak - last_value(course));
    state->offset = healthy_peak(state, HARD_DUTY);
}

/* A hard run may come sooner or later than the level says: allow for the time that the rise takes to span the
 * scatter of the peaks. */
static void allow_for_duty(const struct mw_course_state *state, double threshold, struct mw_life *life)
{
    double scatter = state->offset - healthy_peak(state, 0.5);
    double days = life->left * fmin(scatter / (threshold - life->level), 10);
    if (days > 0) {
        life->low = fmin(life->low, fmax(life->left - days / 2, life->left / 10));
        life->high = life->left + hypot(life->high - life->left, days);
    }
}

static void estimate(struct mw_course *course, double threshold)
{
    struct mw_course_state *state = &course->state;
    const struct mw_frame *points = &course->points;
    int64_t last = points->times[points->rows - 1];
    size_t recent = MW_MIN(points->rows, 3);
    double gap = threshold - mw_median(points->values + points->rows - recent, recent);
    if (!mw_due_is_stale(&state->due, last, gap, last - points->times[0]))
        return;
    MW_SCOPED(mw_timeline) timeline = mw_timeline_of(points, MW_PACE_OPERATION);
    struct mw_life life = mw_life_estimate(timeline.series, threshold);
    if (course->kind == MW_COURSE_RESIDUAL)
        allow_for_duty(state, threshold, &life);
    mw_due_update(&state->due, life, last, gap);
}

static void keep_due_date(const struct mw_unit *unit, struct mw_course *course, const struct mw_life *life,
                          struct mw_course_news *news)
{
    struct mw_course_state *state = &course->state;
    if (state->crossed ||
        (state->recorded != 0 && (double)llabs(state->as_of - state->recorded) < life->left * MW_DAY / 10))
        return;
    state->recorded = state->as_of;
    struct mw_prediction prediction = prediction_on(unit, course);
    prediction.value = life->left;
    prediction.low = life->low;
    prediction.high = life->high;
    prediction.reference = mw_course_threshold(unit, course);
    MW_PUSH(news->predictions, prediction);
}

static void give_verdict(const struct mw_course *course, const struct mw_life *life, double threshold,
                         struct mw_tag_verdict *verdict)
{
    int64_t now = course->state.as_of, due = mw_days_after(now, life->left);
    if (verdict->due != MW_NO_TIME && verdict->due <= due)
        return;
    verdict->due = due;
    verdict->due_earliest = mw_days_after(now, life->low);
    verdict->due_latest = mw_days_after(now, life->high);
    verdict->due_level = life->level + course->state.offset;
    verdict->due_threshold = threshold;
    verdict->due_is_life = course->kind == MW_COURSE_LEVEL;
}

void mw_predict_due_date(const struct mw_unit *unit, struct mw_course *course, const struct mw_run_step *step,
                         struct mw_course_news *news)
{
    struct mw_course_state *state = &course->state;
    double threshold = mw_course_threshold(unit, course);
    bool is_life = course->kind == MW_COURSE_LEVEL;
    if (isnan(threshold))
        return;
    if (!is_life)
        follow_peaks(course, step->steady, threshold, news);
    if (!is_life && (!state->drifting || state->peak_count == 0)) {
        state->due = (struct mw_due){ 0 };
        return;
    }
    estimate(course, threshold - state->offset);
    struct mw_life life = mw_due_life(&state->due, state->as_of);
    if (life.state == MW_LIFE_DEGRADING)
        keep_due_date(unit, course, &life, news);
    if (is_life && life.state == MW_LIFE_REACHED)
        note_crossing(course, course->points.times[course->points.rows - 1], news);

    double way = threshold - state->offset - life.onset_level;
    bool barely_begun = life.level - life.onset_level < LEAST_WAY_GONE * way;
    if (life.state != MW_LIFE_NO_TREND && !barely_begun)
        give_verdict(course, &life, threshold, &step->verdicts[course->tag]);
}

static void keep_forecast(const struct mw_unit *unit, const struct mw_course *course,
                          const struct mw_forecast *forecast, struct mw_course_news *news)
{
    const struct mw_forecast_step *step = &forecast->steps[forecast->step_count - 1];
    struct mw_prediction prediction = prediction_on(unit, course);
    prediction.steps = forecast->step_count;
    prediction.target = course->state.points + prediction.steps;
    prediction.value = step->value;
    prediction.low = step->low;
    prediction.high = step->high;
    prediction.reference = last_value(course);
    MW_PUSH(news->predictions, prediction);
}

bool mw_predict_runs_ahead(const struct mw_stage_env *env, struct mw_course *course, bool has_trend,
                           struct mw_course_news *news, struct mw_error *err)
{
    struct mw_course_state *state = &course->state;
    news->settles_forecasts = state->points % KEPT_EVERY == 0;
    bool to_keep = state->points >= LEAST_POINTS_TO_KEEP &&
                   state->points % (has_trend ? KEPT_EVERY : KEPT_EVERY_WITHOUT_TREND) == 0;
    bool to_show =
        course->kind == MW_COURSE_PDI && (has_trend || last_value(course) > 0 || state->points % QUIET_PDI_EVERY == 0);
    if (!to_keep && !to_show)
        return true;
    if (to_keep && has_trend && (state->trained_at == 0 || state->points >= state->trained_at + RETRAINED_AFTER)) {
        news->network = mw_network_train(course, MW_FORECAST_DEFAULT_HORIZON);
        state->trained_at = news->network ? state->points : state->trained_at;
    }
    MW_AUTO(mw_cnn_lstm) kept = NULL;
    if (has_trend && !news->network && !mw_network_load(env, course, &kept, err))
        return false;
    MW_SCOPED(mw_forecast)
    forecast = mw_course_forecast(course, MW_FORECAST_DEFAULT_HORIZON, news->network ? news->network : kept);
    if (forecast.origins == 0)
        return true;
    state->ahead = forecast.steps[forecast.step_count - 1];
    state->method = forecast.method;
    if (to_keep)
        keep_forecast(env->unit, course, &forecast, news);
    return true;
}

bool mw_course_news_save(const struct mw_stage_env *env, const struct mw_course *course,
                         const struct mw_course_news *news, struct mw_error *err)
{
    struct mw_course_key key = mw_course_key(env->unit, course);
    const struct mw_course_state *state = &course->state;
    if ((news->network && !mw_network_save(env, course, news->network, err)) ||
        (news->crossed && !mw_store_close_due_dates(env->store, key, news->crossed_at, err)) ||
        (news->settles_forecasts &&
         !mw_store_close_forecasts(env->store, key, state->points, last_value(course), state->as_of, err)))
        return false;
    for (size_t i = 0; i < news->predictions.count; i++)
        if (!mw_store_add_prediction(env->store, key.unit, &news->predictions.items[i], err))
            return false;
    return news->predictions.count == 0 || mw_store_drop_predictions(env->store, key, state->as_of - KEPT_FOR, err);
}

void mw_course_news_release(struct mw_course_news *news)
{
    mw_predictions_release(&news->predictions);
    mw_cnn_lstm_free(news->network);
    *news = (struct mw_course_news){ 0 };
}
