#include "health/track.h"

#include <math.h>
#include <string.h>

enum {
    DAYS_BETWEEN_ONSETS = 3
};

/* A ramp starts as if this many days old, so that it also matches a step. */
static const double HEAD_START = 4;

struct mw_track mw_track_of(size_t size)
{
    return (struct mw_track){
        .size = size,
        .state = MW_NEW(double, size),
        .covariance = MW_NEW(double, size *size),
        .absorbed = MW_NEW(float, MW_TRACK_ONSETS *size),
        .gain = MW_NEW(double, size),
    };
}

void mw_track_set_priors(struct mw_track *track, const double *deviations)
{
    for (size_t k = 0; k < track->size; k++)
        track->covariance[k * track->size + k] = deviations[k] * deviations[k];
}

void mw_track_release(struct mw_track *track)
{
    free(track->state);
    free(track->covariance);
    free(track->absorbed);
    free(track->gain);
    *track = (struct mw_track){ 0 };
}

void mw_track_wait(struct mw_track *track, double kept, double wander_deviation)
{
    track->state[0] *= kept;
    for (size_t k = 0; k < track->size; k++) {
        track->covariance[k] *= kept;
        track->covariance[k * track->size] *= kept;
    }
    track->covariance[0] += wander_deviation * wander_deviation * (1 - kept * kept);
    for (size_t h = 0; h < track->onset_count; h++)
        track->absorbed[h * track->size] *= (float)kept;
}

double mw_track_learn(struct mw_track *track, const double *features, double residual, double noise_variance,
                      double largest)
{
    size_t size = track->size;
    double variance = noise_variance, surprise = residual, *spread = track->gain;
    for (size_t k = 0; k < size; k++) {
        spread[k] = 0;
        for (size_t l = 0; l < size; l++)
            spread[k] += track->covariance[k * size + l] * features[l];
        variance += spread[k] * features[k];
        surprise -= track->state[k] * features[k];
    }
    double deviation = sqrt(variance), inverse = 1 / variance;
    if (surprise < -3 * largest * deviation)
        return NAN;
    surprise = MW_CLAMP(surprise, -largest * deviation, largest * deviation);
    for (size_t k = 0; k < size; k++)
        for (size_t l = 0; l < size; l++)
            track->covariance[k * size + l] -= spread[k] * spread[l] * inverse;
    for (size_t k = 0; k < size; k++) {
        track->gain[k] = spread[k] * inverse;
        track->state[k] += track->gain[k] * surprise;
    }
    track->variance = variance;
    track->surprise = surprise;
    return surprise / deviation;
}

/* Drops the onset that its neighbours stand in for best, so that ages end up evenly spread on a logarithmic scale. */
static void thin_onsets(struct mw_track *track)
{
    size_t dropped = 1;
    double closest = INFINITY;
    for (size_t h = 1; h + 1 < track->onset_count; h++) {
        double gap = (track->onsets[h - 1].age - track->onsets[h + 1].age) / track->onsets[h].age;
        if (gap < closest) {
            closest = gap;
            dropped = h;
        }
    }
    size_t later = --track->onset_count - dropped;
    memmove(track->onsets + dropped, track->onsets + dropped + 1, later * sizeof(struct mw_onset));
    memmove(track->absorbed + dropped * track->size, track->absorbed + (dropped + 1) * track->size,
            later * track->size * sizeof(float));
}

void mw_track_test(struct mw_track *track, const double *features, int64_t time, double own_surprise)
{
    if (track->days_seen++ % DAYS_BETWEEN_ONSETS == 0) {
        if (track->onset_count == MW_TRACK_ONSETS)
            thin_onsets(track);
        memset(track->absorbed + track->onset_count * track->size, 0, track->size * sizeof(float));
        track->onsets[track->onset_count++] = (struct mw_onset){ .time = time };
    }
    for (size_t h = 0; h < track->onset_count; h++) {
        struct mw_onset *onset = &track->onsets[h];
        float *absorbed = track->absorbed + h * track->size;
        double visible = ++onset->age + HEAD_START;
        for (size_t k = 0; k < track->size; k++)
            visible -= features[k] * absorbed[k];
        for (size_t k = 0; k < track->size; k++)
            absorbed[k] += (float)(track->gain[k] * visible);
        onset->information += visible * visible / track->variance;
        onset->match += visible * track->surprise / track->variance;
        onset->own_match += visible * own_surprise / sqrt(track->variance);
    }
}

double mw_track_deviation(const struct mw_track *track, const double *features)
{
    double variance = 0;
    for (size_t k = 0; k < track->size; k++)
        for (size_t l = 0; l < track->size; l++)
            variance += features[k] * track->covariance[k * track->size + l] * features[l];
    return sqrt(fmax(variance, 0));
}

void mw_track_healthy_state(const struct mw_track *track, const struct mw_onset *onset, double *state)
{
    const float *absorbed = onset ? track->absorbed + (size_t)(onset - track->onsets) * track->size : NULL;
    for (size_t k = 0; k < track->size; k++)
        state[k] = track->state[k] - (onset ? absorbed[k] * onset->match / onset->information : 0);
}

void mw_track_accept(struct mw_track *track, const struct mw_onset *onset)
{
    if (onset) {
        const float *absorbed = track->absorbed + (size_t)(onset - track->onsets) * track->size;
        mw_track_healthy_state(track, onset, track->state);
        for (size_t k = 0; k < track->size; k++)
            for (size_t l = 0; l < track->size; l++)
                track->covariance[k * track->size + l] += (double)absorbed[k] * absorbed[l] / onset->information;
    }
    track->onset_count = track->days_seen = 0;
}

void mw_track_code(const struct mw_codec *codec, struct mw_track *track)
{
    size_t size = track->size;
    mw_codec_doubles(codec, track->state, size);
    for (size_t k = 0; k < size; k++) {
        mw_codec_doubles(codec, track->covariance + k * size, k + 1);
        for (size_t l = 0; l < k; l++)
            track->covariance[l * size + k] = track->covariance[k * size + l];
    }
    mw_codec_count(codec, &track->days_seen, SIZE_MAX);
    mw_codec_count(codec, &track->onset_count, MW_TRACK_ONSETS);
    for (size_t h = 0; h < track->onset_count; h++) {
        struct mw_onset *onset = &track->onsets[h];
        mw_codec_time(codec, &onset->time);
        MW_CODEC_NUMBERS(codec, &onset->age, &onset->information, &onset->match, &onset->own_match);
    }
    mw_codec_floats(codec, track->absorbed, track->onset_count * size);
}
