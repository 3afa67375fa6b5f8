#include "monitor/health/scorer.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <zlib.h>

enum {
    VERSION = 1
};

_Static_assert(MW_MAX_CONDITIONS <= MW_BENCHMARK_MAX_CONDITIONS, "the station file must refuse what cannot be learnt");

static void describe_tags(const struct mw_unit *unit, const struct mw_indices *tags, struct mw_bytes *out)
{
    mw_bytes_put_uint(out, tags->count);
    for (size_t i = 0; i < tags->count; i++) {
        const struct mw_tag *tag = &unit->tags[tags->items[i]];
        mw_bytes_put_text(out, tag->name);
        mw_bytes_put_text(out, tag->expression ? mw_expression_text(tag->expression) : "");
        mw_bytes_put_doubles(out, (const double[]){ tag->valid_min, tag->valid_max }, 2);
    }
}

uint64_t mw_scorer_fingerprint(const struct mw_unit *unit, size_t benchmark)
{
    const struct mw_benchmark_config *config = &unit->benchmarks[benchmark];
    MW_SCOPED(mw_bytes) text = { 0 };
    mw_bytes_put_uint(&text, config->model);
    describe_tags(unit, &config->conditions, &text);
    describe_tags(unit, &config->channels, &text);
    return (uint64_t)crc32_z(0, text.data, text.size) << 32 | adler32_z(1, text.data, text.size);
}

struct mw_scorer mw_scorer_of(const struct mw_stage_env *env, size_t mode, size_t benchmark)
{
    const struct mw_benchmark_config *config = &env->unit->benchmarks[benchmark];
    return (struct mw_scorer){
        .env = env,
        .config = config,
        .mode = mode,
        .fingerprint = mw_scorer_fingerprint(env->unit, benchmark),
        .day = mw_day_sum_of(config->conditions.count, config->channels.count),
        .coverage = { .time = MW_NO_TIME, .outside = MW_NEW(double, config->conditions.count) },
    };
}

void mw_scorer_release(struct mw_scorer *scorer)
{
    mw_benchmark_free(scorer->first);
    mw_benchmark_free(scorer->latest);
    mw_day_sum_release(&scorer->day);
    mw_drift_free(scorer->drift);
    mw_blame_free(scorer->blame);
    free(scorer->coverage.outside);
}

void mw_scorer_forget(struct mw_scorer *scorer)
{
    mw_scorer_release(scorer);
    *scorer = mw_scorer_of(scorer->env, scorer->mode, (size_t)(scorer->config - scorer->env->unit->benchmarks));
}

static char *key_of(const struct mw_unit *unit, size_t mode, uint64_t fingerprint, const char *part)
{
    return mw_format(MW_HEALTH_KEYS "%s/%016" PRIx64 "/%s", unit->modes[mode].name, fingerprint, part);
}

static struct mw_short_text generation_part(size_t generation)
{
    struct mw_short_text part;
    snprintf(part.text, sizeof(part.text), "generation-%zu", generation);
    return part;
}

/* The reader has failed already if the part is absent or of another version. */
static bool get_part(const struct mw_scorer *scorer, const char *part, struct mw_bytes *blob, struct mw_reader *reader,
                     struct mw_error *err)
{
    MW_AUTOFREE char *key = key_of(scorer->env->unit, scorer->mode, scorer->fingerprint, part);
    if (!mw_store_get_state(scorer->env->store, scorer->env->unit->name, key, blob, err))
        return false;
    *reader = mw_reader_of(blob);
    reader->failed |= mw_read_uint(reader) != VERSION;
    return true;
}

static struct mw_bytes new_part(void)
{
    struct mw_bytes blob = { 0 };
    mw_bytes_put_uint(&blob, VERSION);
    return blob;
}

static bool put_part(const struct mw_scorer *scorer, const char *part, const struct mw_bytes *blob,
                     struct mw_error *err)
{
    MW_AUTOFREE char *key = key_of(scorer->env->unit, scorer->mode, scorer->fingerprint, part);
    return mw_store_put_state(scorer->env->store, scorer->env->unit->name, key, blob, err);
}

static void code_rest(const struct mw_codec *codec, struct mw_scorer *scorer)
{
    struct mw_coverage *coverage = &scorer->coverage;
    mw_codec_count(codec, &scorer->generations, MW_MOST_GENERATIONS);
    for (size_t g = 0; g < scorer->generations; g++)
        mw_codec_time(codec, &scorer->generation_times[g]);
    mw_codec_time(codec, &scorer->baseline_start);
    mw_codec_time(codec, &scorer->last_review);
    mw_day_sum_code(codec, &scorer->day);
    mw_codec_time(codec, &coverage->time);
    MW_CODEC_NUMBERS(codec, &coverage->records, &coverage->familiar, &coverage->learnt);
    mw_codec_doubles(codec, coverage->outside, scorer->config->conditions.count);
}

static bool load_generation(const struct mw_scorer *scorer, size_t generation, struct mw_benchmark **benchmark,
                            struct mw_error *err)
{
    MW_SCOPED(mw_bytes) blob = { 0 };
    struct mw_reader reader;
    if (!get_part(scorer, generation_part(generation).text, &blob, &reader, err))
        return false;
    mw_benchmark_free(*benchmark);
    *benchmark = mw_benchmark_decode(&reader, scorer->config->conditions.count, scorer->config->channels.count);
    return true;
}

