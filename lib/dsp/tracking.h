#pragma once

/* Order tracking: resampling by the shaft's angle, which makes a speed that wandered look steady. */

#include "base/waveform.h"

struct mw_tracked {
    struct mw_waveform waveform; /* whole turns from the first pulse on, at about the rate that they were taken */
    size_t turns;
    double shaft_hz;        /* their mean */
    double pulses_per_turn; /* as used */
};

/* Tracks by the waveform's key phase or pulse times, bridging a few lost or stray pulses. With one pulse a turn, or
 * 0 for "not known", a pulse rate that is a whole multiple of `expected_hz` (which may be NAN) overrules that.
 * Fails, saying why, if the pulses are too few or irregular. */
bool mw_track(const struct mw_waveform *waveform, double pulses_per_turn, double expected_hz,
              struct mw_tracked *tracked, struct mw_error *err);
void mw_tracked_release(struct mw_tracked *tracked);

/* The lag from the pulse to the order's next positive peak, in degrees of that order, from 0 to 360. */
double mw_tracked_phase(const struct mw_tracked *tracked, unsigned order);
