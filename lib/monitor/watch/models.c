#include "monitor/watch/models.h"

#include <math.h>

#define VERSION 1
/* Of a larger baseline, evenly spread runs are taken. */
#define MOST_RECORDS 40000

struct mw_watched_tag mw_watched_tag_of(const struct mw_unit *unit, size_t tag)
{
    const struct mw_benchmark_config *own = unit->benchmark_count > 0 ? unit->benchmarks : NULL;
    for (size_t b = 0; b < unit->benchmark_count; b++)
        for (size_t i = 0; i < unit->benchmarks[b].channels.count; i++)
            if (unit->benchmarks[b].channels.items[i] == tag)
                own = &unit->benchmarks[b];
    struct mw_watched_tag watched = { tag };
    for (size_t i = 0; own && i < own->conditions.count && watched.condition_count < MW_WATCH_CONDITIONS; i++)
        if (own->conditions.items[i] != tag)
            watched.conditions[watched.condition_count++] = own->conditions.items[i];
    return watched;
}

struct mw_watch_sample mw_watched_tag_sample(const struct mw_watched_tag *watched, int64_t time, const double *values,
                                             bool steady)
{
    struct mw_watch_sample sample = { time, values[watched->tag], .steady = steady };
    for (size_t i = 0; i < MW_WATCH_CONDITIONS; i++)
        sample.conditions[i] = i < watched->condition_count ? values[watched->conditions[i]] : NAN;
    return sample;
}

bool mw_watched_tag_learn(const struct mw_stage_env *env, const struct mw_watched_tag *watched, size_t mode,
                          struct mw_watch_model **model, struct mw_error *err)
{
    MW_SCOPED(mw_runs) runs = { 0 };
    if (!mw_baseline_runs(env->store, env->unit, mode, &runs, err))
        return false;
    size_t records = 0;
    for (size_t i = 0; i < runs.count; i++)
        records += runs.items[i].records;
    size_t stride = env->unit->tags[watched->tag].point == MW_NONE ? 1 + records / MOST_RECORDS : 1;

    MW_LIST(struct mw_watch_sample) samples = { 0 };
    MW_SCOPED(mw_frame) frame = { .width = env->unit->tag_count };
    bool ok = true;
    for (size_t i = 0; ok && i < runs.count; i += stride) {
        const struct mw_run *run = &runs.items[i];
        frame.rows = 0;
        ok = mw_history_read_trusted(env->history, run->start, run->end + 1, MOST_RECORDS, &frame, err);
        for (size_t row = 0; row < frame.rows; row++)
            if (!isnan(mw_frame_row(&frame, row)[watched->tag]))
                MW_PUSH(samples, mw_watched_tag_sample(watched, frame.times[row], mw_frame_row(&frame, row),
                                                       frame.times[row] >= run->steady_first));
    }
    *model = ok ? mw_watch_model_train(samples.items, samples.count) : NULL;
    free(samples.items);
    return ok;
}

/* The key names the conditions too, so that a model is never fed others than it learnt from. */
static void make_key(const struct mw_unit *unit, const struct mw_watched_tag *watched, size_t mode,
                     struct mw_bytes *key)
{
    mw_bytes_printf(key, MW_WATCH_MODEL_PREFIX "%s/%s", unit->modes[mode].name, unit->tags[watched->tag].name);
    for (size_t i = 0; i < watched->condition_count; i++)
        mw_bytes_printf(key, "/%s", unit->tags[watched->conditions[i]].name);
}

bool mw_watched_tag_load(const struct mw_stage_env *env, const struct mw_watched_tag *watched, size_t mode,
                         struct mw_watch_model **model, struct mw_error *err)
{
    MW_SCOPED(mw_bytes) key = { 0 };
    MW_SCOPED(mw_bytes) blob = { 0 };
    make_key(env->unit, watched, mode, &key);
    if (!mw_store_get_state(env->store, env->unit->name, (const char *)key.data, &blob, err))
        return false;
    struct mw_reader reader = mw_reader_of(&blob);
    if (blob.size == 0 || mw_read_uint(&reader) != VERSION)
        return true;
    *model = mw_watch_model_decode(&reader, err);
    return *model || mw_fail_within(err, "unit %s, tag %s", env->unit->name, env->unit->tags[watched->tag].name);
}

bool mw_watched_tag_save(const struct mw_stage_env *env, const struct mw_watched_tag *watched, size_t mode,
                         const struct mw_watch_model *model, struct mw_error *err)
{
    MW_SCOPED(mw_bytes) key = { 0 };
    MW_SCOPED(mw_bytes) blob = { 0 };
    make_key(env->unit, watched, mode, &key);
    mw_bytes_put_uint(&blob, VERSION);
    mw_watch_model_encode(model, &blob);
    return mw_store_put_state(env->store, env->unit->name, (const char *)key.data, &blob, err);
}
