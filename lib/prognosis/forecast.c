#include "prognosis/forecast.h"

#include "base/stats.h"
#include "prognosis/damped_trend.h"
#include "prognosis/onset.h"

#include <math.h>

#define LEAST_BACKTEST_POINTS 12
#define MOST_ORIGINS 32
#define LEAST_ERRORS 4
/* Ratios of RMSE: within which two methods tie, and under which each beats the last value clearly. */
#define TIE 1.2
#define CLEAR_FOR_TREND 0.7
#define CLEAR_FOR_NETWORK 0.45
#define SMOOTH_UP_TO 5
#define NORMAL_95 1.645
#define SINGLE_METHODS MW_FORECAST_BLEND

/* What each method makes of the series up to one point. */
struct origin {
    size_t point;
    double last_value;
    const struct mw_damped_trend *trend;
    struct mw_cnn_lstm_path path;
};

struct miss {
    size_t steps_ahead;
    double recency; /* in (0, 1] */
    double errors[MW_FORECAST_METHODS];
};

struct backtest {
    struct mw_series series; /* its times count steps */
    size_t horizon, first_origin;
    const struct mw_cnn_lstm *network;
    struct mw_damped_trend *trends; /* from first_origin on */
    MW_LIST(struct miss) misses;
    double shares[SINGLE_METHODS];
};

static struct mw_series recent_part(struct mw_series series, size_t horizon)
{
    return mw_series_slice(series, series.count - MW_MIN(series.count, MW_MAX(400, 8 * horizon)), series.count);
}

static size_t first_origin(size_t count, size_t horizon)
{
    return count - 1 - MW_MIN(count / 2, MW_MAX(3 * horizon, 60));
}

struct mw_cnn_lstm *mw_forecast_train(struct mw_series series, size_t horizon)
{
    if (series.count < MW_CNN_LSTM_LEAST_POINTS)
        return NULL;
    series = recent_part(series, horizon);
    return mw_cnn_lstm_train(series.values, first_origin(series.count, horizon) + 1, horizon);
}

static struct origin origin_at(const struct backtest *test, size_t point)
{
    struct origin origin = { point, test->series.values[point], &test->trends[point - test->first_origin] };
    if (test->network)
        origin.path = mw_cnn_lstm_predict(test->network, test->series.values, point + 1);
    return origin;
}

static void predict(const struct backtest *test, const struct origin *origin, double steps_ahead, double *values)
{
    values[MW_FORECAST_LAST_VALUE] = origin->last_value;
    values[MW_FORECAST_DAMPED_TREND] = mw_damped_trend_at(origin->trend, steps_ahead);
    values[MW_FORECAST_CNN_LSTM] = test->network ? mw_cnn_lstm_path_at(&origin->path, steps_ahead) : NAN;
}

static double mix(const struct backtest *test, const double *by_method)
{
    double sum = 0;
    for (size_t method = 0; method < SINGLE_METHODS; method++)
        if (test->shares[method] > 0)
            sum += test->shares[method] * by_method[method];
    return sum;
}

/* Returns the number of origins. */
static size_t collect_misses(struct backtest *test)
{
    const struct mw_series *series = &test->series;
    size_t span = series->count - 1 - test->first_origin, origins = MW_MIN(span, MOST_ORIGINS);
    for (size_t i = 0; i < origins; i++) {
        struct origin origin = origin_at(test, test->first_origin + i * span / origins);
        for (size_t point = origin.point + 1; point < series->count; point++) {
            double ahead = series->times[point] - series->times[origin.point];
            if (ahead > (double)test->horizon + 0.5 && point > origin.point + 1)
                break;
            struct miss miss = { (size_t)MW_CLAMP(ahead + 0.5, 1, (double)test->horizon),
                                 (double)(point - test->first_origin) / (double)span };
            predict(test, &origin, ahead, miss.errors);
            for (size_t method = 0; method < SINGLE_METHODS; method++)
                miss.errors[method] -= series->values[point];
            MW_PUSH(test->misses, miss);
        }
    }
    return origins;
}

static double rmse(const struct backtest *test, size_t method)
{
    double sum = 0, total = 0;
    for (size_t i = 0; i < test->misses.count; i++) {
        const struct miss *miss = &test->misses.items[i];
        sum += miss->recency * miss->errors[method] * miss->errors[method];
        total += miss->recency;
    }
    return sqrt(sum / total);
}

