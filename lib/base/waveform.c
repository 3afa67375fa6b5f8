#include "base/waveform.h"

#include <math.h>

/* A loop of a fixed length and with no exit is vectorised. */
#define BLOCK 256

struct mw_waveform mw_waveform_make(size_t count, double rate_hz)
{
    return (struct mw_waveform){ .samples = MW_NEW(float, count), .count = count, .rate_hz = rate_hz };
}

struct mw_waveform mw_waveform_copy(const struct mw_waveform *waveform)
{
    struct mw_waveform copy = *waveform;
    copy.samples = mw_copy(waveform->samples, waveform->count, sizeof(float));
    if (waveform->key_phase)
        copy.key_phase = mw_copy(waveform->key_phase, waveform->count, sizeof(float));
    if (waveform->pulse_times)
        copy.pulse_times = mw_copy(waveform->pulse_times, waveform->pulse_count, sizeof(double));
    return copy;
}

void mw_waveform_release(struct mw_waveform *waveform)
{
    free(waveform->samples);
    free(waveform->key_phase);
    free(waveform->pulse_times);
    *waveform = (struct mw_waveform){ 0 };
}

struct mw_waveform mw_waveform_take(struct mw_waveform *waveform)
{
    struct mw_waveform taken = *waveform;
    *waveform = (struct mw_waveform){ 0 };
    return taken;
}

bool mw_waveform_check_size(size_t count, struct mw_error *err)
{
    if (count == 0)
        return mw_fail(err, MW_ERR_INVALID, "the waveform is empty");
    if (count < MW_WAVEFORM_MIN_SAMPLES)
        return mw_fail(err, MW_ERR_INVALID, "the waveform is too short: %zu samples, and %d are needed", count,
                       MW_WAVEFORM_MIN_SAMPLES);
    if (count > MW_WAVEFORM_MAX_SAMPLES)
        return mw_fail(err, MW_ERR_INVALID, "the waveform is too long: %zu samples, and the limit is %zu", count,
                       MW_WAVEFORM_MAX_SAMPLES);
    return true;
}

/* The index of the first sample that is not a usable number; `count` if there is none. */
static size_t find_unusable(const float *samples, size_t count)
{
    size_t at = 0;
    for (; at + BLOCK <= count; at += BLOCK) {
        int bad = 0;
        for (size_t i = 0; i < BLOCK; i++)
            bad |= !(fabsf(samples[at + i]) <= MW_WAVEFORM_MAX_VALUE);
        if (bad)
            break;
    }
    while (at < count && fabsf(samples[at]) <= MW_WAVEFORM_MAX_VALUE)
        at++;
    return at;
}

bool mw_waveform_check(const struct mw_waveform *waveform, struct mw_error *err)
{
    if (!mw_waveform_check_size(waveform->count, err))
        return false;
    if (!(waveform->rate_hz > 0))
        return mw_fail(err, MW_ERR_INVALID, "the sample rate is not known: give it with --rate or the point's `rate`");
    if (waveform->rate_hz < MW_WAVEFORM_MIN_RATE_HZ || waveform->rate_hz > MW_WAVEFORM_MAX_RATE_HZ)
        return mw_fail(err, MW_ERR_INVALID, "the sample rate, %g Hz, is outside %g to %g Hz", waveform->rate_hz,
                       MW_WAVEFORM_MIN_RATE_HZ, MW_WAVEFORM_MAX_RATE_HZ);

    size_t bad = find_unusable(waveform->samples, waveform->count);
    if (bad < waveform->count)
        return mw_fail(err, MW_ERR_INVALID, "sample %zu is %g, which is not a finite number within ±%g", bad + 1,
                       waveform->samples[bad], MW_WAVEFORM_MAX_VALUE);
    for (size_t i = 1; i < waveform->count; i++)
        if (fabsf(waveform->samples[i] - waveform->samples[0]) > 1 / MW_WAVEFORM_MAX_VALUE)
            return true;
    return mw_fail(err, MW_ERR_INVALID, "the waveform is silent: every sample is %g", waveform->samples[0]);
}

bool mw_waveform_scale(struct mw_waveform *waveform, double factor, struct mw_error *err)
{
    for (size_t i = 0; factor != 1 && i < waveform->count; i++)
        waveform->samples[i] *= (float)factor;
    return mw_waveform_check(waveform, err);
}
