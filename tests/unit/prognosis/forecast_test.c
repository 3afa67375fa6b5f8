#include "prognosis/forecast.h"

#include "prognosis/curves.h"
#include "support/suite.h"

static double begun(double t)
{
    return 4 + fmax(t - 110, 0) / 10;
}

static double (*const shapes[])(double) = { wear, begun };

START_TEST(wear_is_forecast_far_better_than_by_the_last_value)
{
    struct curve curve;
    struct mw_series series = curve_of(&curve, shapes[_i], 150, 0.1, 1);
    MW_SCOPED(mw_forecast) forecast = mw_forecast_make(series, 30, NULL);
    ck_assert_int_eq(forecast.method, MW_FORECAST_DAMPED_TREND);
    ck_assert_double_nan(forecast.backtest[MW_FORECAST_CNN_LSTM]);
    const struct mw_forecast_step *far = &forecast.steps[29];
    double truth = shapes[_i](179);
    ck_assert_double_eq_tol(far->time, 179, 1e-9);
    ck_assert_double_lt(fabs(far->value - truth), 0.3 * (truth - series.values[149]));
    ck_assert(far->low < truth && truth < far->high);
}
END_TEST

START_TEST(a_gap_does_not_bend_the_trend)
{
    struct curve curve;
    for (size_t i = 0; i < 100; i++)
        curve.values[i] = curve.times[i] = (double)(i < 90 ? i : i + 40);
    MW_SCOPED(mw_forecast) forecast = mw_forecast_make((struct mw_series){ curve.times, curve.values, 100 }, 10, NULL);
    ck_assert_double_eq_tol(forecast.steps[9].time, 149, 1e-9);
    ck_assert_double_eq_tol(forecast.steps[9].value, 149, 0.2);
}
END_TEST

static double cycle(double t)
{
    return 10 + sin(t / 2);
}

START_TEST(the_network_wins_where_only_it_can_and_survives_storage)
{
    struct curve curve;
    struct mw_series series = curve_of(&curve, cycle, 150, 0.02, 1);
    MW_AUTO(mw_cnn_lstm) trained = mw_forecast_train(series, 5);
    MW_SCOPED(mw_bytes) blob = { 0 };
    mw_cnn_lstm_encode(trained, &blob);
    struct mw_error err = { 0 };
    struct mw_reader reader = mw_reader_of(&blob), cut = { blob.data, blob.size - 1 };
    MW_AUTO(mw_cnn_lstm) network = mw_cnn_lstm_decode(&reader, &err);
    ck_assert_ptr_null(mw_cnn_lstm_decode(&cut, &err));

    MW_SCOPED(mw_forecast) forecast = mw_forecast_make(series, 5, network);
    ck_assert_int_eq(forecast.method, MW_FORECAST_CNN_LSTM);
    ck_assert_double_eq_tol(forecast.steps[4].value, cycle(154), 0.2);
}
END_TEST

START_TEST(any_series_gets_finite_ordered_steps)
{
    struct mw_random random = { 11 };
    for (int i = 0; i < 200; i++) {
        struct curve curve;
        struct mw_series series = odd_curve(&curve, &random);
        size_t horizon = 1 + mw_random_below(&random, i % 10 ? 40 : MW_FORECAST_LARGEST_HORIZON);
        MW_SCOPED(mw_forecast) forecast = mw_forecast_make(series, horizon, NULL);
        ck_assert_uint_eq(forecast.step_count, series.count < MW_FORECAST_LEAST_POINTS ? 0 : horizon);
        bool sound = true;
        for (size_t k = 0; k < forecast.step_count; k++) {
            const struct mw_forecast_step *step = &forecast.steps[k];
            sound = sound && isfinite(step->low) && isfinite(step->high) && step->low <= step->value &&
                    step->value <= step->high && step->time > (k ? step[-1].time : series.times[series.count - 1]);
        }
        ck_assert_msg(sound, "series %d", i);
    }
}
END_TEST

MW_SUITE("prognosis/forecast")
{
    tcase_add_loop_test(tests, wear_is_forecast_far_better_than_by_the_last_value, 0, MW_COUNT(shapes));
    tcase_add_test(tests, a_gap_does_not_bend_the_trend);
    tcase_add_test(tests, the_network_wins_where_only_it_can_and_survives_storage);
    tcase_add_test(tests, any_series_gets_finite_ordered_steps);
}
