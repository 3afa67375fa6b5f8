#include "health/benchmark_parts.h"

#include <math.h>
#include <string.h>

enum {
    BATCH = 256
};

/* Each deviation of novelty adds a bound's distance once more, in quadrature. A condition that hardly moved in the
 * baseline is soon a hundred deviations out, which would blind every channel. So the doubt ends at this many distances,
 * or at all that the line makes of the novelty, if that is more. */
static const double MOST_DOUBT = 3;
/* The allowance for wander, and the time in which it builds up. One baseline's wander foretells the later one only
 * roughly, so the allowance goes by its geometric mean with the bound's own distance. */
static const double WANDERS = 2.2;
static const int64_t WANDERING_TIME = 45 * MW_DAY;
/* A condition further out than this, in deviations, tells nothing more. */
static const double FARTHEST = 100;

struct mw_benchmark *mw_benchmark_allocate(size_t conditions, size_t channels)
{
    struct mw_benchmark *benchmark = MW_NEW(struct mw_benchmark, 1);
    size_t width = conditions * MW_FEATURES;
    *benchmark = (struct mw_benchmark){
        .condition_count = conditions,
        .channel_count = channels,
        .width = width,
        .conditions = MW_NEW(struct mw_condition_facts, conditions),
        .seen = MW_NEW(struct mw_feature_range, width),
        .familiar = MW_NEW(struct mw_feature_range, channels * conditions),
        .channels = MW_NEW(struct mw_channel_model, channels),
        .lines = MW_NEW(double, channels *MW_MEMBERS *(width + 1)),
    };
    return benchmark;
}

void mw_benchmark_free(struct mw_benchmark *benchmark)
{
    if (!benchmark)
        return;
    free(benchmark->conditions);
    free(benchmark->seen);
    free(benchmark->familiar);
    free(benchmark->channels);
    free(benchmark->lines);
    mw_remainder_free(benchmark->remainder);
    free(benchmark);
}

size_t mw_benchmark_condition_count(const struct mw_benchmark *benchmark)
{
    return benchmark->condition_count;
}

size_t mw_benchmark_channel_count(const struct mw_benchmark *benchmark)
{
    return benchmark->channel_count;
}

const struct mw_condition_facts *mw_benchmark_condition(const struct mw_benchmark *benchmark, size_t condition)
{
    return &benchmark->conditions[condition];
}

const struct mw_channel_facts *mw_benchmark_channel(const struct mw_benchmark *benchmark, size_t channel)
{
    return &benchmark->channels[channel].facts;
}

bool mw_benchmark_has_learnt(const struct mw_benchmark *benchmark, size_t channel)
{
    return benchmark->channels[channel].facts.samples >= MW_BENCHMARK_LEAST_SAMPLES;
}

double mw_benchmark_slope(const struct mw_benchmark *benchmark, size_t channel, size_t condition)
{
    double sum = 0;
    for (size_t member = 0; member < MW_MEMBERS; member++)
        for (size_t f = 0; f < MW_FEATURES; f++)
            sum += mw_benchmark_line(benchmark, channel, member)[condition * MW_FEATURES + f];
    return sum / MW_MEMBERS / benchmark->conditions[condition].scale;
}

double mw_benchmark_novelty(const struct mw_benchmark *benchmark, const float *inputs)
{
    double sum = 0;
    for (size_t j = 0; j < benchmark->condition_count; j++) {
        const struct mw_condition_facts *facts = &benchmark->conditions[j];
        double value = inputs[j * MW_FEATURES + MW_FEATURE_NOW];
        if (!facts->is_used || (value >= facts->p02 && value <= facts->p98))
            continue;
        double beyond = (value < facts->p02 ? facts->p02 - value : value - facts->p98) / facts->scale;
        sum += beyond > FARTHEST ? FARTHEST * FARTHEST : beyond * beyond;
    }
    return sqrt(sum);
}

