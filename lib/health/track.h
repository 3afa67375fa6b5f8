#pragma once

/* A Kalman filter that explains one channel's daily residuals as far as a healthy machine can, and tests what is left
 * for wear.
 *
 *     residual = wander + weights · features of the day's conditions + noise
 *
 * The wander returns to zero within weeks; the weights learn where the benchmark errs. Beside the filter runs a bank of
 * hypotheses "a ramp began on day k". Each knows how much of its ramp the filter has absorbed, so its likelihood ratio
 * is exact and learning cannot swallow wear (the generalised likelihood ratio test of Willsky and Jones).
 *
 * Variances are in units of the channel's daily scale squared, which the caller keeps. Feature 0 is the wander's. */

#include "health/codec.h"

enum {
    MW_TRACK_ONSETS = 24
};

struct mw_onset {
    int64_t time;
    double age;         /* in days seen */
    double information; /* about its slope */
    double match;       /* of its ramp with the surprises; the slope is match / information */
    double own_match;   /* the same with the part of the surprises that a sibling channel does not share */
};

struct mw_track {
    size_t size;
    double *state, *covariance;
    size_t onset_count, days_seen;
    struct mw_onset onsets[MW_TRACK_ONSETS]; /* oldest first */
    float *absorbed;                         /* [onsets][size]: the state's share of a ramp of slope 1 */
    /* Of the day being taken in. */
    double *gain;
    double variance, surprise;
};

struct mw_track mw_track_of(size_t size);
void mw_track_set_priors(struct mw_track *track, const double *deviations);
void mw_track_release(struct mw_track *track);
/* Lets the wander fade to that share of itself. */
void mw_track_wait(struct mw_track *track, double kept, double wander_deviation);
/* Learns from a day. Returns its surprise in deviations (times the scale), cut off at ±`largest`. A day more than three
 * times that below what was expected is not learnt from, and gives NAN: the return from such a fall would look like
 * wear. */
double mw_track_learn(struct mw_track *track, const double *features, double residual, double noise_variance,
                      double largest);
/* After mw_track_learn(): tests the same day for wear. `own_surprise` is in the unit of that function's result. */
void mw_track_test(struct mw_track *track, const double *features, int64_t time, double own_surprise);
/* Of a day's expected residual, for want of having learnt such days. */
double mw_track_deviation(const struct mw_track *track, const double *features);
/* What the weights would be if that onset's ramp is real; with NULL, if there is none. */
void mw_track_healthy_state(const struct mw_track *track, const struct mw_onset *onset, double *state);
/* Takes that onset's ramp, which may be NULL, as real: unlearns it, and starts the bank afresh. */
void mw_track_accept(struct mw_track *track, const struct mw_onset *onset);
void mw_track_code(const struct mw_codec *codec, struct mw_track *track);
