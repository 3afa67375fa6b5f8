#include "health/drift_parts.h"

#include "base/stats.h"

#include <math.h>
#include <string.h>

/* There are four ways to establish drift. Evidence is a ramp's z-score; a level is in daily deviations. */
static const double CLEAR_EVIDENCE = 5, LEAST_LEVEL = 1.5; /* a clear ramp that has come to matter */
static const double OWN_EVIDENCE = 5, OWN_SUPPORT = 2;     /* the same, clear only once its sibling is allowed for */
static const double HIGH_LEVEL = 4.2, HIGH_SUPPORT = 4.2;  /* a high level with a fair ramp */
static const double LONG_LEVEL = 2.1;                      /* three weeks above the first year */
/* However clear, an excess must be this share of the channel's healthy range, and of the correction for the season. */
static const double RISE_OF_RANGE = 0.04, LONG_OF_RANGE = 0.1, RISE_OF_CORRECTION = 0.2;
/* A ramp younger than this, in days, is weather or a glitch as often as wear. */
static const double LEAST_AGE = 9;
/* Days under MW_DRIFT_GONE that end a drift; those with next to no excess count twice. */
static const double CALM_DAYS = 12;
/* A day beyond the first year's conditions by one deviation has this much more doubt, in quadrature. */
static const double YEAR_DOUBT = 2;

static double day_deviation(double scale)
{
    return scale * hypot(1.2 * MW_DRIFT_NOISE, MW_DRIFT_WANDER);
}

void mw_drift_forget_days(struct mw_drift_channel *channel, size_t count)
{
    size_t size = channel->track.size, kept = channel->week_count -= count;
    memmove(channel->week_times, channel->week_times + count, kept * sizeof(int64_t));
    memmove(channel->week_residuals, channel->week_residuals + count, kept * sizeof(double));
    memmove(channel->week_features, channel->week_features + count * size, kept * size * sizeof(float));
}

static void remember(struct mw_drift_channel *channel, const struct mw_drift_day *day)
{
    size_t size = channel->track.size;
    mw_drift_forget_days(channel, channel->week_count == MW_DRIFT_WEEK);
    size_t at = channel->week_count++;
    channel->week_times[at] = day->time;
    channel->week_residuals[at] = day->residual;
    for (size_t k = 0; k < size; k++)
        channel->week_features[at * size + k] = (float)day->features[k];
}

/* Fills the week's excesses over what that state holds healthy, and returns their median. */
static double week_excess(const struct mw_drift_channel *channel, const double *state, double *excesses)
{
    size_t size = channel->track.size;
    for (size_t i = 0; i < channel->week_count; i++) {
        excesses[i] = channel->week_residuals[i];
        for (size_t k = 1; k < size; k++)
            excesses[i] -= channel->week_features[i * size + k] * state[k];
    }
    return mw_median(excesses, channel->week_count);
}

/* The filter goes on learning, and would in time take a fault that shows only in summer for a season. */
static double level_over_first_year(struct mw_drift_channel *channel, const struct mw_drift_day *day)
{
    if (isnan(day->year_novelty)) {
        memcpy(channel->year_state, channel->track.state, channel->track.size * sizeof(double));
        channel->year_scale = channel->scale;
        return 0;
    }
    double excesses[MW_DRIFT_WEEK];
    week_excess(channel, channel->year_state, excesses);
    if (channel->long_count == MW_DRIFT_LONG_WINDOW)
        memmove(channel->long_levels, channel->long_levels + 1, --channel->long_count * sizeof(double));
    double enough = fmax(LONG_LEVEL * day_deviation(channel->year_scale), LONG_OF_RANGE * channel->range);
    channel->long_levels[channel->long_count++] =
        excesses[channel->week_count - 1] / enough / hypot(1, YEAR_DOUBT * day->year_novelty);
    if (channel->long_count < MW_DRIFT_LONG_WINDOW)
        return 0;
    return fmin(mw_median(channel->long_levels, MW_DRIFT_LONG_WINDOW),
                mw_median(channel->long_levels + MW_DRIFT_LONG_WINDOW - MW_DRIFT_WEEK, MW_DRIFT_WEEK));
}

struct evidence {
    const struct mw_onset *onset; /* the likeliest; NULL if nothing rises */
    double strength;              /* 1 is enough */
    double plain;                 /* the best z-score without a sibling */
};

static struct evidence weigh_onsets(const struct mw_drift_channel *channel)
{
    struct evidence best = { 0 };
    for (size_t h = 0; h < channel->track.onset_count; h++) {
        const struct mw_onset *onset = &channel->track.onsets[h];
        if (onset->age < LEAST_AGE)
            continue;
        double unit = sqrt(onset->information) * channel->scale, plain = onset->match / unit;
        double strength =
            fmax(plain / CLEAR_EVIDENCE, fmin(onset->own_match / unit / OWN_EVIDENCE, plain / OWN_SUPPORT));
        best.plain = fmax(best.plain, plain);
        if (strength > best.strength) {
            best.strength = strength;
            best.onset = onset;
        }
    }
    return best;
}

