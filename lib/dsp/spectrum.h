#pragma once

#include "dsp/waveform.h"

/* Bin k lies at k × step_hz. A sine that falls on a bin shows there with its amplitude (zero to peak). */
struct mw_spectrum {
    float *amplitudes;
    size_t count;
    double step_hz;
    double resolution_hz; /* 1 / the record's length; step_hz may be finer */
};

/* Of the samples less their mean, under a Hann window, padded with zeros to mw_fft_size(count). */
struct mw_spectrum mw_spectrum_of(const float *samples, size_t count, double rate_hz);
void mw_spectrum_release(struct mw_spectrum *spectrum);

struct mw_line {
    double hz, amplitude; /* both corrected for falling between bins; NAN if the band is outside the spectrum */
    double floor;         /* the median amplitude around it */
};

/* The highest line between two frequencies. */
struct mw_line mw_spectrum_line(const struct mw_spectrum *spectrum, double low_hz, double high_hz);
/* The RMS of the signal between two frequencies. */
double mw_spectrum_band_rms(const struct mw_spectrum *spectrum, double low_hz, double high_hz);
