#include "health/drift_parts.h"

#include "base/stats.h"

#include <math.h>
#include <string.h>

/* A day's features: these three, then those below for each condition. Novelty is the distance of the day's conditions
 * from the baseline's usual days. */
enum {
    WANDER,
    CONSTANT,
    IS_NOVEL,
    SHARED_FEATURES
};
enum {
    INSIDE,
    INSIDE_SQUARED,
    ABOVE,
    BELOW,
    TIMES_NOVELTY,
    CONDITION_FEATURES
};

static const int64_t YEAR = 365 * MW_DAY;
static const double WANDER_DAYS = 30;
/* What a deviation of novelty adds to wander and noise, in quadrature. */
static const double NOVEL_WANDER = 0.3, NOVEL_NOISE = 0.2;
/* A short baseline makes a season a hundred deviations. That much noise, which is never learnt away, hides any wear. */
static const double MOST_NOVELTY = 5;
/* Of the channel's healthy range: the most that a deviation of a new season is expected to put the benchmark off. */
static const double SEASON_OF_RANGE = 0.04;
static const double LARGEST_SURPRISE = 2.5; /* deviations */
static const double SCALE_MEMORY_DAYS = 100;
static const double LARGEST_CORRELATION = 0.9;

static struct mw_drift *allocate(size_t conditions, size_t channels)
{
    struct mw_drift *drift = MW_NEW(struct mw_drift, 1);
    *drift = (struct mw_drift){
        conditions,
        channels,
        SHARED_FEATURES + CONDITION_FEATURES * conditions,
        MW_NO_TIME,
        MW_NO_TIME,
        MW_NO_TIME,
        MW_NEW(struct mw_drift_condition, conditions),
        MW_NEW(struct mw_drift_channel, channels),
    };
    for (size_t c = 0; c < channels; c++) {
        drift->channels[c].track = mw_track_of(drift->size);
        drift->channels[c].week_features = MW_NEW(float, MW_DRIFT_WEEK * drift->size);
        drift->channels[c].year_state = MW_NEW(double, drift->size);
    }
    return drift;
}

void mw_drift_free(struct mw_drift *drift)
{
    if (!drift)
        return;
    for (size_t c = 0; c < drift->channel_count; c++) {
        mw_track_release(&drift->channels[c].track);
        free(drift->channels[c].week_features);
        free(drift->channels[c].year_state);
    }
    free(drift->channels);
    free(drift->conditions);
    free(drift);
}

static double standardise(const struct mw_drift_condition *condition, double value)
{
    double standard = (value - condition->mean) / condition->scale;
    return isnan(standard) ? 0 : MW_CLAMP(standard, -100, 100);
}

/* Returns the day's novelty. */
static double fill_features(const struct mw_drift *drift, const double *day, double *features)
{
    double square = 0, *own = features + SHARED_FEATURES;
    for (size_t j = 0; j < drift->condition_count; j++) {
        const struct mw_drift_condition *condition = &drift->conditions[j];
        double value = standardise(condition, day[j]), inside = MW_CLAMP(value, condition->low, condition->high);
        own[j * CONDITION_FEATURES + INSIDE] = inside;
        own[j * CONDITION_FEATURES + INSIDE_SQUARED] = inside * inside;
        own[j * CONDITION_FEATURES + ABOVE] = fmax(value - inside, 0);
        own[j * CONDITION_FEATURES + BELOW] = fmin(value - inside, 0);
        square += (value - inside) * (value - inside);
    }
    double novelty = fmin(sqrt(square), MOST_NOVELTY);
    for (size_t j = 0; j < drift->condition_count; j++)
        own[j * CONDITION_FEATURES + TIMES_NOVELTY] = novelty * own[j * CONDITION_FEATURES + INSIDE];
    features[WANDER] = hypot(1, NOVEL_WANDER * novelty);
    features[CONSTANT] = 1;
    features[IS_NOVEL] = tanh(novelty);
    return novelty;
}

/* During the first year, widens its range by the day and returns NAN. Afterwards, the day's distance from it. */
static double place_in_year(struct mw_drift *drift, const double *day, bool is_first_year)
{
    double square = 0;
    for (size_t j = 0; j < drift->condition_count; j++) {
        struct mw_drift_condition *condition = &drift->conditions[j];
        double value = standardise(condition, day[j]);
        double beyond = value - MW_CLAMP(value, condition->year_low, condition->year_high);
        if (is_first_year)
            *(beyond > 0 ? &condition->year_high : &condition->year_low) += 0.2 * beyond;
        square += beyond * beyond;
    }
    return is_first_year ? NAN : sqrt(square);
}

