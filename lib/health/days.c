#include "health/days.h"

#include "base/stats.h"

#include <math.h>
#include <string.h>

/* Under a day, so that a run which ends a little earlier than yesterday's still closes one. */
static const int64_t SHORTEST_DAY = 20 * MW_HOUR;

struct mw_day_sum mw_day_sum_of(size_t conditions, size_t channels)
{
    return (struct mw_day_sum){ conditions, channels, MW_NO_TIME, 0,
                                MW_NEW(double, mw_day_width(conditions, channels)) };
}

void mw_day_sum_release(struct mw_day_sum *sum)
{
    free(sum->sums);
    sum->sums = NULL;
}

static void open_day(struct mw_day_sum *sum, int64_t time)
{
    sum->opened = time;
    sum->records = 0;
    memset(sum->sums, 0, mw_day_width(sum->conditions, sum->channels) * sizeof(double));
}

void mw_day_sum_restart(struct mw_day_sum *sum, int64_t time)
{
    open_day(sum, time - SHORTEST_DAY);
}

/* The mean with the outer tenths pulled in: nearly as steady as a mean, and deaf to spikes. Reorders the values. */
static double winsorised_mean(double *values, size_t count)
{
    double low = mw_quantile_in_place(values, count, 0.1), high = mw_quantile_in_place(values, count, 0.9), sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += MW_CLAMP(values[i], low, high);
    return sum / (double)count;
}

static void add_channel(struct mw_day_sum *sum, const struct mw_samples *run, const struct mw_band *bands,
                        int64_t step_ms, size_t channel, double *residuals)
{
    size_t count = 0;
    int64_t covered = 0, previous = 0;
    for (size_t row = 0; row < run->count; row++) {
        double residual = (double)mw_samples_targets(run, row)[channel] - bands[row * run->channels + channel].median;
        if (!isfinite(residual))
            continue;
        /* A sparse sample stands for the time since the one before, up to an hour. */
        covered += count ? MW_MAX(step_ms, MW_MIN(run->times[row] - previous, MW_HOUR)) : step_ms;
        previous = run->times[row];
        residuals[count++] = residual;
    }
    if (count == 0)
        return;
    double hours = (double)covered / MW_HOUR;
    sum->sums[sum->conditions + channel] += hours * winsorised_mean(residuals, count);
    sum->sums[sum->conditions + sum->channels + channel] += hours;
}

static void add_conditions(struct mw_day_sum *sum, const struct mw_samples *run, const struct mw_band *bands)
{
    for (size_t row = 0; row < run->count; row++) {
        bool is_predicted = false;
        for (size_t c = 0; c < run->channels && !is_predicted; c++)
            is_predicted = !isnan(bands[row * run->channels + c].median);
        if (!is_predicted)
            continue;
        for (size_t j = 0; j < run->conditions; j++)
            sum->sums[j] += mw_samples_inputs(run, row)[j * MW_FEATURES + MW_FEATURE_NOW];
        sum->records++;
    }
}

void mw_day_sum_add(struct mw_day_sum *sum, const struct mw_samples *run, const struct mw_band *bands, int64_t step_ms,
                    struct mw_frame *days)
{
    if (run->count == 0)
        return;
    int64_t end = run->times[run->count - 1];
    if (sum->opened == MW_NO_TIME || end < sum->opened)
        open_day(sum, run->times[0]);
    MW_AUTOFREE double *residuals = MW_NEW(double, run->count);
    add_conditions(sum, run, bands);
    for (size_t c = 0; c < sum->channels; c++)
        add_channel(sum, run, bands, step_ms, c, residuals);
    if (end - sum->opened < SHORTEST_DAY || sum->records == 0)
        return;

    double *day = mw_frame_append(days, end);
    for (size_t j = 0; j < sum->conditions; j++)
        day[j] = sum->sums[j] / sum->records;
    for (size_t at = sum->conditions; at < sum->conditions + sum->channels; at++) {
        day[at + sum->channels] = sum->sums[at + sum->channels];
        day[at] = sum->sums[at] / day[at + sum->channels];
    }
    open_day(sum, end);
}

void mw_day_sum_code(const struct mw_codec *codec, struct mw_day_sum *sum)
{
    mw_codec_time(codec, &sum->opened);
    MW_CODEC_NUMBERS(codec, &sum->records);
    mw_codec_doubles(codec, sum->sums, mw_day_width(sum->conditions, sum->channels));
}
