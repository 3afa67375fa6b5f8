#include "diagnosis/analysis.h"

#include "diagnosis/synthetic.h"
#include "support/suite.h"

#include <math.h>

static const struct mw_analysis_settings turbine = { .machine = { 2.27, 13, 8, 50 } };
static const struct mw_analysis_settings motor = {
    .machine = { .shaft_hz = 24.6, .outer = 3.57, .inner = 5.43, .ball = 2.32, .cage = 0.397 },
};

static size_t list_findings(const struct mw_waveform *waveform, const struct mw_analysis_settings *settings,
                            enum mw_fault *faults)
{
    MW_SCOPED(mw_analysis) analysis = mw_analyse(waveform, settings);
    return mw_list_findings(analysis.signatures, faults);
}

START_TEST(the_rules_name_each_made_fault)
{
    enum mw_fault fault = _i % MW_FAULT_COUNT, found[MW_FAULT_COUNT];
    const struct mw_analysis_settings *settings = mw_fault_is_of_bearing(fault) ? &motor : &turbine;
    struct mw_random random = { (uint64_t)_i };
    MW_SCOPED(mw_waveform)
    waveform = mw_synthetic_healthy(&settings->machine, settings == &motor ? 8000 : 1000, 12000, 1, &random);
    if (_i >= MW_FAULT_COUNT)
        mw_synthetic_add_key_phase(&waveform, &settings->machine);
    ck_assert_uint_eq(list_findings(&waveform, settings, found), 0);
    ck_assert(mw_synthetic_add_fault(&waveform, &settings->machine, fault, 1.5, &random));
    ck_assert_uint_ge(list_findings(&waveform, settings, found), 1);
    ck_assert_str_eq(mw_fault_name(found[0]), mw_fault_name(fault));
}
END_TEST

START_TEST(a_fault_that_the_machine_cannot_have_is_not_added)
{
    struct mw_random random = { 1 };
    MW_SCOPED(mw_waveform) waveform = mw_waveform_make(1000, 1000);
    ck_assert(!mw_synthetic_add_fault(&waveform, &turbine.machine, MW_FAULT_OUTER_RACE, 1, &random));
    ck_assert(!mw_synthetic_add_fault(&waveform, &motor.machine, MW_FAULT_BLADE_PASSING, 1, &random));
    ck_assert_float_eq(waveform.samples[500], 0);
}
END_TEST

static double any_scale(struct mw_random *random, double lowest_power, double highest_power)
{
    return pow(10, mw_random_uniform(random, lowest_power, highest_power));
}

static double maybe(struct mw_random *random, double value)
{
    return mw_random_below(random, 4) ? value : mw_random_below(random, 2) ? NAN : 0;
}

/* Noise, a tone, a ramp, a lone spike or a square wave. */
static void fill_oddly(float *samples, size_t count, struct mw_random *random)
{
    size_t kind = mw_random_below(random, 5);
    double scale = any_scale(random, -9, 7), step = any_scale(random, -3, 0.5);
    for (size_t i = 0; i < count; i++) {
        double tone = sin(step * (double)i);
        const double kinds[] = { mw_random_normal(random), tone, (double)i, i == 0, tone > 0 };
        samples[i] = (float)(scale * kinds[kind]);
    }
}

START_TEST(any_waveform_of_any_machine_gives_sane_results)
{
    struct mw_random random = { (uint64_t)_i };
    for (int round = 0; round < 150; round++) {
        MW_SCOPED(mw_waveform)
        waveform = mw_waveform_make((size_t)any_scale(&random, 1.81, 3.5), any_scale(&random, -1, 7));
        fill_oddly(waveform.samples, waveform.count, &random);
        if (round % 8 == 0)
            fill_oddly(waveform.key_phase = MW_NEW(float, waveform.count), waveform.count, &random);
        double rate_hz = waveform.rate_hz, low_hz = rate_hz * any_scale(&random, -4, 0);
        struct mw_band band = { low_hz, maybe(&random, low_hz * any_scale(&random, 0, 2)) };
        struct mw_analysis_settings settings = {
            .machine = { maybe(&random, rate_hz * any_scale(&random, -6, 1)),
                         mw_random_below(&random, 30),
                         mw_random_below(&random, 30),
                         maybe(&random, 50),
                         maybe(&random, any_scale(&random, -1, 2)),
                         maybe(&random, 5.4),
                         maybe(&random, 2.3),
                         maybe(&random, 0.4),
                         { band.low_hz, band.high_hz } },
            .motion = mw_motion_of_unit("g"),
            .velocity_band = band,
            .envelope_band = round % 3 ? (struct mw_band){ 0 } : band,
            .pulses_per_turn = maybe(&random, any_scale(&random, -1, 1)),
        };
        struct mw_error err;
        if (!mw_waveform_check(&waveform, &err))
            continue;
        MW_SCOPED(mw_analysis) analysis = mw_analyse(&waveform, &settings);
        bool sane = analysis.indicators.rms > 0 && analysis.indicators.kurtosis > 0.99 && !isinf(analysis.velocity);
        for (enum mw_fault fault = 0; fault < MW_FAULT_COUNT; fault++) {
            const struct mw_signature *signature = &analysis.signatures[fault];
            sane = sane && signature->confidence >= 0 && signature->confidence <= signature->presence &&
                   signature->presence <= 1 && !isinf(signature->level) &&
                   (signature->confidence < MW_FINDING_FROM || signature->line_count > 0);
        }
        ck_assert_msg(sane, "round %d", round);
    }
}
END_TEST

MW_SUITE("diagnosis/analysis")
{
    tcase_add_loop_test(tests, the_rules_name_each_made_fault, 0, 2 * MW_FAULT_COUNT);
    tcase_add_test(tests, a_fault_that_the_machine_cannot_have_is_not_added);
    tcase_add_loop_test(tests, any_waveform_of_any_machine_gives_sane_results, 0, 4);
}
