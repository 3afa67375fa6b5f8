#include "prognosis/particles.h"

#include "base/random.h"
#include "base/stats.h"
#include "prognosis/unscented.h"

#include <math.h>
#include <string.h>

#define PARTICLES 256
#define DRAWS 600
/* On each side of the interval. */
#define TAIL 0.05
#define BENDS 8
#define PROPORTIONAL_SHARE 0.44
#define WANDERING_SHARE 0.15
#define RESAMPLED_BELOW 0.2
#define JITTER 0.1
/* Roughness is never under 1, so white noise gives about this. */
#define WHITE_ROUGHNESS 1.15
/* The growth that unruly wear is taken to gain, in e-folds over as long again as it has run, and how often. */
#define QUICKENING 5
#define QUICKENING_SHARE 0.8
#define UNRULY_FROM_ROUGHNESS 4
#define FULLY_UNRULY_AT_ROUGHNESS 200
#define FULLY_UNRULY_AT_STRAY 0.025
/* Even smooth wear gains up to this much, this often. */
#define SURPRISE 2
#define SURPRISE_SHARE 0.08
/* Curvature seen in a rise is trusted in full for this many times that rise. */
#define TRUSTED_RISES 8
#define LEAST_PACE 0.8
#define ONSET_DOUBT 0.03

/* Each is one guess at the law of wear, with a filter of its own for the state under that law. */
struct particle {
    struct mw_unscented state;
    double onset, healthy_level;
    double onset_doubt; /* onsets are tried on a grid: the true one lies about this far off */
    double wander;      /* the share by which the slope strays over the whole rise */
};

struct swarm {
    const struct mw_onset *onset;
    struct particle particles[PARTICLES];
    double weights[PARTICLES]; /* sum to 1 */
    double unruliness;
    struct mw_random random;
};

/* Stratified: one pick from each of `pick_count` equal shares of the total weight. */
static void pick_by_weight(const double *weights, size_t count, size_t *picks, size_t pick_count,
                           struct mw_random *random)
{
    double total = mw_mean(weights, count) * (double)count, passed = weights[0];
    size_t at = 0;
    for (size_t i = 0; i < pick_count; i++) {
        double mark = total * ((double)i + mw_random_uniform(random, 0, 1)) / (double)pick_count;
        while (passed < mark && at + 1 < count)
            passed += weights[++at];
        picks[i] = at;
    }
}

static struct particle particle_on(struct swarm *swarm, const struct mw_wear_curve *curve, bool proportional)
{
    const struct mw_onset *onset = swarm->onset;
    double age = onset->bins.end - curve->onset, growth = curve->bend / age;
    double slope = curve->rise / age * (fabs(curve->bend) > 1e-9 ? curve->bend / expm1(curve->bend) : 1);
    /* Either kind starts unsure of half its rise. */
    double doubt = 0.5 * slope / (proportional ? 1 + fabs(curve->bend) : 1);
    double level_variance = onset->bins.items[0].variance * onset->roughness;
    if (proportional)
        level_variance = fmin(level_variance, 0.04 * curve->level * curve->level);
    double start = onset->bins.items[0].time;
    bool wanders = mw_random_uniform(&swarm->random, 0, 1) < WANDERING_SHARE;
    return (struct particle){
        .state = { curve->level, slope, level_variance, 0, doubt * doubt, growth, proportional },
        .onset = curve->onset,
        .healthy_level = curve->level,
        .onset_doubt = curve->onset > start ? ONSET_DOUBT * (onset->bins.end - start) : 0,
        .wander = wanders ? exp(mw_random_uniform(&swarm->random, -1.5, 1.5)) : 0,
    };
}

/* Starts particles [from, until) on curves of one bend, at onsets drawn by how well they fit. */
static bool seed(struct swarm *swarm, double bend, size_t from, size_t until)
{
    struct mw_wear_curve curves[MW_ONSETS_MAX];
    size_t count = mw_wear_curves_fit(&swarm->onset->bins, bend, curves), picks[PARTICLES] = { 0 };
    if (count == 0)
        return false;
    double best = INFINITY, weights[MW_ONSETS_MAX];
    for (size_t i = 0; i < count; i++)
        best = fmin(best, curves[i].misfit);
    for (size_t i = 0; i < count; i++)
        weights[i] = exp(-0.5 * (curves[i].misfit - best) / swarm->onset->roughness);
    /* Often wear began before the series did. */
    weights[0] *= 1 + 0.3 * (double)count;
    pick_by_weight(weights, count, picks, until - from, &swarm->random);
    for (size_t i = from; i < until; i++)
        swarm->particles[i] = particle_on(swarm, &curves[picks[i - from]], bend == MW_BEND_PROPORTIONAL);
    return true;
}