static void establish(struct mw_drift_channel *channel)
{
    channel->verdict.is_established = true;
    double deviation = day_deviation(channel->scale);
    channel->verdict.threshold =
        MW_CLAMP(channel->verdict.excess, deviation, fmax(3 * deviation, RISE_OF_RANGE * channel->range));
    channel->calm_days = 0;
    channel->peak = channel->verdict.excess;
    channel->long_count = 0;
    channel->was_repaired = false;
}

static void look_for_rise(struct mw_drift_channel *channel, const struct mw_drift_day *day)
{
    struct mw_drift_verdict *verdict = &channel->verdict;
    struct evidence evidence = weigh_onsets(channel);
    MW_AUTOFREE double *healthy = MW_NEW(double, channel->track.size);
    double excesses[MW_DRIFT_WEEK];
    mw_track_healthy_state(&channel->track, evidence.onset, healthy);
    verdict->excess = week_excess(channel, healthy, excesses);
    verdict->since = evidence.onset ? evidence.onset->time : day->time;

    /* Just after a repair there are too few days to tell a level from a glitch. */
    double level = verdict->excess / day_deviation(channel->scale) * (channel->week_count > MW_DRIFT_WEEK / 2);
    double rise = fmax(fmin(evidence.strength, level / LEAST_LEVEL),
                       fmin(evidence.plain / HIGH_SUPPORT, level / day->features[0] / HIGH_LEVEL));
    double correction = mw_median(channel->week_residuals, channel->week_count) - verdict->excess;
    if (rise > 0)
        rise =
            fmin(rise, verdict->excess / fmax(RISE_OF_RANGE * channel->range, RISE_OF_CORRECTION * fabs(correction)));
    double stay = level_over_first_year(channel, day);
    verdict->score = MW_DRIFT_ESTABLISHED * (stay > 0 ? fmax(rise, stay) : rise);
    if (verdict->score <= MW_DRIFT_ESTABLISHED)
        return;

    mw_track_accept(&channel->track, evidence.onset);
    if (stay > rise) {
        memcpy(channel->track.state, channel->year_state, channel->track.size * sizeof(double));
        verdict->excess = week_excess(channel, channel->year_state, excesses);
        verdict->since = day->time - MW_DRIFT_LONG_WINDOW * MW_DAY;
    }
    establish(channel);
}

/* Three days at a quarter of a large excess are a repair; so is one day at half, if someone has marked it.
 * What is left may be a season that came while nothing was learnt. */
static bool has_dropped(const struct mw_drift_channel *channel, const struct mw_drift_day *day, const double *excesses,
                        size_t days)
{
    if (channel->week_count < days || channel->peak < 2 * channel->verdict.threshold)
        return false;
    double season = 4 * channel->scale * mw_track_deviation(&channel->track, day->features);
    return mw_quantile(excesses + channel->week_count - days, days, 1) <
           fmin(fmax(channel->verdict.threshold, season), channel->peak / (channel->was_repaired ? 2 : 4));
}

/* Nothing is learnt meanwhile, and doubt alone clears nothing: a new season must not end an alarm. */
static void look_for_return(struct mw_drift_channel *channel, const struct mw_drift_day *day)
{
    struct mw_drift_verdict *verdict = &channel->verdict;
    double excesses[MW_DRIFT_WEEK];
    verdict->excess = week_excess(channel, channel->track.state, excesses);
    channel->peak = fmax(0.95 * channel->peak, verdict->excess);
    size_t days = channel->was_repaired ? 1 : 3;
    bool has_fallen = has_dropped(channel, day, excesses, days);
    if (has_fallen) {
        verdict->excess = fmin(mw_median(excesses + channel->week_count - days, days), verdict->threshold / 4);
        channel->week_count = 0;
    }
    verdict->score = MW_DRIFT_ESTABLISHED * verdict->excess / verdict->threshold;
    bool is_calm = verdict->score < MW_DRIFT_GONE;
    channel->calm_days = is_calm ? channel->calm_days + 1 + (verdict->score < MW_DRIFT_GONE / 3) : 0;
    verdict->is_established = !(has_fallen || channel->calm_days >= CALM_DAYS || (is_calm && channel->was_repaired));
    channel->was_repaired &= channel->week_count < MW_DRIFT_WEEK;
}

void mw_drift_judge(struct mw_drift_channel *channel, const struct mw_drift_day *day)
{
    remember(channel, day);
    if (channel->verdict.is_established)
        look_for_return(channel, day);
    else
        look_for_rise(channel, day);
}
