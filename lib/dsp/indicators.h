#pragma once

#include "base/waveform.h"

/* All but the mean are of the signal less its mean. */
struct mw_indicators {
    double mean, rms, variance, peak;
    double crest;              /* peak / rms */
    double sra;                /* (mean √|x|)² */
    double skewness, kurtosis; /* 0 and 3 for a Gaussian */
    double waveform_factor;    /* rms / mean |x| */
    double margin_factor;      /* peak / sra */
};

struct mw_indicators mw_indicators_of(const struct mw_waveform *waveform);
