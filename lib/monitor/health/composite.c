#include "monitor/health/composite.h"

#include "health/entropy.h"
#include "health/radar.h"
#include "monitor/health/judging.h"

#include <math.h>
#include <string.h>

enum {
    VERSION = 1,
    REMEMBERED_RUNS = 200,
    RECORDS_READ = 60000,
    RECORDS_KEPT = 4000,
};

struct mw_composite mw_composite_of(const struct mw_stage_env *env, size_t mode)
{
    const struct mw_unit *unit = env->unit;
    struct mw_composite composite = { env, mode, { MW_NEW(size_t, unit->tag_count) } };
    for (size_t b = 0; b < unit->benchmark_count; b++) {
        for (size_t c = 0; c < unit->benchmarks[b].channels.count; c++)
            composite.channels.items[composite.channels.count++] = unit->benchmarks[b].channels.items[c];
        MW_PUSH(composite.fingerprints, (int64_t)mw_scorer_fingerprint(unit, b));
    }
    composite.weights = MW_NEW(double, composite.channels.count);
    composite.deviations = MW_NEW(float, REMEMBERED_RUNS *composite.channels.count);
    return composite;
}

void mw_composite_release(struct mw_composite *composite)
{
    free(composite->channels.items);
    free(composite->weights);
    free(composite->deviations);
    free(composite->fingerprints.items);
    free(composite->dropped.items);
}

static char *key_of(const struct mw_composite *composite)
{
    return mw_format(MW_HEALTH_KEYS "%s/composite", composite->env->unit->modes[composite->mode].name);
}

static void code_composite(const struct mw_codec *codec, struct mw_composite *composite)
{
    mw_codec_doubles(codec, composite->weights, composite->channels.count);
    mw_codec_count(codec, &composite->run_count, REMEMBERED_RUNS);
    mw_codec_floats(codec, composite->deviations, composite->run_count * composite->channels.count);
}

/* Whether the saved benchmarks are today's, in the same order. */
static bool compare_fingerprints(struct mw_composite *composite, struct mw_reader *reader)
{
    size_t count = mw_read_count(reader, reader->left);
    bool is_same = count == composite->fingerprints.count;
    for (size_t saved = 0; saved < count; saved++) {
        int64_t fingerprint = mw_read_int(reader);
        size_t b = 0;
        while (b < composite->fingerprints.count && composite->fingerprints.items[b] != fingerprint)
            b++;
        is_same &= b == saved;
        if (b == composite->fingerprints.count)
            MW_PUSH(composite->dropped, fingerprint);
    }
    return is_same;
}

bool mw_composite_load(struct mw_composite *composite, struct mw_error *err)
{
    MW_AUTOFREE char *key = key_of(composite);
    MW_SCOPED(mw_bytes) blob = { 0 };
    if (!mw_store_get_state(composite->env->store, composite->env->unit->name, key, &blob, err))
        return false;
    struct mw_reader reader = mw_reader_of(&blob);
    if (mw_read_uint(&reader) == VERSION && compare_fingerprints(composite, &reader)) {
        code_composite(&(struct mw_codec){ .in = &reader }, composite);
        composite->has_learnt = !reader.failed;
    }
    return true;
}

bool mw_composite_save(struct mw_composite *composite, struct mw_error *err)
{
    if (!composite->is_unsaved)
        return true;
    composite->is_unsaved = false;
    while (composite->dropped.count > 0)
        if (!mw_scorer_drop(composite->env, composite->mode,
                            (uint64_t)composite->dropped.items[--composite->dropped.count], err))
            return false;

    MW_AUTOFREE char *key = key_of(composite);
    MW_SCOPED(mw_bytes) blob = { 0 };
    mw_bytes_put_uint(&blob, VERSION);
    mw_bytes_put_uint(&blob, composite->fingerprints.count);
    for (size_t b = 0; b < composite->fingerprints.count; b++)
        mw_bytes_put_int(&blob, composite->fingerprints.items[b]);
    code_composite(&(struct mw_codec){ .out = &blob }, composite);
    return mw_store_put_state(composite->env->store, composite->env->unit->name, key, &blob, err);
}

bool mw_composite_learn(struct mw_composite *composite, const struct mw_runs *baseline, struct mw_error *err)
{
    struct mw_benchmark_config all = { .channels = composite->channels };
    MW_SCOPED(mw_samples) samples = mw_samples_for(&all);
    if (all.channels.count > 0 && !mw_sample_runs(composite->env, &all, baseline,
                                                  mw_sampling_of(baseline, RECORDS_READ, RECORDS_KEPT), &samples, err))
        return false;
    mw_radar_weights(samples.targets, samples.count, samples.channels, composite->weights);
    composite->run_count = 0;
    composite->has_learnt = composite->is_unsaved = true;
    return true;
}

void mw_composite_judge(struct mw_composite *composite, struct mw_run *run)
{
    size_t channels = composite->channels.count;
    if (channels == 0)
        return;
    if (composite->run_count == REMEMBERED_RUNS)
        memmove(composite->deviations, composite->deviations + channels,
                --composite->run_count * channels * sizeof(float));
    float *deviations = composite->deviations + composite->run_count++ * channels;
    MW_AUTOFREE double *pdis = MW_NEW(double, channels);
    double worst = NAN;
    for (size_t c = 0; c < channels; c++) {
        const struct mw_channel_score *score = &run->channels.items[c];
        deviations[c] = (float)mw_deviation_percent(score->measured, score->expected);
        pdis[c] = score->pdi;
        worst = fmax(worst, score->pdi);
    }
    run->pdi = mw_radar_composite(composite->weights, pdis, channels);
    run->idi = mw_entropy_index(composite->deviations, composite->run_count, channels);
    run->zone = mw_zone_of(worst);
    composite->is_unsaved = true;
}
