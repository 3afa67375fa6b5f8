#pragma once

#include "dsp/spectrum.h"

/* Noise reaches this many times its median in one bin of 500, and five times in one of 30 million. */
#define MW_PEAK_LEAST_HEIGHT 3.0

/* No floor is taken to be lower than this share of the signal's RMS: below lies rounding error. */
#define MW_LEAST_FLOOR_SHARE 1e-5

/* The lines of a spectrum that stand out from the noise around them, by rising frequency. */
struct mw_peaks {
    struct mw_line *items;
    size_t count, capacity;
    double resolution_hz;
    double top_hz; /* how far the search went */
};

/* The floor is followed in stretches of at least `stretch_hz`, which may be 0, and is never under `least_floor`. */
struct mw_peaks mw_peaks_of(const struct mw_spectrum *spectrum, double top_hz, double stretch_hz, double least_floor);
void mw_peaks_release(struct mw_peaks *peaks);

/* The index of the first peak at or above a frequency. */
size_t mw_peaks_from(const struct mw_peaks *peaks, double hz);
/* The tallest within `within_hz` of a frequency, or NULL. */
const struct mw_line *mw_peaks_near(const struct mw_peaks *peaks, double hz, double within_hz);

static inline double mw_line_height(const struct mw_line *line)
{
    return line->amplitude / line->floor;
}
