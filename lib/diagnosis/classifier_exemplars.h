#pragma once

/* The profiles of the records that a classifier learnt from. A network gives some name to anything; the distance to
 * these tells whether a record resembles its class at all. */

#include "base/bytes.h"

enum {
    MW_MAX_CLASSES = 64,
    MW_EXEMPLARS_PER_CLASS = 200
};

struct mw_exemplar {
    size_t category;
    size_t source; /* while training: those cut or made from one file share it */
    bool made;     /* while training: the fault was synthesised */
    float *profile;
};

struct mw_exemplars {
    size_t bands, classes;
    MW_LIST(struct mw_exemplar) list;
    float radii[MW_MAX_CLASSES]; /* how far a class's records usually lie from its others */
};

void mw_exemplars_release(struct mw_exemplars *exemplars);
/* Takes the exemplar's profile. */
void mw_exemplars_add(struct mw_exemplars *exemplars, struct mw_exemplar exemplar);
/* Thins each class to its limit, and sets the radii by leaving out one source at a time. */
void mw_exemplars_calibrate(struct mw_exemplars *exemplars);

/* The distance to each class's nearest exemplar. */
void mw_exemplars_distances(const struct mw_exemplars *exemplars, const float *profile, double *distances);
/* The least of the other classes' distances. */
double mw_exemplars_nearest_rival(const struct mw_exemplars *exemplars, const double *distances, size_t category);
/* Above 1 for a record that should not be given that class's name. */
double mw_exemplars_novelty(const struct mw_exemplars *exemplars, const double *distances, size_t category);

void mw_exemplars_encode(const struct mw_exemplars *exemplars, struct mw_bytes *out);
/* Into one whose `bands` and `classes` are set. */
bool mw_exemplars_decode(struct mw_exemplars *exemplars, struct mw_reader *reader);
