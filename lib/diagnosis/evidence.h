#pragma once

#include "diagnosis/signature.h"

/* A signature's first lines in words: "envelope of 2560 to 7680 Hz: 7.08× (236 Hz) 0.0159 g, 11 times the floor; ...".
 * `shaft_hz` may be NAN, and `unit` "". The caller frees the text. */
char *mw_evidence_text(const struct mw_signature *signature, double shaft_hz, const char *unit, size_t most_lines);