static void seed_all(struct swarm *swarm)
{
    const double bends[BENDS] = { 0, 0.3, 0.9, 1.5, 2.2, 3.2, 4.5, fmax(swarm->onset->curve.bend, 0) };
    size_t taken = (size_t)(PROPORTIONAL_SHARE * PARTICLES);
    if (!seed(swarm, MW_BEND_PROPORTIONAL, 0, taken))
        (void)seed(swarm, 0, 0, taken);
    for (size_t i = 0, left = PARTICLES - taken; i < BENDS; i++)
        (void)seed(swarm, bends[i], taken + left * i / BENDS, taken + left * (i + 1) / BENDS);
    for (size_t i = 0; i < PARTICLES; i++)
        swarm->weights[i] = 1.0 / PARTICLES;
}

static void advance(struct particle *particle, double from, double until, double end)
{
    double elapsed = until - MW_MAX(from, particle->onset);
    if (elapsed <= 0)
        return;
    struct mw_unscented *state = &particle->state;
    double age = end - particle->onset, mean_slope = (state->level - particle->healthy_level) / age;
    double stray = particle->wander * MW_MAX(fabs(state->slope), mean_slope);
    if (from <= particle->onset)
        state->level_variance += pow(state->slope * particle->onset_doubt, 2);
    state->slope_variance += stray * stray * elapsed / age;
    mw_unscented_advance(state, elapsed);
}

/* Returns the effective number of particles, 1 / Σw². */
static double normalise(double *weights)
{
    double total = mw_mean(weights, PARTICLES) * PARTICLES, squares = 0;
    for (size_t i = 0; i < PARTICLES; i++) {
        weights[i] /= total;
        squares += weights[i] * weights[i];
    }
    return 1 / squares;
}

/* By the roots of the weights, the rest of which is kept: a law that is out of favour may yet prove right. */
static void resample(struct swarm *swarm)
{
    size_t picks[PARTICLES];
    double roots[PARTICLES];
    for (size_t i = 0; i < PARTICLES; i++)
        roots[i] = sqrt(swarm->weights[i]);
    pick_by_weight(roots, PARTICLES, picks, PARTICLES, &swarm->random);
    MW_AUTOFREE struct particle *old = mw_copy(swarm->particles, PARTICLES, sizeof(*old));
    for (size_t i = 0; i < PARTICLES; i++) {
        swarm->particles[i] = old[picks[i]];
        swarm->particles[i].state.growth *= mw_random_uniform(&swarm->random, 1 - JITTER, 1 + JITTER);
        swarm->particles[i].wander *= mw_random_uniform(&swarm->random, 1 - JITTER, 1 + JITTER);
        swarm->weights[i] = roots[picks[i]];
    }
    (void)normalise(swarm->weights);
}

static void take_in(struct swarm *swarm, const struct mw_bin *bin, double since)
{
    double likelihoods[PARTICLES], best = -INFINITY;
    double variance = bin->variance * swarm->onset->roughness / WHITE_ROUGHNESS;
    for (size_t i = 0; i < PARTICLES; i++) {
        advance(&swarm->particles[i], since, bin->time, swarm->onset->bins.end);
        likelihoods[i] = mw_unscented_measure(&swarm->particles[i].state, bin->value, variance);
        best = MW_MAX(best, likelihoods[i]);
    }
    for (size_t i = 0; i < PARTICLES; i++)
        swarm->weights[i] *= exp(likelihoods[i] - best) + 1e-30;
    if (normalise(swarm->weights) < RESAMPLED_BELOW * PARTICLES)
        resample(swarm);
}

/* The time in which a slope that grows by e^(growth·t) adds up to `gap`. */
static double time_to_cover(double gap, double slope, double growth)
{
    if (gap <= 0)
        return 0;
    if (slope <= 0)
        return INFINITY;
    return growth > 0 ? log1p(growth * gap / slope) / growth : gap / slope;
}

