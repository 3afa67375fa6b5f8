#pragma once

/* Everything that signal processing and rules make of one waveform. */

#include "diagnosis/signature.h"
#include "dsp/indicators.h"

#define MW_ANALYSIS_ORDERS 3
#define MW_ANALYSIS_PHASES 2

/* Zero, or NAN, is the default for every field. */
struct mw_analysis_settings {
    struct mw_machine machine;
    struct mw_motion motion;
    struct mw_band velocity_band; /* default 10 to 1000 Hz */
    struct mw_band envelope_band; /* default: chosen for each waveform */
    double pulses_per_turn;
};

/* NAN is "cannot be told". Amplitudes are zero to peak, in the waveform's unit. */
struct mw_analysis {
    struct mw_indicators indicators;
    double velocity;     /* RMS, in mm/s */
    double envelope_rms; /* of the band in which the bearing's levels are read */
    double shaft_hz;     /* corrected by the key phase, or by the shaft's own lines */
    double orders[MW_ANALYSIS_ORDERS], phases[MW_ANALYSIS_PHASES]; /* from 1x on; see mw_tracked_phase() */
    struct mw_signature signatures[MW_FAULT_COUNT];
    struct mw_spectrum spectrum;
    struct mw_envelope envelope; /* of the strongest bearing finding's band, or else the most impulsive; may be empty */
    double clipped_share;
    char warning[256]; /* what makes the results doubtful, or "" */
};

/* The waveform must pass mw_waveform_check(). The caller releases the result. */
struct mw_analysis mw_analyse(const struct mw_waveform *waveform, const struct mw_analysis_settings *settings);
void mw_analysis_release(struct mw_analysis *analysis);

/* Lists the faults among `signatures` (by fault) that are findings, strongest first. Returns their number. */
size_t mw_list_findings(const struct mw_signature *signatures, enum mw_fault faults[MW_FAULT_COUNT]);
