#include "monitor/health/learning.h"

#include "monitor/health/judging.h"

#include <math.h>
#include <string.h>

enum {
    BASELINE_READ = 250000, /* records */
    BASELINE_KEPT = 20000,
    GENERATION_READ = 30000, /* each of the baseline and of the unfamiliar runs */
    GENERATION_KEPT = 5000,
    GENERATION_ROUNDS = 4, /* short blocks, so that every member sees the new season */
    LEAST_NEW_RUNS = 3,
    RUNS_AT_ONCE = 256,
};

static const int64_t GROWING_TIME = 400 * MW_DAY, BETWEEN_GENERATIONS = 30 * MW_DAY;
/* Wear takes this long to show, so neither the latest runs nor those before a drift are known to be healthy. */
static const int64_t QUARANTINE = 21 * MW_DAY;
/* A drift this near to being established is not learnt from either. */
static const double SUSPICIOUS_SCORE = 2;

static enum mw_learner learner_of(const struct mw_scorer *scorer)
{
    return scorer->config->model == MW_MODEL_GPR ? MW_LEARNER_GPR : MW_LEARNER_MSM_QRNN;
}

/* A long baseline can be large, and a wide one larger. */
static size_t rows_that_fit(const struct mw_scorer *scorer, size_t wanted)
{
    size_t row_floats = 3 * MW_FEATURES * scorer->config->conditions.count + 6 * scorer->config->channels.count;
    return MW_CLAMP(2500000 / row_floats, 1000, wanted);
}

static bool train_first(struct mw_scorer *scorer, const struct mw_runs *baseline, struct mw_error *err)
{
    MW_SCOPED(mw_samples) samples = mw_samples_for(scorer->config);
    struct mw_sampling sampling = mw_sampling_of(baseline, BASELINE_READ, rows_that_fit(scorer, BASELINE_KEPT));
    if (!mw_sample_runs(scorer->env, scorer->config, baseline, sampling, &samples, err))
        return false;
    int64_t start = baseline->items[0].start, end = baseline->items[baseline->count - 1].end;
    /* A third of a long baseline would be a whole season that one member has never seen. */
    struct mw_benchmark_options options = { learner_of(scorer), (size_t)(llabs(end - start) / (150 * MW_DAY)) + 1 };
    scorer->first = mw_benchmark_train(&samples, &options);
    scorer->generations = 1;
    scorer->baseline_start = start;
    scorer->generation_times[0] = scorer->last_review = end;
    return true;
}

static bool learn_days(struct mw_scorer *scorer, const struct mw_runs *baseline, struct mw_error *err)
{
    MW_SCOPED(mw_frame) days = { .width = mw_day_width(scorer->day.conditions, scorer->day.channels) };
    MW_SCOPED(mw_sample_source) source = { scorer->env, scorer->config, 1 };
    for (size_t i = 0; i < baseline->count; i++) {
        MW_SCOPED(mw_samples) samples = mw_samples_for(scorer->config);
        if (!mw_sample_source_read(&source, &baseline->items[i], &samples, err))
            return false;
        MW_AUTOFREE struct mw_band *bands = MW_NEW(struct mw_band, samples.count * samples.channels);
        mw_benchmark_predict_blind(scorer->first, &samples, bands);
        mw_day_sum_add(&scorer->day, &samples, bands, scorer->env->station->record_every_ms, &days);
    }
    scorer->drift = mw_drift_new(scorer->first, &days);
    scorer->blame = mw_blame_new(scorer->first, &days);
    return true;
}

static struct mw_run_filter scored_runs_after(const struct mw_scorer *scorer, const struct mw_runs *baseline)
{
    return (struct mw_run_filter){
        .unit = scorer->env->unit->name,
        .mode = scorer->env->unit->modes[scorer->mode].name,
        .states = MW_RUNS_IN(MW_RUN_SCORED),
        .after_number = baseline->items[baseline->count - 1].number,
    };
}

static bool catch_up(struct mw_scorer *scorer, const struct mw_runs *baseline, struct mw_error *err)
{
    struct mw_run_filter filter = scored_runs_after(scorer, baseline);
    filter.limit = RUNS_AT_ONCE;
    for (;;) {
        MW_SCOPED(mw_runs) runs = { 0 };
        if (!mw_store_read_runs(scorer->env->store, &filter, &runs, err))
            return false;
        for (size_t i = 0; i < runs.count; i++)
            if (!mw_scorer_follow(scorer, &runs.items[i], err))
                return false;
        if (runs.count < RUNS_AT_ONCE)
            return true;
        filter.after_number = runs.items[runs.count - 1].number;
    }
}

bool mw_scorer_learn(struct mw_scorer *scorer, const struct mw_runs *baseline, struct mw_error *err)
{
    if (!train_first(scorer, baseline, err) || !learn_days(scorer, baseline, err))
        return false;
    scorer->unsaved.first = scorer->unsaved.drift = scorer->unsaved.rest = true;
    return catch_up(scorer, baseline, err);
}