bool mw_benchmark_standardise(const struct mw_benchmark *benchmark, const float *inputs, float *standard)
{
    for (size_t j = 0; j < benchmark->condition_count; j++) {
        const struct mw_condition_facts *facts = &benchmark->conditions[j];
        double gain = 1 / facts->scale;
        for (size_t k = j * MW_FEATURES; k < (j + 1) * MW_FEATURES; k++) {
            double value = facts->is_used ? (inputs[k] - facts->mean) * gain : 0;
            if (isnan(value)) {
                memset(standard, 0, benchmark->width * sizeof(float));
                return false;
            }
            standard[k] = (float)MW_CLAMP(value, -1e4, 1e4);
        }
    }
    return true;
}

void mw_benchmark_clamp(const struct mw_benchmark *benchmark, const float *standard, size_t count, float *clamped)
{
    for (size_t row = 0; row < count; row++)
        for (size_t k = 0, at = row * benchmark->width; k < benchmark->width; k++, at++)
            clamped[at] = MW_CLAMP(standard[at], benchmark->seen[k].low, benchmark->seen[k].high);
}

size_t mw_benchmark_blind_member(const struct mw_benchmark *benchmark, int64_t time)
{
    size_t block = 0;
    while (block + 1 < benchmark->block_count && benchmark->block_starts[block + 1] <= time)
        block++;
    return block % MW_MEMBERS;
}

/* Room for a batch, and the members that answer it. */
struct work {
    size_t first_member, members;
    float *standard, *clamped;
    float *quantiles; /* [members][BATCH][channels][MW_QRNN_QUANTILES] */
    double *lines;    /* [channels][width + 1]: the mean of the members' */
};

static struct work work_of(const struct mw_benchmark *benchmark, size_t first_member, size_t members)
{
    size_t length = benchmark->width + 1;
    struct work work = {
        first_member,
        members,
        MW_NEW(float, BATCH * benchmark->width),
        MW_NEW(float, BATCH * benchmark->width),
        MW_NEW(float, members *BATCH * benchmark->channel_count * MW_QRNN_QUANTILES),
        MW_NEW(double, benchmark->channel_count *length),
    };
    for (size_t c = 0; c < benchmark->channel_count; c++)
        for (size_t m = 0; m < members; m++)
            for (size_t k = 0; k < length; k++)
                work.lines[c * length + k] += mw_benchmark_line(benchmark, c, first_member + m)[k] / (double)members;
    return work;
}

static void work_release(struct work *work)
{
    free(work->standard);
    free(work->clamped);
    free(work->quantiles);
    free(work->lines);
}

/* How far a record lies beyond what a channel has learnt. */
struct reach {
    double novelty; /* in deviations of the conditions */
    double carried; /* what the line adds or takes over that distance, in the channel's unit */
};

static struct reach reach_of(const struct mw_benchmark *benchmark, const struct work *work, size_t row, size_t channel)
{
    const struct mw_feature_range *familiar = benchmark->familiar + channel * benchmark->condition_count;
    const float *standard = work->standard + row * benchmark->width;
    const double *line = work->lines + channel * (benchmark->width + 1);
    double square = 0, carried = 0;
    for (size_t j = 0; j < benchmark->condition_count; j++) {
        float value = standard[j * MW_FEATURES], beyond = value - MW_CLAMP(value, familiar[j].low, familiar[j].high);
        double slope = 0;
        for (size_t f = 0; f < MW_FEATURES; f++)
            slope += line[j * MW_FEATURES + f];
        square += beyond * beyond;
        carried += fabs(slope * beyond);
    }
    return (struct reach){ sqrt(square), carried };
}

static double widened(double distance, struct reach reach)
{
    double most = MW_MAX(MOST_DOUBT * distance, reach.carried);
    double doubt = MW_MIN(reach.novelty * distance, most);
    return sqrt(distance * distance + doubt * doubt);
}