static bool counts(const struct mw_drift *drift, const double *day, size_t channel)
{
    double hours = day[drift->condition_count + drift->channel_count + channel];
    return isfinite(day[drift->condition_count + channel]) && drift->channels[channel].scale > 0 &&
           hours > drift->channels[channel].short_day_hours / 5;
}

/* Fills each channel's surprise in deviations: NAN for one that did not learn from the day. */
static void learn_day(struct mw_drift *drift, int64_t time, const double *day, double *features, double *surprises)
{
    double novelty = fill_features(drift, day, features);
    double kept = exp(-fabs((double)(time - drift->last_day)) / MW_DAY / WANDER_DAYS);
    drift->last_day = time;
    if (drift->first_day == MW_NO_TIME)
        drift->first_day = time;
    for (size_t c = 0; c < drift->channel_count; c++) {
        struct mw_drift_channel *channel = &drift->channels[c];
        mw_track_wait(&channel->track, kept, MW_DRIFT_WANDER);
        surprises[c] = NAN;
        if (!counts(drift, day, c) || channel->verdict.is_established)
            continue;
        double noise = MW_DRIFT_NOISE * hypot(1, NOVEL_NOISE * novelty), scale = channel->scale;
        double shortness = channel->short_day_hours / day[drift->condition_count + drift->channel_count + c];
        double surprise = mw_track_learn(&channel->track, features, day[drift->condition_count + c],
                                         noise * noise * (1 + shortness), LARGEST_SURPRISE * scale);
        if (isnan(surprise))
            continue;
        surprises[c] = surprise / scale;
        channel->scale_days = fmin(channel->scale_days + 1, SCALE_MEMORY_DAYS);
        channel->scale = fmax(sqrt(scale * scale + (surprise * surprise - scale * scale) / channel->scale_days),
                              channel->least_scale);
    }
}

static double correlation_of(const struct mw_drift_channel *channel)
{
    return channel->product / sqrt((1 + channel->own_square) * (1 + channel->sibling_square));
}

static void correlate(struct mw_drift_channel *channel, double own, double sibling)
{
    if (isnan(own + sibling))
        return;
    channel->own_square += own * own;
    channel->sibling_square += sibling * sibling;
    channel->product += own * sibling;
}

/* What neighbouring sensors share is weather that no condition records. Without it, wear of one part shows sooner. */
static double own_surprise(struct mw_drift_channel *channel, size_t index, const double *surprises)
{
    double own = surprises[index], sibling = surprises[channel->sibling];
    if (channel->sibling == index || isnan(sibling))
        return own;
    double correlation = fmin(fmax(correlation_of(channel), 0), LARGEST_CORRELATION);
    correlate(channel, own, sibling);
    return (own - correlation * sibling) / sqrt(1 - correlation * correlation);
}

void mw_drift_add_day(struct mw_drift *drift, int64_t time, const double *day)
{
    MW_AUTOFREE double *features = MW_NEW(double, drift->size);
    MW_AUTOFREE double *surprises = MW_NEW(double, drift->channel_count);
    learn_day(drift, time, day, features, surprises);
    double year_novelty = place_in_year(drift, day, time - drift->first_day < YEAR);
    for (size_t c = 0; c < drift->channel_count; c++) {
        struct mw_drift_channel *channel = &drift->channels[c];
        if (!counts(drift, day, c))
            continue;
        if (!isnan(surprises[c]))
            mw_track_test(&channel->track, features, time, channel->scale * own_surprise(channel, c, surprises));
        bool was_established = channel->verdict.is_established;
        mw_drift_judge(channel,
                       &(struct mw_drift_day){ time, features, day[drift->condition_count + c], year_novelty });
        if (!was_established)
            channel->verdict.since = MW_MAX(channel->verdict.since, drift->repaired);
    }
}

const struct mw_drift_verdict *mw_drift_verdict(const struct mw_drift *drift, size_t channel)
{
    return &drift->channels[channel].verdict;
}

void mw_drift_repair(struct mw_drift *drift, int64_t time)
{
    drift->repaired = time;
    for (size_t c = 0; c < drift->channel_count; c++) {
        struct mw_drift_channel *channel = &drift->channels[c];
        size_t old = 0;
        while (old < channel->week_count && channel->week_times[old] < time)
            old++;
        mw_drift_forget_days(channel, old);
        channel->long_count = 0;
        channel->was_repaired = true;
    }
}

