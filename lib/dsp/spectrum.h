#pragma once

#include "base/motion.h"
#include "base/waveform.h"

#include <complex.h>

/* Bin k lies at k × step_hz. A sine that falls on a bin shows there with its amplitude (zero to peak). */
struct mw_spectrum {
    float *amplitudes;
    size_t count;
    double step_hz;
    double resolution_hz; /* 1 / the record's length; step_hz may be finer */
};

/* Of the samples less their mean, under a Hann window, padded with zeros to mw_fft_size(count). */
struct mw_spectrum mw_spectrum_of(const float *samples, size_t count, double rate_hz);
/* The same of samples that are windowed already, in a block from mw_fft_alloc() of mw_fft_size(count) floats, which
 * the spectrum takes over. Leaves the complex transform in `bins`. */
struct mw_spectrum mw_spectrum_of_windowed(float *windowed, size_t count, double rate_hz, float complex *bins);
/* Such a block, of the samples less their mean. */
float *mw_windowed_copy(const float *samples, size_t count);
void mw_spectrum_release(struct mw_spectrum *spectrum);

static inline double mw_spectrum_top_hz(const struct mw_spectrum *spectrum)
{
    return (double)(spectrum->count - 1) * spectrum->step_hz;
}

struct mw_line {
    double hz, amplitude; /* both corrected for falling between bins; NAN if the band is outside the spectrum */
    double floor;         /* the median amplitude around it */
};

/* The highest line between two frequencies. */
struct mw_line mw_spectrum_line(const struct mw_spectrum *spectrum, double low_hz, double high_hz);
/* Its two halves, for searches: the line with no floor, and the floor. */
struct mw_line mw_spectrum_peak(const struct mw_spectrum *spectrum, double low_hz, double high_hz);
double mw_spectrum_floor(const struct mw_spectrum *spectrum, double hz);

/* The RMS of the signal between two frequencies. */
double mw_spectrum_band_rms(const struct mw_spectrum *spectrum, double low_hz, double high_hz);
/* The amplitude of a line whose frequency may have wandered by `reach_hz` either way, which spreads it over many bins.
 */
double mw_spectrum_gathered(const struct mw_spectrum *spectrum, const struct mw_line *line, double reach_hz);
/* The RMS velocity between two frequencies, in mm/s. NAN if the unit is not one of motion, or the rate or the
 * record's length cannot cover the band. */
double mw_spectrum_velocity(const struct mw_spectrum *spectrum, struct mw_motion motion, double low_hz, double high_hz);