bool mw_scorer_load(struct mw_scorer *scorer, struct mw_error *err)
{
    size_t conditions = scorer->config->conditions.count, channels = scorer->config->channels.count;
    MW_SCOPED(mw_bytes) blob = { 0 };
    struct mw_reader reader;
    if (!get_part(scorer, "rest", &blob, &reader, err))
        return false;
    code_rest(&(struct mw_codec){ .in = &reader }, scorer);
    scorer->blame = mw_blame_decode(&reader, conditions, channels);

    if (!get_part(scorer, "drift", &blob, &reader, err) || !load_generation(scorer, 1, &scorer->first, err) ||
        (scorer->generations > 1 && !load_generation(scorer, scorer->generations, &scorer->latest, err)))
        return false;
    scorer->drift = mw_drift_decode(&reader, conditions, channels);
    if (!scorer->blame || !scorer->drift || !scorer->first)
        mw_scorer_forget(scorer);
    return true;
}

bool mw_scorer_load_generation_at(struct mw_scorer *scorer, int64_t time, struct mw_error *err)
{
    size_t generation = scorer->generations;
    while (generation > 1 && scorer->generation_times[generation - 1] > time)
        generation--;
    if (generation == scorer->loaded_generation)
        return true;
    scorer->loaded_generation = generation;
    mw_benchmark_free(MW_TAKE(scorer->latest));
    return generation <= 1 || load_generation(scorer, generation, &scorer->latest, err);
}

static bool save_generation(const struct mw_scorer *scorer, size_t generation, const struct mw_benchmark *benchmark,
                            struct mw_error *err)
{
    MW_SCOPED(mw_bytes) blob = new_part();
    mw_benchmark_encode(benchmark, &blob);
    return put_part(scorer, generation_part(generation).text, &blob, err);
}

static bool save_drift(struct mw_scorer *scorer, struct mw_error *err)
{
    MW_SCOPED(mw_bytes) blob = new_part();
    mw_drift_encode(scorer->drift, &blob);
    return put_part(scorer, "drift", &blob, err);
}

static bool save_rest(struct mw_scorer *scorer, struct mw_error *err)
{
    MW_SCOPED(mw_bytes) blob = new_part();
    code_rest(&(struct mw_codec){ .out = &blob }, scorer);
    mw_blame_encode(scorer->blame, &blob);
    return put_part(scorer, "rest", &blob, err);
}

bool mw_scorer_save(struct mw_scorer *scorer, struct mw_error *err)
{
    bool ok = (!scorer->unsaved.first || save_generation(scorer, 1, scorer->first, err)) &&
              (!scorer->unsaved.latest || save_generation(scorer, scorer->generations, scorer->latest, err)) &&
              (!scorer->unsaved.drift || save_drift(scorer, err)) && (!scorer->unsaved.rest || save_rest(scorer, err));
    memset(&scorer->unsaved, 0, sizeof(scorer->unsaved));
    return ok;
}

bool mw_scorer_drop(const struct mw_stage_env *env, size_t mode, uint64_t fingerprint, struct mw_error *err)
{
    MW_AUTOFREE char *prefix = key_of(env->unit, mode, fingerprint, "");
    return mw_store_drop_state(env->store, env->unit->name, prefix, err);
}

/* A generation that was not shown a channel's suspect days has no right to be surer of it than the first. */
static void revise(struct mw_band *band, const struct mw_band *latest, bool keeps_doubt)
{
    if (isnan(band->median) || isnan(latest->median))
        return;
    struct mw_band first = *band;
    *band = *latest;
    if (keeps_doubt) {
        band->lower = fminf(band->lower, band->median - (first.median - first.lower));
        band->upper = fmaxf(band->upper, band->median + (first.upper - first.median));
    }
}

static void use_latest(const struct mw_scorer *scorer, const struct mw_samples *samples, struct mw_band *bands)
{
    size_t width = samples->conditions * MW_FEATURES, count = 0;
    MW_AUTOFREE size_t *rows = MW_NEW(size_t, samples->count);
    MW_AUTOFREE float *inputs = MW_NEW(float, samples->count *width);
    for (size_t row = 0; row < samples->count; row++) {
        if (mw_benchmark_novelty(scorer->first, mw_samples_inputs(samples, row)) > 0) {
            memcpy(inputs + count * width, mw_samples_inputs(samples, row), width * sizeof(float));
            rows[count++] = row;
        }
    }
    MW_AUTOFREE struct mw_band *revised = MW_NEW(struct mw_band, count * samples->channels);
    mw_benchmark_predict(scorer->latest, inputs, count, revised);
    for (size_t c = 0; c < samples->channels; c++) {
        bool has_missed_days =
            mw_benchmark_channel(scorer->latest, c)->presence < 0.9 * mw_benchmark_channel(scorer->first, c)->presence;
        for (size_t i = 0; i < count; i++)
            revise(&bands[rows[i] * samples->channels + c], &revised[i * samples->channels + c], has_missed_days);
    }
}

void mw_scorer_revise_bands(const struct mw_scorer *scorer, const struct mw_samples *samples, struct mw_band *bands)
{
    if (scorer->latest)
        use_latest(scorer, samples, bands);
    mw_benchmark_allow_for_wander(scorer->first, scorer->generation_times[0], samples, bands);
}
