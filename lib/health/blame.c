#include "health/blame.h"

#include "base/stats.h"
#include "health/ridge.h"

#include <math.h>
#include <string.h>

enum {
    ROWS = 48 /* of a run, evenly spaced */
};

static const double USUAL_MEMORY_RUNS = 10, SCALE_MEMORY_RUNS = 60;
/* A jump is two channels off by the first of these many deviations and all together by the second, or one by the third.
 */
static const double CHANNEL_JUMP = 2.5, JOINT_JUMP = 5, LONE_JUMP = 8;
/* The share of the squared jump that may be left once the condition's is undone. */
static const double LARGEST_REST = 0.25;
/* The offset that the channels ask for must be about the one seen in the condition. */
static const double SHARES_OF_SEEN[] = { 0.35, 0.5, 0.65, 0.8, 1, 1.2, 1.5, 1.9, 2.6 };
static const double CONFIRMING_RUNS = 3, PARDONING_RUNS = 3;
static const int64_t CONFIRMING_TIME = 2 * MW_DAY;
/* After this long a jump that no condition explains is the new usual. */
static const int64_t LONGEST_EPISODE = 10 * MW_DAY;

struct blame_channel {
    double usual, scale; /* of a run's residual */
    double jump;         /* in scales: the most that the blamed condition has done to it */
};

struct blame_condition {
    double usual; /* its misfit: what the other conditions do not tell of it, standardised */
    double seen;  /* the misfit's jump, averaged over the episode */
};

struct mw_blame {
    size_t condition_count, channel_count;
    struct mw_blame_verdict verdict;
    int64_t episode_start; /* since when the residuals have been off; MW_NO_TIME if they are not */
    double episode_runs, blamed_runs, calm_runs;
    struct blame_channel *channels;
    struct blame_condition *conditions;
    double *lines; /* [conditions][conditions + 1]: each condition from the others */
};

static struct mw_blame *allocate(size_t conditions, size_t channels)
{
    struct mw_blame *blame = MW_NEW(struct mw_blame, 1);
    *blame = (struct mw_blame){
        .condition_count = conditions,
        .channel_count = channels,
        .episode_start = MW_NO_TIME,
        .channels = MW_NEW(struct blame_channel, channels),
        .conditions = MW_NEW(struct blame_condition, conditions),
        .lines = MW_NEW(double, conditions *(conditions + 1)),
    };
    return blame;
}

void mw_blame_free(struct mw_blame *blame)
{
    if (!blame)
        return;
    free(blame->channels);
    free(blame->conditions);
    free(blame->lines);
    free(blame);
}

static float standardise(const struct mw_benchmark *benchmark, size_t condition, double value)
{
    const struct mw_condition_facts *facts = mw_benchmark_condition(benchmark, condition);
    return facts->is_used ? (float)((value - facts->mean) / facts->scale) : 0;
}

static void fit_condition(struct mw_blame *blame, const struct mw_benchmark *benchmark, const struct mw_frame *days,
                          size_t condition)
{
    size_t width = blame->condition_count;
    MW_AUTOFREE float *inputs = MW_NEW(float, days->rows *width);
    MW_AUTOFREE float *targets = MW_NEW(float, days->rows);
    MW_AUTOFREE uint8_t *thirds = MW_NEW(uint8_t, days->rows);
    MW_AUTOFREE double *lines = MW_NEW(double, MW_MEMBERS *(width + 1));
    for (size_t row = 0; row < days->rows; row++) {
        for (size_t j = 0; j < width; j++)
            *(j == condition ? &targets[row] : &inputs[row * width + j]) =
                standardise(benchmark, j, mw_frame_row(days, row)[j]);
        thirds[row] = (uint8_t)(row * MW_MEMBERS / days->rows);
    }
    mw_ridge_fit(&(struct mw_training_rows){ days->rows, width, 1, inputs, targets, thirds }, 0, lines);
    for (size_t k = 0; k < MW_MEMBERS * (width + 1); k++)
        blame->lines[condition * (width + 1) + k % (width + 1)] += lines[k] / MW_MEMBERS;
}

