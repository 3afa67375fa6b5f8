#pragma once

/* A record's pattern: which lines rise above the quietest class, whatever their height and exact place. Distances
 * cannot tell a line that is missing from one that has moved or shrunk, so by them alone a class of two faults takes
 * in either fault. */

#include "diagnosis/classifier_exemplars.h"
#include "diagnosis/classifier_features.h"

struct mw_pattern;

struct mw_patterns {
    /* The mismatch that each class allows; infinite if its examples cannot show that. The rest is derived. */
    float tolerances[MW_MAX_CLASSES];
    const struct mw_exemplars *exemplars;
    size_t bands; /* of the spectrum */
    double centres[MW_MAX_BANDS];
    float quiet[MW_MAX_BANDS];
    struct mw_pattern *items; /* by exemplar */
};

void mw_patterns_release(struct mw_patterns *patterns);
/* Both keep a pointer to the exemplars, which must be final. */
void mw_patterns_learn(struct mw_patterns *patterns, const struct mw_sampling *sampling,
                       const struct mw_exemplars *exemplars);
bool mw_patterns_decode(struct mw_patterns *patterns, const struct mw_sampling *sampling,
                        const struct mw_exemplars *exemplars, struct mw_reader *reader);
void mw_patterns_encode(const struct mw_patterns *patterns, struct mw_bytes *out);

/* For each class, the mismatch with its likest exemplar over its tolerance: above 1, the record has a line that the
 * class has not, or lacks one that it has. */
void mw_patterns_mismatches(const struct mw_patterns *patterns, const float *profile, double *mismatches);
