#include "monitor/health/judging.h"

#include "health/level.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

static const int64_t COVERAGE_MEMORY = 30 * MW_DAY;
/* A PDI is doubtful if it rests on fewer records, on a minority of them, or on conditions this far from any learnt. */
static const size_t LEAST_RECORDS = 3;
static const double FAR_NOVELTY = 1;

struct viewed_run {
    struct mw_samples samples;
    struct mw_band *bands;
    bool is_unfamiliar, is_far;
};

static void viewed_run_release(struct viewed_run *view)
{
    mw_samples_release(&view->samples);
    free(view->bands);
}

static void fade_coverage(struct mw_coverage *coverage, size_t conditions, int64_t now)
{
    double kept = exp(-fmin(fabs((double)(now - coverage->time)) / (double)COVERAGE_MEMORY, 50));
    coverage->time = now;
    coverage->records *= kept;
    coverage->familiar *= kept;
    coverage->learnt *= kept;
    for (size_t j = 0; j < conditions; j++)
        coverage->outside[j] *= kept;
}

static void count_coverage(struct mw_scorer *scorer, struct viewed_run *view)
{
    const struct mw_samples *samples = &view->samples;
    struct mw_coverage *coverage = &scorer->coverage;
    size_t records = 0, unfamiliar = 0, far = 0;
    for (size_t row = 0; row < samples->count; row++) {
        const float *inputs = mw_samples_inputs(samples, row);
        double novelty = mw_benchmark_novelty(scorer->first, inputs);
        if (isnan(novelty))
            continue;
        records++;
        unfamiliar += novelty > 0;
        for (size_t j = 0; j < samples->conditions && novelty > 0; j++) {
            const struct mw_condition_facts *facts = mw_benchmark_condition(scorer->first, j);
            coverage->outside[j] += inputs[j * MW_FEATURES] < facts->p02 || inputs[j * MW_FEATURES] > facts->p98;
        }
        if (novelty > 0 && scorer->latest)
            novelty = mw_benchmark_novelty(scorer->latest, inputs);
        coverage->learnt += novelty == 0;
        far += novelty > FAR_NOVELTY;
    }
    coverage->records += (double)records;
    coverage->familiar += (double)(records - unfamiliar);
    view->is_unfamiliar = 2 * unfamiliar > records;
    view->is_far = 2 * far > records;
}

static void blank_excused(const struct mw_scorer *scorer, const struct mw_samples *samples, struct mw_band *bands)
{
    for (size_t c = 0; c < samples->channels; c++)
        for (size_t row = 0; row < samples->count && mw_blame_excuses(scorer->blame, c); row++)
            bands[row * samples->channels + c] = (struct mw_band){ NAN, NAN, NAN };
}

/* Drift always sees the first generation's residuals: a later one may have learnt some of the wear. */
static void feed_drift(struct mw_scorer *scorer, const struct viewed_run *view)
{
    const struct mw_samples *samples = &view->samples;
    MW_AUTOFREE struct mw_band *bands = mw_copy(view->bands, samples->count * samples->channels, sizeof(*bands));
    MW_SCOPED(mw_frame) days = { .width = mw_day_width(samples->conditions, samples->channels) };
    blank_excused(scorer, samples, bands);
    mw_day_sum_add(&scorer->day, samples, bands, scorer->env->station->record_every_ms, &days);
    if (days.rows > 0) {
        mw_drift_add_day(scorer->drift, days.times[0], mw_frame_row(&days, 0));
        scorer->unsaved.drift = true;
    }
}

static bool take_in(struct mw_scorer *scorer, const struct mw_run *run, struct viewed_run *view, struct mw_error *err)
{
    MW_SCOPED(mw_sample_source) source = { scorer->env, scorer->config, 1 };
    struct mw_samples *samples = &view->samples;
    if (!mw_sample_source_read(&source, run, samples, err))
        return false;
    view->bands = MW_NEW(struct mw_band, samples->count * samples->channels);
    mw_benchmark_predict(scorer->first, samples->inputs, samples->count, view->bands);
    mw_blame_add_run(scorer->blame, mw_scorer_newest(scorer), samples);
    feed_drift(scorer, view);
    fade_coverage(&scorer->coverage, samples->conditions, run->end);
    count_coverage(scorer, view);
    scorer->unsaved.rest = true;
    return true;
}

bool mw_scorer_follow(struct mw_scorer *scorer, const struct mw_run *run, struct mw_error *err)
{
    MW_SCOPED(viewed_run) view = { mw_samples_for(scorer->config) };
    return take_in(scorer, run, &view, err);
}

const struct mw_channel_score *mw_run_score_of(const struct mw_run *run, const char *tag)
{
    for (size_t i = 0; i < run->channels.count; i++)
        if (strcmp(run->channels.items[i].tag, tag) == 0)
            return &run->channels.items[i];
    return NULL;
}

enum mw_run_zone mw_zone_of(double pdi)
{
    if (isnan(pdi))
        return MW_RUN_ZONE_NONE;
    return pdi >= 1 ? MW_RUN_ZONE_ABNORMAL : pdi >= MW_PDI_ATTENTION ? MW_RUN_ZONE_ATTENTION : MW_RUN_ZONE_NORMAL;
}

static void score_channel(const struct mw_scorer *scorer, const struct viewed_run *view, size_t channel,
                          const struct mw_run_step *step)
{
    size_t index = scorer->config->channels.items[channel];
    const struct mw_tag *tag = &scorer->env->unit->tags[index];
    const struct mw_channel_range *range = &mw_benchmark_channel(scorer->first, channel)->range;
    const struct mw_drift_verdict *drift = mw_drift_verdict(scorer->drift, channel);
    struct mw_level level = mw_level_of(&view->samples, view->bands, channel, range->min < 0);
    struct mw_pdi_scale scale = mw_pdi_scale_of(range, tag->limits.high);
    struct mw_channel_score score = {
        .measured = level.measured,
        .expected = level.expected,
        .lower = level.lower,
        .upper = level.upper,
        .pdi = mw_pdi(&scale, level.measured - level.upper),
        .drift = drift->score,
        .residual = level.measured - level.expected,
    };
    score.zone = mw_zone_of(score.pdi);
    snprintf(score.tag, sizeof(score.tag), "%s", tag->name);
    MW_PUSH(step->run->channels, score);

    struct mw_tag_verdict *verdict = &step->verdicts[index];
    verdict->drifting = drift->is_established;
    verdict->drifting_since = drift->is_established ? drift->since : MW_NO_TIME;
    verdict->drift_excess = drift->excess;
    verdict->drift_threshold = drift->threshold;
    verdict->is_doubtful = level.records < LEAST_RECORDS || level.share_above <= 0.5 || view->is_far;
    verdict->is_excused = mw_blame_excuses(scorer->blame, channel);
}

bool mw_scorer_judge(struct mw_scorer *scorer, const struct mw_run_step *step, struct mw_error *err)
{
    MW_SCOPED(viewed_run) view = { mw_samples_for(scorer->config) };
    if (!take_in(scorer, step->run, &view, err))
        return false;
    mw_scorer_revise_bands(scorer, &view.samples, view.bands);
    if (mw_blame_verdict(scorer->blame)->state == MW_BLAME_CONFIRMED)
        blank_excused(scorer, &view.samples, view.bands);
    for (size_t c = 0; c < view.samples.channels; c++)
        score_channel(scorer, &view, c, step);
    step->run->unfamiliar |= view.is_unfamiliar;
    return true;
}