struct mw_blame *mw_blame_new(const struct mw_benchmark *benchmark, const struct mw_frame *baseline)
{
    struct mw_blame *blame = allocate(mw_benchmark_condition_count(benchmark), mw_benchmark_channel_count(benchmark));
    for (size_t j = 0; j < blame->condition_count; j++) {
        blame->conditions[j].usual = NAN;
        if (baseline->rows >= MW_BENCHMARK_LEAST_SAMPLES)
            fit_condition(blame, benchmark, baseline, j);
    }
    for (size_t c = 0; c < blame->channel_count; c++)
        blame->channels[c].scale = mw_benchmark_channel(benchmark, c)->noise;
    return blame;
}

static struct mw_samples thin(const struct mw_benchmark *benchmark, const struct mw_samples *run)
{
    struct mw_samples few = { .conditions = run->conditions, .channels = run->channels };
    for (size_t row = 0; row < run->count; row += run->count / ROWS + 1) {
        if (isnan(mw_benchmark_novelty(benchmark, mw_samples_inputs(run, row))))
            continue;
        size_t at = mw_samples_append(&few, run->times[row]);
        memcpy(mw_samples_inputs(&few, at), mw_samples_inputs(run, row), run->conditions * MW_FEATURES * sizeof(float));
        memcpy(mw_samples_targets(&few, at), mw_samples_targets(run, row), run->channels * sizeof(float));
    }
    return few;
}

/* Each channel's departure from its usual residual, in scales, with `offset` taken off one condition. 0 if unknown. */
static void find_jumps(const struct mw_blame *blame, const struct mw_benchmark *benchmark, const struct mw_samples *run,
                       size_t condition, double offset, double *jumps)
{
    MW_AUTOFREE float *inputs = mw_copy(run->inputs, run->count * run->conditions * MW_FEATURES, sizeof(float));
    MW_AUTOFREE struct mw_band *bands = MW_NEW(struct mw_band, run->count * run->channels);
    for (size_t row = 0; row < run->count; row++)
        for (size_t f = 0; f < MW_FEATURES; f++)
            inputs[(row * run->conditions + condition) * MW_FEATURES + f] -= (float)offset;
    mw_benchmark_predict(benchmark, inputs, run->count, bands);
    for (size_t c = 0; c < run->channels; c++) {
        double residuals[ROWS];
        for (size_t row = 0; row < run->count; row++)
            residuals[row] = (double)mw_samples_targets(run, row)[c] - bands[row * run->channels + c].median;
        double jump = (mw_median(residuals, run->count) - blame->channels[c].usual) / blame->channels[c].scale;
        jumps[c] = isfinite(jump) ? jump : 0;
    }
}

static void find_misfits(const struct mw_blame *blame, const struct mw_benchmark *benchmark,
                         const struct mw_samples *run, double *misfits)
{
    float means[MW_BENCHMARK_MAX_CONDITIONS] = { 0 };
    for (size_t row = 0; row < run->count; row++)
        for (size_t j = 0; j < run->conditions; j++)
            means[j] += standardise(benchmark, j, mw_samples_inputs(run, row)[j * MW_FEATURES]) / (float)run->count;
    for (size_t j = 0; j < run->conditions; j++)
        misfits[j] = means[j] - mw_ridge_predict(blame->lines + j * (run->conditions + 1), means, run->conditions);
}

static double square_sum(const double *values, size_t count)
{
    return pow(mw_rms(values, count), 2) * (double)count;
}

static bool has_jumped(const double *jumps, size_t count)
{
    size_t moved = 0;
    for (size_t c = 0; c < count; c++)
        moved += fabs(jumps[c]) > CHANNEL_JUMP;
    return sqrt(square_sum(jumps, count)) > (moved >= 2 ? JOINT_JUMP : LONE_JUMP);
}

