#pragma once

#include "base/waveform.h"

/* The samples at another rate, through a windowed-sinc filter that keeps out what the new rate cannot hold. The
 * result lasts as long as the input, rounded down, and has no key phase. The caller releases it. */
struct mw_waveform mw_waveform_resample(const struct mw_waveform *waveform, double rate_hz);

/* Reads the signal at `count` positions, in samples from the first, which lie about one sample apart. */
void mw_waveform_interpolate(const struct mw_waveform *waveform, const double *positions, size_t count, float *out);