/* Fills distrusted[runs][channels] for one channel. */
static void find_distrusted(const struct mw_scorer *scorer, const struct mw_runs *runs, size_t channel,
                            bool *distrusted)
{
    size_t channels = scorer->config->channels.count;
    const char *tag = scorer->env->unit->tags[scorer->config->channels.items[channel]].name;
    const struct mw_drift_verdict *now = mw_drift_verdict(scorer->drift, channel);
    bool is_drifting = false;
    for (size_t i = 0; i < runs->count; i++) {
        const struct mw_channel_score *score = mw_run_score_of(&runs->items[i], tag);
        if (!score)
            continue;
        is_drifting = score->drift > (is_drifting ? MW_DRIFT_GONE : MW_DRIFT_ESTABLISHED);
        bool is_far_below = score->measured < score->lower - (score->upper - score->lower);
        distrusted[i * channels + channel] = is_drifting || is_far_below || !(score->pdi < MW_PDI_ATTENTION);
        for (size_t k = i; is_drifting && k-- > 0 && runs->items[k].end > runs->items[i].end - QUARANTINE;)
            distrusted[k * channels + channel] = true;
    }
    for (size_t i = 0; i < runs->count && (now->is_established || now->score > SUSPICIOUS_SCORE); i++)
        distrusted[i * channels + channel] |= runs->items[i].end >= now->since;
}

static bool is_teachable(const struct mw_run *run, int64_t now)
{
    return run->unfamiliar && run->end <= now - QUARANTINE;
}

static bool sample_unfamiliar(const struct mw_scorer *scorer, const struct mw_runs *runs, int64_t now,
                              struct mw_samples *samples, struct mw_error *err)
{
    size_t channels = samples->channels;
    MW_AUTOFREE bool *distrusted = MW_NEW(bool, runs->count *channels);
    for (size_t c = 0; c < channels; c++)
        find_distrusted(scorer, runs, c, distrusted);
    MW_AUTOFREE struct mw_run *views = MW_NEW(struct mw_run, runs->count);
    struct mw_runs teachable = { views };
    for (size_t i = 0; i < runs->count; i++) {
        if (is_teachable(&runs->items[i], now)) {
            memmove(distrusted + teachable.count * channels, distrusted + i * channels, channels * sizeof(bool));
            views[teachable.count++] = runs->items[i];
        }
    }

    struct mw_sampling sampling = mw_sampling_of(&teachable, GENERATION_READ, rows_that_fit(scorer, GENERATION_KEPT));
    MW_SCOPED(mw_sample_source) source = { scorer->env, scorer->config, sampling.record_stride };
    for (size_t i = 0; i < teachable.count; i++) {
        size_t row = samples->count;
        if (mw_sampling_takes(sampling, i) && !mw_sample_source_read(&source, &views[i], samples, err))
            return false;
        for (; row < samples->count; row++)
            for (size_t c = 0; c < channels; c++)
                if (distrusted[i * channels + c])
                    mw_samples_targets(samples, row)[c] = NAN;
    }
    return true;
}

static bool has_enough_news(const struct mw_scorer *scorer, const struct mw_runs *runs, int64_t now)
{
    size_t news = 0;
    for (size_t i = 0; i < runs->count; i++)
        news += is_teachable(&runs->items[i], now) &&
                !is_teachable(&runs->items[i], scorer->generation_times[scorer->generations - 1]);
    return news >= LEAST_NEW_RUNS;
}

static bool train_generation(struct mw_scorer *scorer, const struct mw_runs *baseline, const struct mw_runs *runs,
                             int64_t now, struct mw_error *err)
{
    MW_SCOPED(mw_samples) samples = mw_samples_for(scorer->config);
    struct mw_sampling sampling = mw_sampling_of(baseline, GENERATION_READ, rows_that_fit(scorer, GENERATION_KEPT));
    if (!mw_sample_runs(scorer->env, scorer->config, baseline, sampling, &samples, err) ||
        !sample_unfamiliar(scorer, runs, now, &samples, err))
        return false;
    struct mw_benchmark_options options = { learner_of(scorer), GENERATION_ROUNDS, mw_scorer_newest(scorer) };
    struct mw_benchmark *generation = mw_benchmark_train(&samples, &options);
    mw_benchmark_free(scorer->latest);
    scorer->latest = generation;
    scorer->generation_times[scorer->generations++] = now;
    scorer->unsaved.latest = true;
    return true;
}

bool mw_scorer_review(struct mw_scorer *scorer, int64_t now, struct mw_error *err)
{
    const struct mw_stage_env *env = scorer->env;
    int64_t growth_end = scorer->baseline_start + GROWING_TIME;
    if (!env->unit->baseline.grow || now < scorer->last_review + BETWEEN_GENERATIONS ||
        scorer->last_review >= growth_end || scorer->generations == MW_MOST_GENERATIONS)
        return true;
    /* Blame compares the residuals with those before the jump, which a new generation would not share. */
    if (mw_blame_verdict(scorer->blame)->state != MW_BLAME_NONE)
        return true;
    scorer->last_review = now;
    scorer->unsaved.rest = true;

    MW_SCOPED(mw_runs) baseline = { 0 };
    MW_SCOPED(mw_runs) runs = { 0 };
    if (!mw_baseline_runs(env->store, env->unit, scorer->mode, &baseline, err))
        return false;
    if (baseline.count == 0)
        return true;
    struct mw_run_filter filter = scored_runs_after(scorer, &baseline);
    filter.until = growth_end + BETWEEN_GENERATIONS;
    if (!mw_store_read_runs(env->store, &filter, &runs, err))
        return false;
    return !has_enough_news(scorer, &runs, now) || train_generation(scorer, &baseline, &runs, now, err);
}