static void learn_usual(struct mw_blame *blame, const struct mw_benchmark *benchmark, const double *jumps,
                        const double *misfits, double memory_runs)
{
    for (size_t c = 0; c < blame->channel_count; c++) {
        struct blame_channel *channel = &blame->channels[c];
        if (jumps[c] == 0)
            continue;
        channel->usual += jumps[c] * channel->scale / memory_runs;
        channel->scale *= sqrt(1 + (fmin(jumps[c] * jumps[c], 9) - 1) / SCALE_MEMORY_RUNS);
        channel->scale = fmax(channel->scale, 0.3 * mw_benchmark_channel(benchmark, c)->noise);
    }
    for (size_t j = 0; j < blame->condition_count; j++) {
        double *usual = &blame->conditions[j].usual;
        *usual = isnan(*usual) ? misfits[j] : *usual + (misfits[j] - *usual) / memory_runs;
    }
}

/* Looks for the condition whose jump, undone, leaves least of the channels'. */
static bool find_culprit(struct mw_blame *blame, const struct mw_benchmark *benchmark, const struct mw_samples *run,
                         const double *jumps)
{
    MW_AUTOFREE double *rest = MW_NEW(double, run->channels);
    double least = LARGEST_REST * square_sum(jumps, run->channels);
    bool is_found = false;
    for (size_t j = 0; j < run->conditions; j++) {
        double seen = blame->conditions[j].seen * mw_benchmark_condition(benchmark, j)->scale;
        for (size_t s = 0; s < MW_COUNT(SHARES_OF_SEEN) && fabs(seen) > 0; s++) {
            find_jumps(blame, benchmark, run, j, SHARES_OF_SEEN[s] * seen, rest);
            if (square_sum(rest, run->channels) >= least)
                continue;
            least = square_sum(rest, run->channels);
            /* The best fit at either end of the list lies beyond it. */
            is_found = s > 0 && s + 1 < MW_COUNT(SHARES_OF_SEEN);
            blame->verdict.condition = j;
            blame->verdict.offset = SHARES_OF_SEEN[s] * seen;
            for (size_t c = 0; c < run->channels; c++)
                blame->channels[c].jump = fabs(jumps[c] - rest[c]);
        }
    }
    return is_found;
}

static void follow_episode(struct mw_blame *blame, const struct mw_benchmark *benchmark, const struct mw_samples *run,
                           const double *jumps, const double *misfits)
{
    int64_t now = run->times[run->count - 1];
    if (blame->episode_start == MW_NO_TIME) {
        blame->episode_start = blame->verdict.since = run->times[0];
        blame->episode_runs = blame->blamed_runs = 0;
    }
    blame->episode_runs++;
    for (size_t j = 0; j < blame->condition_count; j++) {
        struct blame_condition *condition = &blame->conditions[j];
        double seen = isnan(condition->usual) ? 0 : misfits[j] - condition->usual;
        condition->seen += (seen - condition->seen) / blame->episode_runs;
    }
    bool is_blamed = find_culprit(blame, benchmark, run, jumps);
    blame->blamed_runs += is_blamed;
    blame->verdict.state = is_blamed ? MW_BLAME_SUSPECTED : MW_BLAME_NONE;
    if (is_blamed && blame->blamed_runs >= fmax(CONFIRMING_RUNS, blame->episode_runs / 2) &&
        now - blame->episode_start >= CONFIRMING_TIME) {
        blame->verdict.state = MW_BLAME_CONFIRMED;
    } else if (llabs(now - blame->episode_start) > LONGEST_EPISODE) {
        learn_usual(blame, benchmark, jumps, misfits, 1);
        mw_blame_pardon(blame);
    }
}

/* Whether the channels are still off in the way that the blamed condition puts them. That is worked out anew for each
 * run, as it changes with load and weather. */
