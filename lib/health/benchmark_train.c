#include "health/benchmark_parts.h"

#include "base/stats.h"

#include <math.h>
#include <string.h>

/* The usable samples: standardised, and dealt to the members. */
struct table {
    struct mw_training_rows rows;
    float *inputs, *clamped, *targets;
    uint8_t *blind_member;
    int64_t *times;
};

static void table_release(struct table *table)
{
    free(table->inputs);
    free(table->clamped);
    free(table->targets);
    free(table->blind_member);
    free(table->times);
}

/* Copies every `stride`th value that is not NAN, and returns their number. */
static size_t known_values(const float *values, size_t count, size_t stride, double *known)
{
    size_t found = 0;
    for (size_t i = 0; i < count; i++)
        if (!isnan(values[i * stride]))
            known[found++] = values[i * stride];
    return found;
}

static struct mw_condition_facts describe_condition(const struct mw_samples *samples, size_t condition, double *values)
{
    size_t count = samples->count ? known_values(samples->inputs + condition * MW_FEATURES, samples->count,
                                                 samples->conditions * MW_FEATURES, values)
                                  : 0;
    if (count == 0 || 2 * count < samples->count)
        return (struct mw_condition_facts){ .scale = 1, .p02 = NAN, .p98 = NAN };

    struct mw_condition_facts facts = { .is_used = true };
    facts.p02 = mw_quantile_in_place(values, count, 0.02);
    facts.p98 = mw_quantile_in_place(values, count, 0.98);
    /* A few wild readings must not set the scale. */
    double margin = facts.p98 - facts.p02;
    for (size_t i = 0; i < count && margin > 0; i++)
        values[i] = MW_CLAMP(values[i], facts.p02 - margin, facts.p98 + margin);
    facts.mean = mw_mean(values, count);
    facts.scale = mw_deviation(values, count);
    if (!(facts.scale > 1e-6 * fabs(facts.mean)))
        facts.scale = facts.mean != 0 ? 0.05 * fabs(facts.mean) : 1;
    return facts;
}

static void deal(struct mw_benchmark *benchmark, struct table *table, size_t rounds)
{
    size_t count = table->rows.count;
    benchmark->block_count = count ? MW_MEMBERS * MW_CLAMP(rounds, 1, MW_BENCHMARK_MAX_ROUNDS) : 0;
    for (size_t block = 0; block < benchmark->block_count; block++)
        benchmark->block_starts[block] = table->times[block * count / benchmark->block_count];
    for (size_t row = 0; row < count; row++)
        table->blind_member[row] = (uint8_t)mw_benchmark_blind_member(benchmark, table->times[row]);
}

static struct table table_of(const struct mw_benchmark *benchmark, const struct mw_samples *samples)
{
    size_t width = benchmark->width, channels = samples->channels, count = 0;
    struct table table = {
        .inputs = MW_NEW(float, samples->count *width),
        .clamped = MW_NEW(float, samples->count *width),
        .targets = MW_NEW(float, samples->count *channels),
        .blind_member = MW_NEW(uint8_t, samples->count),
        .times = MW_NEW(int64_t, samples->count),
    };
    for (size_t row = 0; row < samples->count; row++) {
        if (!mw_benchmark_standardise(benchmark, mw_samples_inputs(samples, row), table.inputs + count * width))
            continue;
        memcpy(table.targets + count * channels, mw_samples_targets(samples, row), channels * sizeof(float));
        table.times[count++] = samples->times[row];
    }
    table.rows = (struct mw_training_rows){ count, width, channels, table.inputs, table.targets, table.blind_member };
    return table;
}

/* The range seen, less its extremes: a learner knows little about a place that one record has visited. */
static void find_seen_ranges(struct mw_benchmark *benchmark, struct table *table, double *values)
{
    for (size_t k = 0; k < benchmark->width && table->rows.count; k++) {
        size_t count = known_values(table->inputs + k, table->rows.count, benchmark->width, values);
        benchmark->seen[k].low = (float)mw_quantile_in_place(values, count, 0.002);
        benchmark->seen[k].high = (float)mw_quantile_in_place(values, count, 0.998);
    }
    mw_benchmark_clamp(benchmark, table->inputs, table->rows.count, table->clamped);
}