/* From 0 for wear that has kept to a curve, to 1 for wear that comes in fits and starts. */
static double unruliness(const struct mw_onset *onset)
{
    double rough =
        log(onset->roughness / UNRULY_FROM_ROUGHNESS) / log((double)FULLY_UNRULY_AT_ROUGHNESS / UNRULY_FROM_ROUGHNESS);
    double stray = mw_wear_curve_stray(&onset->curve, &onset->bins) / FULLY_UNRULY_AT_STRAY;
    return MW_CLAMP(rough, 0, 1) * fmin(stray * stray, 1);
}

/* From 0 to 1: how much the rise so far says about the rest of the way. */
static double trust_in(const struct mw_onset *onset, double gap)
{
    double reach = TRUSTED_RISES * onset->curve.rise / fmax(gap, 1e-300);
    return fmin(reach * reach, 1);
}

/* Draws one state from the particle and one future for it. */
static double draw_life(struct swarm *swarm, const struct particle *particle, double threshold)
{
    struct mw_unscented state = particle->state;
    struct mw_random *random = &swarm->random;
    double spread = sqrt(state.level_variance), along = state.covariance / spread, shock = mw_random_normal(random);
    state.level += spread * shock;
    state.slope += along * shock + sqrt(fmax(state.slope_variance - along * along, 0)) * mw_random_normal(random);

    /* Wear does not heal: after a lull it goes on at nearly its mean pace so far. */
    double age = swarm->onset->bins.end - particle->onset;
    state.slope = fmax(state.slope, LEAST_PACE * (state.level - particle->healthy_level) / age);
    double trust = trust_in(swarm->onset, threshold - state.level);
    double growth = mw_unscented_growth(&state) * (state.proportional ? 1 : trust);
    double life = time_to_cover(threshold - state.level, state.slope, growth);
    double stray = fmin(particle->wander * sqrt(fmin(life / age, 3) / 3), 1);
    state.slope *= exp(stray * mw_random_normal(random));

    /* Unruly wear tends to speed up, and late is the dangerous side. */
    double chance = 1 - mw_random_uniform(random, 0, 1);
    growth += fmax(log(QUICKENING_SHARE / chance), 0) * trust * QUICKENING * swarm->unruliness / age;
    growth += fmax(1 - chance / SURPRISE_SHARE, 0) * SURPRISE / age;
    return time_to_cover(threshold - state.level, state.slope, growth);
}

/* Unruly wear can also do what no curve does. It may end at a stroke, at any moment, taken as once in as long again as
 * it has run. Or its latest spurt may die down, to the mean pace so far. */
static void widen_for_fits(const struct swarm *swarm, double threshold, struct mw_particle_life *life)
{
    const struct mw_onset *onset = swarm->onset;
    double gap = threshold - life->level, age = onset->bins.end - onset->curve.onset;
    double hazard = sqrt(swarm->unruliness) * trust_in(onset, gap) / age;
    if (hazard > 0)
        life->low = fmin(life->low, TAIL / hazard);
    double at_mean_pace = time_to_cover(gap, onset->curve.rise / age, 0);
    if (at_mean_pace > life->high && isfinite(at_mean_pace))
        life->high += swarm->unruliness * (at_mean_pace - life->high);
}

struct mw_particle_life mw_particles_predict(const struct mw_onset *onset, double threshold)
{
    MW_AUTOFREE struct swarm *swarm = MW_NEW(struct swarm, 1);
    swarm->onset = onset;
    swarm->unruliness = unruliness(onset);
    seed_all(swarm);
    const struct mw_bins *bins = &onset->bins;
    for (size_t i = 0; i < bins->count; i++)
        take_in(swarm, &bins->items[i], bins->items[i > 0 ? i - 1 : 0].time);

    struct mw_particle_life result = { 0 };
    for (size_t i = 0; i < PARTICLES; i++) {
        advance(&swarm->particles[i], bins->items[bins->count - 1].time, bins->end, bins->end);
        result.level += swarm->weights[i] * swarm->particles[i].state.level;
        result.slope += swarm->weights[i] * swarm->particles[i].state.slope;
    }
    size_t picks[DRAWS];
    double lives[DRAWS];
    pick_by_weight(swarm->weights, PARTICLES, picks, DRAWS, &swarm->random);
    for (size_t i = 0; i < DRAWS; i++)
        lives[i] = draw_life(swarm, &swarm->particles[picks[i]], threshold);
    mw_sort(lives, DRAWS);
    size_t tail = (size_t)lround(TAIL * DRAWS);
    result.low = lives[tail];
    result.median = lives[DRAWS / 2];
    result.high = lives[DRAWS - 1 - tail];
    widen_for_fits(swarm, threshold, &result);
    return result;
}
