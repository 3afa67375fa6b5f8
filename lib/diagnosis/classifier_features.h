#pragma once

/* What the classifier sees of a record. The record is cut into segments; each gives a profile, which is its
 * spectrum and envelope spectrum in bands, and a strip of samples from which the network's windows are taken. */

#include "base/waveform.h"

enum {
    MW_SEGMENT_MAX_SAMPLES = 1 << 18,
    MW_MAX_BANDS = 640,
    MW_STRIP_WINDOWS = 3,
    MW_LARGEST_SHORTFALL = 4, /* a record may have a quarter of the segment's length, and of the model's rate */
};

/* Amplitudes of one machine differ by about this share. */
#define MW_GAIN_TOLERANCE 0.15F

struct mw_sampling {
    double rate_hz; /* sets the highest band */
    size_t segment; /* samples at that rate; sets the narrowest band */
    double window_rate_hz;
    size_t window; /* samples at that rate; no longer than the segment */
    /* Speeds seen in training, or 0. A record's time is stretched until its speed lies in `usual_hz`. */
    double trained_hz[2], usual_hz[2];
};

/* The rate that a record has once it is stretched. */
double mw_sampling_stretched_rate(const struct mw_sampling *sampling, double rate_hz, double shaft_hz);
/* Fails, saying what would do, for a record that is too short or too coarse. */
bool mw_sampling_accepts(const struct mw_sampling *sampling, size_t count, double rate_hz, double shaft_hz,
                         struct mw_error *err);
size_t mw_sampling_bands(const struct mw_sampling *sampling);
/* The spectrum's bands come first. Gives their number, and each one's centre in cycles a segment. */
size_t mw_sampling_spectrum_centres(const struct mw_sampling *sampling, double *centres);

/* A profile is `bands` amplitudes, then the variance that noise gives each: infinite where the record's rate is too
 * low to tell. */
struct mw_segments {
    size_t count, bands, strip;
    float *profiles; /* [count][2][bands] */
    float *strips;   /* [count][strip] */
};

/* At most `most` segments, spread over a record that the sampling accepts. */
struct mw_segments mw_segments_of(const struct mw_sampling *sampling, const float *samples, size_t count,
                                  double rate_hz, double shaft_hz, size_t most);
void mw_segments_release(struct mw_segments *segments);
/* The profile of the whole record. */
void mw_segments_average(const struct mw_segments *segments, float *profile);
/* Copies a window, scaled to ±1, from `position` (0 to 1) along a segment's strip. */
void mw_segments_window(const struct mw_segments *segments, size_t segment, double position, size_t window, float *out);

/* A band's level in dB, kept clear of the deep troughs that noise has; NAN if it cannot be told. */
float mw_band_level(float amplitude, float variance);
/* The level of the bands around one, leaving aside their lines. */
double mw_band_floor(const double *levels, size_t band, size_t bands);

/* A band's amplitude, or as much of it as a line in the next band explains. */
static inline float mw_band_explained(const float *amplitudes, size_t band, size_t bands)
{
    float neighbour = MW_MAX(amplitudes[band - (band > 0)], amplitudes[band + (band + 1 < bands)]);
    return MW_MAX(amplitudes[band], 0.7F * neighbour);
}