/* A channel that was missing or distrusted in some season knows less of the conditions than the others do. */
static void find_familiar_ranges(struct mw_benchmark *benchmark, const struct table *table, size_t channel,
                                 double *values)
{
    bool has_all = benchmark->channels[channel].facts.samples == table->rows.count;
    for (size_t j = 0; j < benchmark->condition_count; j++) {
        const struct mw_condition_facts *facts = &benchmark->conditions[j];
        struct mw_feature_range *range = &benchmark->familiar[channel * benchmark->condition_count + j];
        if (has_all && facts->is_used) {
            *range = (struct mw_feature_range){ (float)((facts->p02 - facts->mean) / facts->scale),
                                                (float)((facts->p98 - facts->mean) / facts->scale) };
            continue;
        }
        size_t count = 0;
        for (size_t row = 0; row < table->rows.count; row++)
            if (!isnan(table->targets[row * benchmark->channel_count + channel]))
                values[count++] = table->inputs[row * benchmark->width + j * MW_FEATURES];
        range->low = (float)mw_quantile_in_place(values, count, 0.02);
        range->high = (float)mw_quantile_in_place(values, count, 0.98);
    }
}

static void describe_channel(struct mw_channel_facts *facts, const struct table *table, size_t channel, double *values)
{
    size_t count = known_values(table->targets + channel, table->rows.count, table->rows.channels, values);
    *facts = (struct mw_channel_facts){ count, (double)count / (double)table->rows.count, { NAN, NAN, NAN, NAN }, NAN,
                                        NAN,   { NAN, NAN, NAN, NAN, NAN, NAN } };
    if (count > 0)
        facts->range = (struct mw_channel_range){ mw_quantile_in_place(values, count, 0),
                                                  mw_quantile_in_place(values, count, 0.05),
                                                  mw_quantile_in_place(values, count, 0.95),
                                                  mw_quantile_in_place(values, count, 1) };
}

static double remainder_at(const struct mw_benchmark *benchmark, const struct table *table, size_t row, size_t channel,
                           size_t member)
{
    const float *inputs = table->inputs + row * benchmark->width;
    return table->targets[row * benchmark->channel_count + channel] -
           mw_ridge_predict(mw_benchmark_line(benchmark, channel, member), inputs, benchmark->width) -
           mw_bends_at(&benchmark->channels[channel].bends, member, 1, inputs);
}

/* Least squares follows a wild value, so the lines are fitted without those. */
static void fit_lines(struct mw_benchmark *benchmark, const struct table *table, size_t channel,
                      const struct mw_benchmark *parent, double *values)
{
    struct mw_channel_model *model = &benchmark->channels[channel];
    size_t count = table->rows.count;
    MW_AUTOFREE float *targets = MW_NEW(float, count);
    struct mw_training_rows rows = table->rows;
    rows.channels = 1;
    rows.targets = targets;
    double range = model->facts.range.p95 - model->facts.range.p05;
    for (size_t row = 0; row < count; row++) {
        float target = table->targets[row * benchmark->channel_count + channel];
        bool is_wild = target > model->facts.range.p95 + 3 * range || target < model->facts.range.p05 - 3 * range;
        targets[row] = is_wild ? NAN : target;
    }
    const struct mw_bends *inherited = parent ? &parent->channels[channel].bends : NULL;
    model->bends = mw_bends_fit(&rows, benchmark->seen, inherited, mw_benchmark_line(benchmark, channel, 0));

    for (size_t row = 0; row < count; row++)
        values[row] = isnan(targets[row])
                          ? NAN
                          : remainder_at(benchmark, table, row, channel, (table->blind_member[row] + 1U) % MW_MEMBERS);
    model->unit = fmax(mw_rms(values, count), 1e-6 * fabs(model->facts.range.p95) + 1e-20);
}