static bool is_still_off(struct mw_blame *blame, const struct mw_benchmark *benchmark, const struct mw_samples *run,
                         const double *jumps)
{
    MW_AUTOFREE double *rest = MW_NEW(double, run->channels);
    find_jumps(blame, benchmark, run, blame->verdict.condition, blame->verdict.offset, rest);
    double along = 0, length = 0;
    for (size_t c = 0; c < run->channels; c++) {
        double caused = jumps[c] - rest[c];
        along += jumps[c] * caused;
        length += caused * caused;
        blame->channels[c].jump = fmax(blame->channels[c].jump, fabs(caused));
    }
    return along >= 0.35 * length;
}

void mw_blame_add_run(struct mw_blame *blame, const struct mw_benchmark *benchmark, const struct mw_samples *run)
{
    MW_SCOPED(mw_samples) few = thin(benchmark, run);
    if (few.count == 0 || few.conditions == 0)
        return;
    MW_AUTOFREE double *jumps = MW_NEW(double, few.channels);
    double misfits[MW_BENCHMARK_MAX_CONDITIONS] = { 0 };
    find_jumps(blame, benchmark, &few, 0, 0, jumps);
    find_misfits(blame, benchmark, &few, misfits);

    bool is_confirmed = blame->verdict.state == MW_BLAME_CONFIRMED;
    bool is_off = is_confirmed ? is_still_off(blame, benchmark, &few, jumps) : has_jumped(jumps, few.channels);
    blame->calm_runs = is_off ? 0 : blame->calm_runs + 1;
    if (is_off && !is_confirmed) {
        follow_episode(blame, benchmark, &few, jumps, misfits);
    } else if (blame->episode_start == MW_NO_TIME) {
        learn_usual(blame, benchmark, jumps, misfits, USUAL_MEMORY_RUNS);
    } else if (blame->calm_runs >= PARDONING_RUNS) {
        mw_blame_pardon(blame);
    } else if (!is_confirmed) {
        blame->verdict.state = MW_BLAME_NONE;
    }
}

const struct mw_blame_verdict *mw_blame_verdict(const struct mw_blame *blame)
{
    return &blame->verdict;
}

bool mw_blame_excuses(const struct mw_blame *blame, size_t channel)
{
    return blame->verdict.state != MW_BLAME_NONE && blame->channels[channel].jump > 0.5;
}

void mw_blame_pardon(struct mw_blame *blame)
{
    blame->verdict.state = MW_BLAME_NONE;
    blame->episode_start = MW_NO_TIME;
}

static void code_blame(const struct mw_codec *codec, struct mw_blame *blame)
{
    size_t state = blame->verdict.state;
    mw_codec_count(codec, &state, MW_BLAME_CONFIRMED);
    blame->verdict.state = state;
    mw_codec_count(codec, &blame->verdict.condition, MW_MAX(blame->condition_count, 1) - 1);
    mw_codec_time(codec, &blame->verdict.since);
    mw_codec_time(codec, &blame->episode_start);
    MW_CODEC_NUMBERS(codec, &blame->verdict.offset, &blame->episode_runs, &blame->blamed_runs, &blame->calm_runs);
    for (size_t c = 0; c < blame->channel_count; c++)
        MW_CODEC_NUMBERS(codec, &blame->channels[c].usual, &blame->channels[c].scale, &blame->channels[c].jump);
    for (size_t j = 0; j < blame->condition_count; j++)
        MW_CODEC_NUMBERS(codec, &blame->conditions[j].usual, &blame->conditions[j].seen);
    mw_codec_doubles(codec, blame->lines, blame->condition_count * (blame->condition_count + 1));
}

void mw_blame_encode(struct mw_blame *blame, struct mw_bytes *out)
{
    code_blame(&(struct mw_codec){ .out = out }, blame);
}

struct mw_blame *mw_blame_decode(struct mw_reader *reader, size_t conditions, size_t channels)
{
    MW_AUTO(mw_blame) blame = allocate(conditions, channels);
    code_blame(&(struct mw_codec){ .in = reader }, blame);
    return reader->failed ? NULL : MW_TAKE(blame);
}

void mw_blame_restart(struct mw_blame *blame)
{
    mw_blame_pardon(blame);
    for (size_t j = 0; j < blame->condition_count; j++)
        blame->conditions[j].usual = NAN;
}
