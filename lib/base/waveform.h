#pragma once

#include "base/memory.h"

#define MW_WAVEFORM_MIN_SAMPLES 64
#define MW_WAVEFORM_MAX_SAMPLES ((size_t)1 << 24)
#define MW_WAVEFORM_MAX_VALUE 1e12F
#define MW_WAVEFORM_MIN_RATE_HZ 0.1
#define MW_WAVEFORM_MAX_RATE_HZ 1e7

/* One channel of evenly spaced samples. Held by value: MW_SCOPED(mw_waveform) waveform = { 0 }; */
struct mw_waveform {
    float *samples;
    size_t count;
    double rate_hz;
    float *key_phase;    /* `count` samples of a key-phase or tachometer signal, or NULL */
    double *pulse_times; /* or else its pulses, in seconds from the first sample; or NULL */
    size_t pulse_count;
};

/* `count` zeros. */
struct mw_waveform mw_waveform_make(size_t count, double rate_hz);
struct mw_waveform mw_waveform_copy(const struct mw_waveform *waveform);
void mw_waveform_release(struct mw_waveform *waveform);
/* Hands a scope-bound waveform to a new owner. */
struct mw_waveform mw_waveform_take(struct mw_waveform *waveform);

/* Fails, saying which, for a waveform that is empty, too short or long, silent (constant), not finite, or of no
 * usable rate. Everything else in dsp and diagnosis expects waveforms that pass. */
bool mw_waveform_check(const struct mw_waveform *waveform, struct mw_error *err);
/* The part of that check which a reader makes before it allocates. */
bool mw_waveform_check_size(size_t count, struct mw_error *err);
/* Multiplies the samples, and then checks the waveform. */
bool mw_waveform_scale(struct mw_waveform *waveform, double factor, struct mw_error *err);