/* On a series that only wanders, some method always wins a backtest by luck. So the last value keeps a share
 * unless it is beaten clearly, and the network, which has the most ways to be lucky, must beat it by more. */
static void share_out(const double *scores, double *shares)
{
    double last = scores[MW_FORECAST_LAST_VALUE], damped = scores[MW_FORECAST_DAMPED_TREND];
    double network = scores[MW_FORECAST_CNN_LSTM];
    if (network < CLEAR_FOR_NETWORK * last) {
        shares[MW_FORECAST_CNN_LSTM] = network < TIE * damped;
        shares[MW_FORECAST_DAMPED_TREND] = damped < TIE * network;
    } else if (damped < CLEAR_FOR_TREND * last && !(network < damped)) {
        shares[MW_FORECAST_DAMPED_TREND] = 1;
    } else {
        shares[MW_FORECAST_LAST_VALUE] = 1;
        if (damped < last || network < last)
            shares[MW_FORECAST_DAMPED_TREND] = damped < CLEAR_FOR_TREND * last ? 3 : 1;
    }
}

/* Every method misses the start of wear, so just after one the backtest undersells the trend. */
static bool has_begun_to_rise(const struct backtest *test)
{
    const struct mw_damped_trend *trend = &test->trends[test->series.count - 1 - test->first_origin];
    if (mw_damped_trend_at(trend, (double)test->horizon) - trend->level <= 2 * mw_series_noise(test->series))
        return false;
    struct mw_onset onset;
    mw_onset_find(test->series, &onset);
    return onset.trend == MW_TREND_RISING && onset.roughness < SMOOTH_UP_TO;
}

static void choose(struct backtest *test, struct mw_forecast *forecast)
{
    for (size_t method = 0; method < SINGLE_METHODS; method++)
        forecast->backtest[method] = rmse(test, method);
    share_out(forecast->backtest, test->shares);
    if (test->shares[MW_FORECAST_LAST_VALUE] > 0 && has_begun_to_rise(test)) {
        test->shares[MW_FORECAST_LAST_VALUE] = 0;
        test->shares[MW_FORECAST_DAMPED_TREND] = 1;
    }
    double total = mw_mean(test->shares, SINGLE_METHODS) * SINGLE_METHODS;
    size_t sharers = 0;
    for (size_t method = 0; method < SINGLE_METHODS; method++) {
        test->shares[method] /= total;
        if (test->shares[method] > 0)
            forecast->method = sharers++ == 0 ? method : MW_FORECAST_BLEND;
    }
    for (size_t i = 0; i < test->misses.count; i++)
        test->misses.items[i].errors[MW_FORECAST_BLEND] = mix(test, test->misses.items[i].errors);
    if (sharers > 1)
        forecast->backtest[MW_FORECAST_BLEND] = rmse(test, MW_FORECAST_BLEND);
}

/* Noise often grows with wear, and past errors then understate those to come. */
static double noise_growth(const struct backtest *test)
{
    size_t count = test->series.count, span = count - test->first_origin;
    double overall = mw_series_noise(mw_series_slice(test->series, test->first_origin, count));
    double lately = mw_series_noise(mw_series_slice(test->series, count - span / 2, count));
    return overall > 0 ? MW_CLAMP(lately / overall, 1, 2) : 1;
}

/* Half the interval at each step, from the errors near that step. Returns the number of steps that had enough. */
static size_t measure_widths(const struct backtest *test, double *widths)
{
    struct tally {
        double squares, weight, count;
    };
    MW_AUTOFREE struct tally *up_to = MW_NEW(struct tally, test->horizon + 1);
    for (size_t i = 0; i < test->misses.count; i++) {
        const struct miss *miss = &test->misses.items[i];
        struct tally *tally = &up_to[miss->steps_ahead];
        double error = miss->errors[MW_FORECAST_BLEND];
        *tally = (struct tally){ tally->squares + miss->recency * error * error, tally->weight + miss->recency,
                                 tally->count + 1 };
    }
    size_t tested = 1;
    for (size_t step = 1; step <= test->horizon; step++) {
        tested = up_to[step].count >= LEAST_ERRORS ? step : tested;
        up_to[step].squares += up_to[step - 1].squares;
        up_to[step].weight += up_to[step - 1].weight;
    }
    double span = (double)(test->series.count - test->first_origin), growth = noise_growth(test), widest = 0;
    for (size_t step = 1; step <= tested; step++) {
        const struct tally *from = &up_to[(step - 1) * 3 / 4], *to = &up_to[MW_MIN(step + step / 3, test->horizon)];
        if (to->weight <= from->weight) {
            from = &up_to[0];
            to = &up_to[test->horizon];
        }
        widest = fmax(widest, sqrt(fmax(to->squares - from->squares, 0) / (to->weight - from->weight)));
        /* Overlapping origins err alike, so the far steps rest on few independent errors. */
        widths[step - 1] = NORMAL_95 * growth * widest * (1 + (2 + 0.3 * (double)step) / span);
    }
    return tested;
}

