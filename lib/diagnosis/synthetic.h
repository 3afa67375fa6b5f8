#pragma once

/* Made waveforms: for the simulator, and to teach a classifier faults that a plant has never had. */

#include "base/random.h"
#include "base/waveform.h"
#include "diagnosis/fault.h"

/* A healthy machine of about the given RMS: a modest shaft line, weaker harmonics, blade, pad and grid lines, and
 * broadband noise. Each call varies them a little. A shaft at rest gives faint noise. The caller releases it. */
struct mw_waveform mw_synthetic_healthy(const struct mw_machine *machine, double rate_hz, size_t count, double rms,
                                        struct mw_random *random);

/* Adds a fault's signature, whose RMS is `rms` in the waveform's unit: a third of the healthy RMS is faint, as much
 * again is plain, three times is severe. Phases, slip and the like are drawn from `random`. Returns false, having
 * added nothing, if `machine` lacks what the fault needs (its speed, blades, pads, grid frequency or bearing
 * order) or the rate is too low to hold the signature. */
bool mw_synthetic_add_fault(struct mw_waveform *waveform, const struct mw_machine *machine, enum mw_fault fault,
                            double rms, struct mw_random *random);

/* Gives the waveform a key-phase channel that rises from 0 to 1 once a turn, when the shaft lines of the two
 * functions above are at a fixed phase. */
void mw_synthetic_add_key_phase(struct mw_waveform *waveform, const struct mw_machine *machine);
