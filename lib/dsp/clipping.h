#pragma once

#include "base/waveform.h"

/* The share of samples that are stuck at the top or bottom of the range; 0 for a waveform that is not clipped. */
double mw_waveform_clipped_share(const struct mw_waveform *waveform);
