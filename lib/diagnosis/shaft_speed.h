#pragma once

#include "diagnosis/fault.h"
#include "dsp/peaks.h"

/* How far a stated speed may be from the true one. */
#define MW_SPEED_TOLERANCE 0.03

struct mw_shaft {
    double hz;
    double doubt_hz; /* how far it may be off */
    bool confirmed;  /* by lines of the waveform, or by a key phase */
};

/* Corrects the machine's stated speed by the shaft's harmonics among the peaks, if they show. */
struct mw_shaft mw_shaft_find(const struct mw_peaks *peaks, const struct mw_machine *machine);

/* Whether a line lies on a multiple of the machine's grid frequency, or, if that is not known, of 50 or 60 Hz. */
bool mw_is_grid_line(const struct mw_machine *machine, double hz, double resolution_hz);
/* How far from a multiple of the grid frequency its line may lie. */
double mw_grid_tolerance_hz(double hz, double resolution_hz);