static struct mw_band band_of(const struct mw_benchmark *benchmark, const struct work *work, size_t row, size_t channel)
{
    struct reach reach = reach_of(benchmark, work, row, channel);
    const struct mw_channel_model *model = &benchmark->channels[channel];
    double low = 0, middle = 0, high = 0, unit = model->unit / (double)work->members;
    for (size_t m = 0; m < work->members; m++) {
        const float *quantiles =
            work->quantiles + ((m * BATCH + row) * benchmark->channel_count + channel) * MW_QRNN_QUANTILES;
        low += quantiles[MW_QRNN_LOW];
        middle += quantiles[MW_QRNN_MEDIAN];
        high += quantiles[MW_QRNN_HIGH];
    }
    const float *standard = work->standard + row * benchmark->width;
    double median = mw_ridge_predict(work->lines + channel * (benchmark->width + 1), standard, benchmark->width) +
                    mw_bends_at(&model->bends, work->first_member, work->members, standard) +
                    model->calibration.trust * unit * middle;
    return (struct mw_band){
        (float)(median - widened(mw_bound_distance(&model->calibration.lower, unit * (middle - low)), reach)),
        (float)median,
        (float)(median + widened(mw_bound_distance(&model->calibration.upper, unit * (high - middle)), reach))
    };
}

static void predict_batch(const struct mw_benchmark *benchmark, const struct work *work, const float *inputs,
                          size_t count, struct mw_band *bands)
{
    size_t width = benchmark->width, channels = benchmark->channel_count;
    bool is_complete[BATCH];
    for (size_t row = 0; row < count; row++)
        is_complete[row] = mw_benchmark_standardise(benchmark, inputs + row * width, work->standard + row * width);
    mw_benchmark_clamp(benchmark, work->standard, count, work->clamped);
    for (size_t m = 0; m < work->members; m++)
        mw_remainder_predict(benchmark->remainder, work->first_member + m, work->clamped, count,
                             work->quantiles + m * BATCH * channels * MW_QRNN_QUANTILES);
    for (size_t row = 0; row < count; row++) {
        for (size_t c = 0; c < channels; c++)
            bands[row * channels + c] = is_complete[row] && mw_benchmark_has_learnt(benchmark, c)
                                            ? band_of(benchmark, work, row, c)
                                            : (struct mw_band){ NAN, NAN, NAN };
    }
}

static void predict_by(const struct mw_benchmark *benchmark, size_t first_member, size_t members, const float *inputs,
                       size_t count, struct mw_band *bands)
{
    MW_SCOPED(work) work = work_of(benchmark, first_member, members);
    for (size_t row = 0; row < count; row += BATCH)
        predict_batch(benchmark, &work, inputs + row * benchmark->width, MW_MIN(count - row, BATCH),
                      bands + row * benchmark->channel_count);
}

void mw_benchmark_predict(const struct mw_benchmark *benchmark, const float *inputs, size_t count,
                          struct mw_band *bands)
{
    predict_by(benchmark, 0, MW_MEMBERS, inputs, count, bands);
}

void mw_benchmark_predict_blind(const struct mw_benchmark *benchmark, const struct mw_samples *samples,
                                struct mw_band *bands)
{
    for (size_t from = 0, until = 0; from < samples->count; from = until) {
        size_t member = mw_benchmark_blind_member(benchmark, samples->times[from]);
        while (until < samples->count && mw_benchmark_blind_member(benchmark, samples->times[until]) == member)
            until++;
        predict_by(benchmark, member, 1, mw_samples_inputs(samples, from), until - from,
                   bands + from * benchmark->channel_count);
    }
}

void mw_benchmark_allow_for_wander(const struct mw_benchmark *benchmark, int64_t learnt_until,
                                   const struct mw_samples *samples, struct mw_band *bands)
{
    for (size_t row = 0; row < samples->count; row++) {
        double share = (double)MW_CLAMP(samples->times[row] - learnt_until, 0, WANDERING_TIME) / (double)WANDERING_TIME;
        for (size_t c = 0; c < samples->channels; c++, bands++) {
            double added = share * WANDERS * WANDERS * benchmark->channels[c].facts.wander;
            double below = bands->median - bands->lower, above = bands->upper - bands->median;
            bands->lower = (float)(bands->median - sqrt(below * (below + added)));
            bands->upper = (float)(bands->median + sqrt(above * (above + added)));
        }
    }
}
