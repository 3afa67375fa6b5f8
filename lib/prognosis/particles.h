#pragma once

/* The improved unscented particle filter (Teng et al., IEEE Access, 2020), and each particle's time to a
 * threshold. docs/outlook.md lists where it departs from the paper. */

#include "prognosis/onset.h"

/* From the end of the series. 0 where the threshold is already passed; may be infinite. */
struct mw_particle_life {
    double low, median, high; /* 5, 50 and 95 % */
    double level, slope;      /* now */
};

/* For an onset whose trend is MW_TREND_RISING. The same input gives the same result. */
struct mw_particle_life mw_particles_predict(const struct mw_onset *onset, double threshold);