static void column_of(const struct mw_frame *days, size_t column, double *values)
{
    for (size_t row = 0; row < days->rows; row++)
        values[row] = mw_frame_row(days, row)[column];
}

static struct mw_drift_condition describe_condition(const struct mw_condition_facts *facts, double *values,
                                                    size_t count)
{
    struct mw_drift_condition condition = { .mean = facts->is_used ? facts->mean : NAN, .scale = facts->scale };
    for (size_t row = 0; row < count; row++)
        values[row] = standardise(&condition, values[row]);
    condition.low = condition.year_low = count ? mw_quantile(values, count, 0.05) : 0;
    condition.high = condition.year_high = count ? mw_quantile(values, count, 0.95) : 0;
    return condition;
}

/* The RMS of the daily residuals with the largest twentieth cut down. Few days say little, so two more are made up
 * from the records' own noise. */
static double first_scale(double *residuals, size_t count, double noise)
{
    for (size_t row = 0; row < count; row++)
        residuals[row] = fabs(residuals[row]);
    double largest = mw_quantile(residuals, count, 0.95), sum = 2 * noise * noise, days = 2;
    for (size_t row = 0; row < count; row++) {
        if (!isnan(residuals[row])) {
            sum += pow(fmin(residuals[row], largest), 2);
            days++;
        }
    }
    return sqrt(sum / days);
}

/* The prior deviations of the weights. A straight line carried into a new season is off by a share of its slope,
 * however quiet the channel is from day to day. Nor is it further off for a noisy one: to expect several healthy ranges
 * of a season is to excuse any wear that begins with it. */
static void set_priors(struct mw_drift *drift, const struct mw_benchmark *benchmark, size_t index)
{
    struct mw_drift_channel *channel = &drift->channels[index];
    MW_AUTOFREE double *deviations = MW_NEW(double, drift->size);
    double season = fmin(0.7, SEASON_OF_RANGE * channel->range / channel->scale);
    deviations[WANDER] = MW_DRIFT_WANDER;
    deviations[CONSTANT] = 0.3;
    deviations[IS_NOVEL] = 1;
    for (size_t j = 0; j < drift->condition_count; j++) {
        double *own = deviations + SHARED_FEATURES + j * CONDITION_FEATURES;
        double slope = mw_benchmark_slope(benchmark, index, j) * drift->conditions[j].scale;
        own[INSIDE] = 0.6;
        own[INSIDE_SQUARED] = 0.25;
        own[ABOVE] = own[BELOW] = hypot(season, 0.2 * slope / channel->scale);
        own[TIMES_NOVELTY] = 0.7 * season;
    }
    mw_track_set_priors(&channel->track, deviations);
}

static void describe_channel(struct mw_drift *drift, const struct mw_benchmark *benchmark, const struct mw_frame *days,
                             size_t index, double *values)
{
    struct mw_drift_channel *channel = &drift->channels[index];
    const struct mw_channel_facts *facts = mw_benchmark_channel(benchmark, index);
    channel->verdict = (struct mw_drift_verdict){ NAN, false, MW_NO_TIME, NAN, NAN };
    channel->sibling = index;
    if (!mw_benchmark_has_learnt(benchmark, index))
        return;
    column_of(days, drift->condition_count + drift->channel_count + index, values);
    channel->short_day_hours = 0.4 * fmax(mw_median(values, days->rows), 0);
    /* However many records a day has, what is far smaller than their noise or the channel's range matters to no one. */
    struct mw_pdi_scale range = mw_pdi_scale_of(&facts->range, NAN);
    channel->range = range.healthy;
    channel->least_scale = fmax(0.15 * facts->noise, (range.is_constant ? 0.1 : 0.005) * range.healthy);
    column_of(days, drift->condition_count + index, values);
    channel->scale = fmax(first_scale(values, days->rows, facts->noise), channel->least_scale);
    channel->scale_days = 5;
    set_priors(drift, benchmark, index);
}

