#include "monitor/health/inputs.h"

#include "base/random.h"

#include <math.h>

enum {
    ROWS_AT_ONCE = 2048
};

void mw_sample_source_release(struct mw_sample_source *source)
{
    free(source->waits);
    source->waits = NULL;
}

struct mw_samples mw_samples_for(const struct mw_benchmark_config *config)
{
    return (struct mw_samples){ .conditions = config->conditions.count, .channels = config->channels.count };
}

static bool is_needed(struct mw_sample_source *source, const double *values)
{
    const struct mw_indices *channels = &source->config->channels;
    bool needed = source->stride == 0;
    for (size_t c = 0; c < channels->count; c++) {
        source->waits[c] -= source->waits[c] > 0;
        needed |= source->waits[c] == 0 && !isnan(values[channels->items[c]]);
    }
    for (size_t c = 0; c < channels->count && needed; c++)
        if (!isnan(values[channels->items[c]]))
            source->waits[c] = source->stride;
    return needed;
}

static int64_t hold_ms(const struct mw_unit *unit, size_t tag)
{
    size_t point = unit->tags[tag].point;
    return point == MW_NONE ? 0 : 3 * unit->points[point].every_ms;
}

static void add_sample(const struct mw_sample_source *source, const struct mw_lag *lags, int64_t time,
                       const double *values, struct mw_samples *samples)
{
    const struct mw_benchmark_config *config = source->config;
    size_t row = mw_samples_append(samples, time);
    for (size_t j = 0; j < config->conditions.count; j++)
        mw_lag_features(&lags[j], time, hold_ms(source->env->unit, config->conditions.items[j]),
                        mw_samples_inputs(samples, row) + j * MW_FEATURES);
    for (size_t c = 0; c < config->channels.count; c++)
        mw_samples_targets(samples, row)[c] = (float)values[config->channels.items[c]];
}

bool mw_sample_source_read(struct mw_sample_source *source, const struct mw_run *run, struct mw_samples *samples,
                           struct mw_error *err)
{
    const struct mw_indices *conditions = &source->config->conditions;
    if (!source->waits)
        source->waits = MW_NEW(size_t, source->config->channels.count);
    MW_AUTOFREE struct mw_lag *lags = MW_NEW(struct mw_lag, conditions->count);
    MW_SCOPED(mw_frame) frame = { .width = source->env->unit->tag_count };
    int64_t from = run->steady_first - (conditions->count ? MW_LAG_MEMORY : 0);
    while (run->steady_first != MW_NO_TIME && from <= run->steady_last) {
        frame.rows = 0;
        if (!mw_history_read_trusted(source->env->history, from, run->steady_last + 1, ROWS_AT_ONCE, &frame, err))
            return false;
        for (size_t row = 0; row < frame.rows; row++) {
            const double *values = mw_frame_row(&frame, row);
            for (size_t j = 0; j < conditions->count; j++)
                mw_lag_update(&lags[j], frame.times[row], values[conditions->items[j]]);
            if (frame.times[row] >= run->steady_first && is_needed(source, values))
                add_sample(source, lags, frame.times[row], values, samples);
        }
        from = frame.rows == ROWS_AT_ONCE ? frame.times[frame.rows - 1] + 1 : MW_END_OF_TIME;
    }
    return true;
}

struct mw_sampling mw_sampling_of(const struct mw_runs *runs, size_t most_read, size_t most_kept)
{
    size_t records = 0;
    for (size_t i = 0; i < runs->count; i++)
        records += runs->items[i].records;
    /* Runs differ more than the records within one, so at least this many are read. */
    size_t run_stride = MW_MIN(records / most_read, runs->count / 60) + 1;
    return (struct mw_sampling){ run_stride, records / run_stride / most_kept + 1 };
}

bool mw_sample_runs(const struct mw_stage_env *env, const struct mw_benchmark_config *config,
                    const struct mw_runs *runs, struct mw_sampling sampling, struct mw_samples *samples,
                    struct mw_error *err)
{
    MW_SCOPED(mw_sample_source) source = { env, config, sampling.record_stride };
    for (size_t i = 0; i < runs->count; i++)
        if (mw_sampling_takes(sampling, i) && !mw_sample_source_read(&source, &runs->items[i], samples, err))
            return false;
    return true;
}

bool mw_sampling_takes(struct mw_sampling sampling, size_t run)
{
    /* A fixed place in each group would take the morning run every day, and never the evening one. */
    struct mw_random random = { run / sampling.run_stride };
    return run % sampling.run_stride == mw_random_below(&random, sampling.run_stride);
}