static void train_members(struct mw_benchmark *benchmark, const struct table *table, const struct mw_benchmark *parent)
{
    size_t channels = benchmark->channel_count;
    MW_AUTOFREE float *remainders = MW_NEW(float, table->rows.count *channels);
    struct mw_training_rows rows = table->rows;
    rows.inputs = table->clamped;
    rows.targets = remainders;
    for (size_t member = 0; member < MW_MEMBERS; member++) {
        for (size_t row = 0; row < rows.count; row++) {
            for (size_t c = 0; c < channels; c++) {
                double remainder = remainder_at(benchmark, table, row, c, member) / benchmark->channels[c].unit;
                remainders[row * channels + c] =
                    fabs(remainder) > 20 ? copysignf(20, (float)remainder) : (float)remainder;
            }
        }
        mw_remainder_train(benchmark->remainder, member, &rows, parent ? parent->remainder : NULL);
    }
}

static float *blind_quantiles(const struct mw_benchmark *benchmark, const struct table *table)
{
    size_t stride = benchmark->channel_count * MW_QRNN_QUANTILES, count = table->rows.count;
    float *quantiles = MW_NEW(float, count *stride);
    for (size_t from = 0, until = 0; from < count; from = until) {
        while (until < count && table->blind_member[until] == table->blind_member[from])
            until++;
        mw_remainder_predict(benchmark->remainder, table->blind_member[from], table->clamped + from * benchmark->width,
                             until - from, quantiles + from * stride);
    }
    return quantiles;
}

static void calibrate_channel(struct mw_benchmark *benchmark, const struct table *table, const float *quantiles,
                              size_t channel)
{
    struct mw_channel_model *model = &benchmark->channels[channel];
    MW_AUTOFREE struct mw_blind_record *records = MW_NEW(struct mw_blind_record, model->facts.samples);
    size_t count = 0;
    for (size_t row = 0; row < table->rows.count; row++) {
        size_t at = row * benchmark->channel_count + channel, member = table->blind_member[row];
        const float *learnt = quantiles + at * MW_QRNN_QUANTILES;
        if (isnan(table->targets[at]))
            continue;
        records[count++] = (struct mw_blind_record){
            .measured = table->targets[at],
            .linear = table->targets[at] - remainder_at(benchmark, table, row, channel, member),
            .learnt = model->unit * learnt[MW_QRNN_MEDIAN],
            .below = model->unit * fmax(learnt[MW_QRNN_MEDIAN] - learnt[MW_QRNN_LOW], 1e-6),
            .above = model->unit * fmax(learnt[MW_QRNN_HIGH] - learnt[MW_QRNN_MEDIAN], 1e-6),
        };
    }
    model->calibration = mw_calibrate(records, count, &model->facts);
}

struct mw_benchmark *mw_benchmark_train(const struct mw_samples *samples, const struct mw_benchmark_options *options)
{
    struct mw_benchmark *benchmark = mw_benchmark_allocate(samples->conditions, samples->channels);
    MW_AUTOFREE double *values = MW_NEW(double, samples->count);
    for (size_t j = 0; j < samples->conditions; j++) {
        struct mw_condition_facts facts = describe_condition(samples, j, values);
        benchmark->conditions[j] = options->parent ? options->parent->conditions[j] : facts;
        if (facts.is_used) {
            benchmark->conditions[j].p02 = facts.p02;
            benchmark->conditions[j].p98 = facts.p98;
        }
    }

    MW_SCOPED(table) table = table_of(benchmark, samples);
    deal(benchmark, &table, options->rounds);
    find_seen_ranges(benchmark, &table, values);
    for (size_t c = 0; c < samples->channels; c++) {
        describe_channel(&benchmark->channels[c].facts, &table, c, values);
        benchmark->channels[c].unit = NAN;
        if (!mw_benchmark_has_learnt(benchmark, c))
            continue;
        find_familiar_ranges(benchmark, &table, c, values);
        fit_lines(benchmark, &table, c, options->parent, values);
    }
    benchmark->remainder = mw_remainder_new(options->learner, benchmark->width, samples->channels);
    train_members(benchmark, &table, options->parent);

    MW_AUTOFREE float *quantiles = blind_quantiles(benchmark, &table);
    for (size_t c = 0; c < samples->channels; c++)
        if (mw_benchmark_has_learnt(benchmark, c))
            calibrate_channel(benchmark, &table, quantiles, c);
    return benchmark;
}