static void choose_sibling(struct mw_drift *drift, size_t index, const double *surprises, size_t days)
{
    struct mw_drift_channel *channel = &drift->channels[index];
    size_t count = drift->channel_count;
    for (size_t other = 0; other < count && days >= MW_DRIFT_LONG_WINDOW; other++) {
        struct mw_drift_channel trial = *channel;
        trial.sibling = other;
        trial.own_square = trial.sibling_square = trial.product = 0;
        for (size_t row = 0; row < days && other != index; row++)
            correlate(&trial, surprises[row * count + index], surprises[row * count + other]);
        if (correlation_of(&trial) > fmax(correlation_of(channel), 0.4))
            *channel = trial;
    }
}

struct mw_drift *mw_drift_new(const struct mw_benchmark *benchmark, const struct mw_frame *baseline)
{
    struct mw_drift *drift = allocate(mw_benchmark_condition_count(benchmark), mw_benchmark_channel_count(benchmark));
    MW_AUTOFREE double *values = MW_NEW(double, baseline->rows);
    for (size_t j = 0; j < drift->condition_count; j++) {
        column_of(baseline, j, values);
        drift->conditions[j] = describe_condition(mw_benchmark_condition(benchmark, j), values, baseline->rows);
    }
    for (size_t c = 0; c < drift->channel_count; c++)
        describe_channel(drift, benchmark, baseline, c, values);

    MW_AUTOFREE double *features = MW_NEW(double, drift->size);
    MW_AUTOFREE double *surprises = MW_NEW(double, baseline->rows * drift->channel_count);
    for (size_t row = 0; row < baseline->rows; row++) {
        const double *day = mw_frame_row(baseline, row);
        learn_day(drift, baseline->times[row], day, features, surprises + row * drift->channel_count);
        place_in_year(drift, day, true);
    }
    for (size_t c = 0; c < drift->channel_count; c++) {
        choose_sibling(drift, c, surprises, baseline->rows);
        drift->channels[c].year_scale = drift->channels[c].scale;
        memcpy(drift->channels[c].year_state, drift->channels[c].track.state, drift->size * sizeof(double));
    }
    return drift;
}

static void code_channel(const struct mw_codec *codec, const struct mw_drift *drift, struct mw_drift_channel *channel)
{
    struct mw_drift_verdict *verdict = &channel->verdict;
    MW_CODEC_NUMBERS(codec, &verdict->score, &verdict->excess, &verdict->threshold, &channel->scale, &channel->range,
                     &channel->year_scale, &channel->least_scale, &channel->scale_days, &channel->short_day_hours,
                     &channel->own_square, &channel->sibling_square, &channel->product, &channel->calm_days,
                     &channel->peak);
    mw_codec_flag(codec, &verdict->is_established);
    mw_codec_flag(codec, &channel->was_repaired);
    mw_codec_time(codec, &verdict->since);
    mw_codec_count(codec, &channel->sibling, drift->channel_count - 1);
    mw_track_code(codec, &channel->track);
    mw_codec_count(codec, &channel->week_count, MW_DRIFT_WEEK);
    for (size_t i = 0; i < channel->week_count; i++)
        mw_codec_time(codec, &channel->week_times[i]);
    mw_codec_doubles(codec, channel->week_residuals, channel->week_count);
    mw_codec_floats(codec, channel->week_features, channel->week_count * drift->size);
    mw_codec_count(codec, &channel->long_count, MW_DRIFT_LONG_WINDOW);
    mw_codec_doubles(codec, channel->long_levels, channel->long_count);
    mw_codec_doubles(codec, channel->year_state, drift->size);
}

static void code_drift(const struct mw_codec *codec, struct mw_drift *drift)
{
    mw_codec_time(codec, &drift->first_day);
    mw_codec_time(codec, &drift->last_day);
    mw_codec_time(codec, &drift->repaired);
    for (size_t j = 0; j < drift->condition_count; j++) {
        struct mw_drift_condition *condition = &drift->conditions[j];
        MW_CODEC_NUMBERS(codec, &condition->mean, &condition->scale, &condition->low, &condition->high,
                         &condition->year_low, &condition->year_high);
    }
    for (size_t c = 0; c < drift->channel_count; c++)
        code_channel(codec, drift, &drift->channels[c]);
}

void mw_drift_encode(struct mw_drift *drift, struct mw_bytes *out)
{
    code_drift(&(struct mw_codec){ .out = out }, drift);
}

struct mw_drift *mw_drift_decode(struct mw_reader *reader, size_t conditions, size_t channels)
{
    MW_AUTO(mw_drift) drift = allocate(conditions, channels);
    code_drift(&(struct mw_codec){ .in = reader }, drift);
    return reader->failed ? NULL : MW_TAKE(drift);
}
