#include "monitor/watch/watcher.h"

#include "monitor/named_states.h"
#include "store/health_degrees.h"

#define DEGREES_KEPT_FOR (10 * 366 * MW_DAY)

/* The parts are the tags, then the modes. */
static void name_part(const void *owner, size_t part, struct mw_bytes *name)
{
    const struct mw_unit *unit = ((const struct mw_watcher *)owner)->env->unit;
    if (part < unit->watch.count)
        mw_bytes_printf(name, "%s", unit->tags[unit->watch.items[part]].name);
    else
        mw_bytes_printf(name, "/%s", unit->modes[part - unit->watch.count].name);
}

static void code_part(void *owner, size_t part, const struct mw_codec *codec)
{
    struct mw_watcher *watcher = owner;
    size_t tags = watcher->env->unit->watch.count;
    if (part < tags) {
        mw_watch_code(&watcher->tags[part].watch, codec);
        MW_CODEC_NUMBERS(codec, &watcher->tags[part].doubt);
        return;
    }
    bool current = watcher->mode == part - tags;
    mw_codec_flag(codec, &current);
    mw_codec_time(codec, &watcher->judged);
    if (current)
        watcher->mode = part - tags;
}

static struct mw_named_states states_of(const struct mw_unit *unit)
{
    return (struct mw_named_states){ "watch", 1, unit->watch.count + unit->mode_count, name_part, code_part };
}

struct mw_watcher *mw_watcher_open(const struct mw_stage_env *env, bool with_models, struct mw_error *err)
{
    const struct mw_unit *unit = env->unit;
    MW_AUTO(mw_watcher) watcher = MW_NEW(struct mw_watcher, 1);
    *watcher = (struct mw_watcher){ env, MW_NEW(struct mw_watcher_tag, unit->watch.count), MW_MODE_STOPPED, MW_NO_TIME,
                                    .degrees.width = 1 };
    for (size_t i = 0; i < unit->watch.count; i++) {
        struct mw_watcher_tag *tag = &watcher->tags[i];
        tag->inputs = mw_watched_tag_of(unit, unit->watch.items[i]);
        tag->by_mode = MW_NEW(struct mw_watcher_model, unit->mode_count);
        for (size_t mode = 0; with_models && mode < unit->mode_count; mode++)
            if (!mw_watched_tag_load(env, &tag->inputs, mode, &tag->by_mode[mode].model, err))
                return NULL;
    }
    struct mw_named_states states = states_of(unit);
    return mw_named_states_load(env, &states, watcher, err) ? MW_TAKE(watcher) : NULL;
}

void mw_watcher_forget_models(struct mw_watcher *watcher)
{
    const struct mw_unit *unit = watcher->env->unit;
    for (size_t i = 0; i < unit->watch.count; i++)
        for (size_t mode = 0; watcher->tags[i].by_mode && mode < unit->mode_count; mode++) {
            mw_watch_model_free(watcher->tags[i].by_mode[mode].model);
            watcher->tags[i].by_mode[mode] = (struct mw_watcher_model){ 0 };
        }
    watcher->forgotten = true;
    watcher->judged = MW_NO_TIME;
}

void mw_watcher_free(struct mw_watcher *watcher)
{
    if (!watcher)
        return;
    mw_watcher_forget_models(watcher);
    for (size_t i = 0; i < watcher->env->unit->watch.count; i++)
        free(watcher->tags[i].by_mode);
    mw_frame_release(&watcher->degrees);
    free(watcher->tags);
    free(watcher);
}

static bool save_models(struct mw_watcher *watcher, struct mw_error *err)
{
    const struct mw_stage_env *env = watcher->env;
    if (watcher->forgotten && !mw_store_drop_state(env->store, env->unit->name, MW_WATCH_MODEL_PREFIX, err))
        return false;
    watcher->forgotten = false;
    for (size_t i = 0; i < env->unit->watch.count; i++)
        for (size_t mode = 0; mode < env->unit->mode_count; mode++) {
            struct mw_watcher_model *kept = &watcher->tags[i].by_mode[mode];
            if (kept->unsaved && !mw_watched_tag_save(env, &watcher->tags[i].inputs, mode, kept->model, err))
                return false;
            kept->unsaved = false;
        }
    return true;
}

static bool save_degrees(struct mw_watcher *watcher, struct mw_error *err)
{
    const struct mw_stage_env *env = watcher->env;
    struct mw_frame *degrees = &watcher->degrees;
    if (degrees->rows == 0)
        return true;
    for (size_t row = 0; row < degrees->rows; row++)
        if (!mw_store_put_health_degree(env->store, env->unit->name, degrees->times[row], degrees->values[row], err))
            return false;
    degrees->rows = 0;
    int64_t age = env->station->retention.age_ms > 0 ? env->station->retention.age_ms : DEGREES_KEPT_FOR;
    return mw_store_drop_health_degrees(env->store, env->unit->name, watcher->judged - age, err);
}

bool mw_watcher_save(struct mw_watcher *watcher, struct mw_error *err)
{
    struct mw_named_states states = states_of(watcher->env->unit);
    return save_models(watcher, err) && save_degrees(watcher, err) &&
           mw_named_states_save(watcher->env, &states, watcher, err);
}

double mw_watcher_degree(const struct mw_watcher *watcher)
{
    double degree = 1;
    for (size_t i = 0; i < watcher->env->unit->watch.count; i++)
        degree *= 1 - watcher->tags[i].doubt;
    return degree;
}
