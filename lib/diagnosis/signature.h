#pragma once

/* What one waveform shows of one fault. */

#include "diagnosis/fault.h"
#include "dsp/envelope.h"

#define MW_EVIDENCE_LINES 8
/* The confidence from which a signature is a finding. */
#define MW_FINDING_FROM 0.5

struct mw_signature {
    /* The amplitude where the fault would show, in the waveform's unit, whether or not a line stands there. NAN if
     * the machine's description or the record does not allow a look. */
    double level;
    /* From 0 to 1: that its lines are there, however small. A baseline can then tell whether they have grown. */
    double presence;
    /* From 0 to 1, with nothing but this waveform to go by. It ranks evidence and is no probability. */
    double confidence;
    struct mw_line lines[MW_EVIDENCE_LINES];
    size_t line_count;
    struct mw_band band; /* of the envelope that the lines are in; zero for lines of the spectrum */
};

/* Turns a measure of evidence into a confidence: MW_FINDING_FROM at `needed`, and toward 1 above it. */
static inline double mw_confidence_of(double evidence, double needed)
{
    return evidence > 0 ? evidence / (evidence + needed) : 0;
}

static inline void mw_signature_add_line(struct mw_signature *signature, const struct mw_line *line)
{
    if (signature->line_count < MW_EVIDENCE_LINES)
        signature->lines[signature->line_count++] = *line;
}
