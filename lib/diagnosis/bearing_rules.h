#pragma once

/* Rolling bearings: a defect's impacts show as a family of lines in the envelope of whichever band they ring in. */

#include "diagnosis/shaft_speed.h"
#include "diagnosis/signature.h"

/* How far slip may move a bearing's lines from their nominal orders. */
#define MW_SLIP_TOLERANCE 0.02
/* Under this many impacts in a record there is no telling their rate. */
#define MW_LEAST_IMPACTS 5

/* The lines of one band's envelope. */
struct mw_band_peaks {
    struct mw_band band;
    struct mw_peaks peaks;
    double mean; /* of the envelope */
    struct mw_shaft shaft;
};

/* The highest envelope frequency that the rules look at, and the width that a band needs to show their lines.
 * Both are 0 for a machine with no bearing orders. */
double mw_bearing_top_hz(const struct mw_machine *machine);
double mw_bearing_least_width_hz(const struct mw_machine *machine);
/* Where a fault's first line may lie. */
struct mw_band mw_bearing_window(const struct mw_machine *machine, struct mw_shaft shaft, enum mw_fault fault);

/* Fills in all but the level of the four bearing faults, among `signatures` (by fault). */
void mw_judge_bearing(const struct mw_band_peaks *bands, size_t count, const struct mw_machine *machine,
                      struct mw_signature *signatures);