/* With no backtest: the last value, and the steps of a random walk. */
static double guess_width(struct mw_series series)
{
    double squares = 0, steps = (double)(series.count - 1);
    for (size_t i = 1; i < series.count; i++)
        squares += pow(series.values[i] - series.values[i - 1], 2);
    return NORMAL_95 * (1 + 2 / steps) * sqrt(squares / steps);
}

static void fill_steps(const struct backtest *test, const double *widths, size_t known_widths,
                       struct mw_forecast_step *steps)
{
    struct origin origin = origin_at(test, test->series.count - 1);
    for (size_t step = 1; step <= test->horizon; step++) {
        double values[SINGLE_METHODS];
        predict(test, &origin, (double)step, values);
        double value = mix(test, values), width = widths[MW_MIN(step, known_widths) - 1];
        if (step > known_widths)
            width *= pow((double)step / (double)known_widths, 0.6);
        /* The further the forecast moves, the more rests on its slope. */
        width = hypot(width, 0.1 * (value - origin.trend->level));
        steps[step - 1] = (struct mw_forecast_step){ (double)step, value, value - width, value + width };
    }
}

struct mw_forecast mw_forecast_make(struct mw_series series, size_t horizon, const struct mw_cnn_lstm *network)
{
    struct mw_forecast forecast = { MW_FORECAST_LAST_VALUE, { NAN, NAN, NAN, NAN } };
    if (series.count < MW_FORECAST_LEAST_POINTS || horizon == 0)
        return forecast;
    series = recent_part(series, horizon);
    double spacing = mw_series_spacing(series), end = series.times[series.count - 1];
    MW_AUTOFREE double *places = MW_NEW(double, series.count);
    for (size_t i = 0; i < series.count; i++)
        places[i] = (series.times[i] - end) / spacing;
    MW_AUTOFREE struct mw_damped_trend *trends = MW_NEW(struct mw_damped_trend, series.count);
    struct backtest test = {
        { places, series.values, series.count }, horizon, first_origin(series.count, horizon), network, trends
    };
    mw_damped_trend_follow(test.series, horizon, test.first_origin, trends);

    MW_AUTOFREE double *widths = MW_NEW(double, horizon);
    if (series.count >= LEAST_BACKTEST_POINTS) {
        forecast.origins = collect_misses(&test);
        choose(&test, &forecast);
        forecast.tested_steps = measure_widths(&test, widths);
        free(test.misses.items);
    } else {
        test.shares[MW_FORECAST_LAST_VALUE] = 1;
        widths[0] = guess_width(series);
    }
    forecast.steps = MW_NEW(struct mw_forecast_step, horizon);
    forecast.step_count = horizon;
    fill_steps(&test, widths, MW_MAX(forecast.tested_steps, 1), forecast.steps);
    for (size_t i = 0; i < horizon; i++)
        forecast.steps[i].time = end + forecast.steps[i].time * spacing;
    return forecast;
}

void mw_forecast_release(struct mw_forecast *forecast)
{
    free(forecast->steps);
    *forecast = (struct mw_forecast){ 0 };
}

void mw_forecast_confine(struct mw_forecast *forecast, double least, double most)
{
    for (size_t i = 0; i < forecast->step_count; i++) {
        struct mw_forecast_step *step = &forecast->steps[i];
        step->value = MW_CLAMP(step->value, least, most);
        step->low = MW_CLAMP(step->low, least, most);
        step->high = MW_CLAMP(step->high, least, most);
    }
}

const char *mw_forecast_method_name(enum mw_forecast_method method)
{
    static const char *const names[] = { "last-value", "damped-trend", "cnn-lstm", "blend" };
    return names[method];
}
