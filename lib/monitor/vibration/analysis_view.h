#pragma once

#include "base/json.h"
#include "diagnosis/analysis.h"

/* {NAME: value}, with the names of a point's tags; null for what cannot be told. */
json_t *mw_view_indicators(const struct mw_analysis *analysis);
/* [{fault, confidence, evidence, level, band, lines: [{hz, order, amplitude, over_floor}]}], strongest first, from
 * signatures by fault. `unit` is the waveform's, or "". */
json_t *mw_view_findings(const struct mw_signature *signatures, double shaft_hz, const char *unit);
/* [low, high], or null for a band that is zero. */
json_t *mw_view_band(struct mw_band band);
/* The tallest lines of a spectrum, tallest first, like those of a finding. */
json_t *mw_view_lines(const struct mw_spectrum *spectrum, double shaft_hz, size_t most);
