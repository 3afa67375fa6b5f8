#include "dsp/spectrum.h"

#include "base/random.h"
#include "dsp/fft.h"
#include "dsp/peaks.h"
#include "support/suite.h"

#include <math.h>
#include <pthread.h>

#define RATE_HZ 1000

static struct mw_spectrum spectrum_of_tone(size_t count, double hz, double amplitude, double noise)
{
    struct mw_random random = { count };
    MW_SCOPED(mw_waveform) waveform = mw_waveform_make(count, RATE_HZ);
    for (size_t i = 0; i < count; i++)
        waveform.samples[i] =
            (float)(5 + amplitude * sin(2 * M_PI * hz * (double)i / RATE_HZ) + noise * mw_random_normal(&random));
    return mw_spectrum_of(waveform.samples, count, RATE_HZ);
}

START_TEST(a_line_between_bins_keeps_its_frequency_and_amplitude)
{
    struct mw_random random = { (uint64_t)_i };
    double hz = mw_random_uniform(&random, 100, 400);
    MW_SCOPED(mw_spectrum) spectrum = spectrum_of_tone(200 + mw_random_below(&random, 5000), hz, 2, 0);
    struct mw_line line = mw_spectrum_line(&spectrum, 50, 450);
    ck_assert_double_eq_tol(line.hz, hz, 0.02 * spectrum.resolution_hz);
    ck_assert_double_eq_tol(line.amplitude, 2, 0.025);
    ck_assert_double_eq_tol(mw_spectrum_band_rms(&spectrum, 50, 450), M_SQRT2, 0.005);
    ck_assert_double_nan(mw_spectrum_line(&spectrum, 600, 700).amplitude);
}
END_TEST

START_TEST(only_a_true_line_stands_well_over_the_floor)
{
    MW_SCOPED(mw_spectrum) spectrum = spectrum_of_tone(40000, 123.4, 0.3, 1);
    MW_SCOPED(mw_peaks) peaks = mw_peaks_of(&spectrum, INFINITY, 0, 0);
    const struct mw_line *line = mw_peaks_near(&peaks, 123.4, 0.05);
    ck_assert_ptr_nonnull(line);
    ck_assert_double_eq_tol(line->floor / mw_spectrum_floor(&spectrum, line->hz), 1, 0.25);
    for (size_t i = 0; i < peaks.count; i++)
        ck_assert((mw_line_height(&peaks.items[i]) > 5) == (&peaks.items[i] == line));
}
END_TEST

/* More lengths than plans are kept, so that some are destroyed while others run. */
static void *transform_many_lengths(void *failures)
{
    for (size_t count = 64; count < 30000; count = mw_fft_size(count + 1)) {
        MW_SCOPED(mw_spectrum) spectrum = spectrum_of_tone(count, 250, 1, 0);
        *(int *)failures += fabs(mw_spectrum_peak(&spectrum, 200, 300).amplitude - 1) > 1e-3;
    }
    return NULL;
}

START_TEST(threads_share_the_plans)
{
    pthread_t threads[3];
    int failures[MW_COUNT(threads)] = { 0 };
    for (size_t i = 0; i < MW_COUNT(threads); i++)
        ck_assert_int_eq(pthread_create(&threads[i], NULL, transform_many_lengths, &failures[i]), 0);
    for (size_t i = 0; i < MW_COUNT(threads); i++) {
        pthread_join(threads[i], NULL);
        ck_assert_int_eq(failures[i], 0);
    }
}
END_TEST

START_TEST(units_of_motion)
{
    ck_assert_int_eq(mw_motion_of_unit("m/s^2").kind, MW_MOTION_ACCELERATION);
    ck_assert_int_eq(mw_motion_of_unit("mm/s").kind, MW_MOTION_VELOCITY);
    ck_assert_double_eq(mw_motion_of_unit("mils").to_mm, 0.0254);
    ck_assert_int_eq(mw_motion_of_unit("mbar").kind, MW_MOTION_UNKNOWN);
    ck_assert_int_eq(mw_motion_of_unit(NULL).kind, MW_MOTION_UNKNOWN);
}
END_TEST

MW_SUITE("dsp/spectrum")
{
    tcase_add_loop_test(tests, a_line_between_bins_keeps_its_frequency_and_amplitude, 0, 12);
    tcase_add_test(tests, only_a_true_line_stands_well_over_the_floor);
    tcase_add_test(tests, threads_share_the_plans);
    tcase_add_test(tests, units_of_motion);
}
