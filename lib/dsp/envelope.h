#pragma once

/* Envelopes of a waveform's frequency bands. One transform of the waveform serves any number of bands. It is
 * made under a Hann window, so every figure here weighs the middle of the record most. */

#include "dsp/spectrum.h"

struct mw_band {
    double low_hz, high_hz;
};

struct mw_envelope {
    struct mw_band band;
    struct mw_spectrum spectrum; /* of the magnitude of the band's analytic signal */
    double mean;                 /* of that magnitude */
    double rms, kurtosis;        /* of the band's signal */
};

struct mw_demodulator;

/* Also gives the waveform's spectrum, which the caller releases. */
struct mw_demodulator *mw_demodulator_new(const struct mw_waveform *waveform, struct mw_spectrum *spectrum);
void mw_demodulator_free(struct mw_demodulator *demodulator);
MW_DEFINE_AUTO(mw_demodulator);

/* The spectrum reaches `top_hz`, or half the band's width if that is less. False if the record holds too little
 * of the band. */
bool mw_demodulator_envelope(struct mw_demodulator *demodulator, struct mw_band band, double top_hz,
                             struct mw_envelope *envelope);
/* An envelope is sampled sparingly, so the beat of two tones far apart in the band may fold down to a false line. This
 * samples it a little faster, which moves such lines and leaves true ones in place. */
bool mw_demodulator_finer_envelope(struct mw_demodulator *demodulator, struct mw_band band, double top_hz,
                                   struct mw_envelope *envelope);
void mw_envelope_release(struct mw_envelope *envelope);
