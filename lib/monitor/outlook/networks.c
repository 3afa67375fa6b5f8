#include "monitor/outlook/networks.h"

#define PREFIX "outlook/"
#define VERSION 1

static char *key_of(const struct mw_unit *unit, const struct mw_course *course)
{
    return mw_format(PREFIX "%s/%s", unit->modes[course->mode].name, course->series);
}

bool mw_network_load(const struct mw_stage_env *env, const struct mw_course *course, struct mw_cnn_lstm **network,
                     struct mw_error *err)
{
    MW_SCOPED(mw_bytes) blob = { 0 };
    MW_AUTOFREE char *key = key_of(env->unit, course);
    if (course->state.trained_at > 0 && !mw_store_get_state(env->store, env->unit->name, key, &blob, err))
        return false;
    struct mw_reader reader = mw_reader_of(&blob);
    if (blob.size > 0 && mw_read_uint(&reader) == VERSION && !(*network = mw_cnn_lstm_decode(&reader, err)))
        return mw_fail_within(err, "unit %s, %s", env->unit->name, key);
    return true;
}

bool mw_network_save(const struct mw_stage_env *env, const struct mw_course *course, const struct mw_cnn_lstm *network,
                     struct mw_error *err)
{
    MW_SCOPED(mw_bytes) blob = { 0 };
    MW_AUTOFREE char *key = key_of(env->unit, course);
    mw_bytes_put_uint(&blob, VERSION);
    mw_cnn_lstm_encode(network, &blob);
    return mw_store_put_state(env->store, env->unit->name, key, &blob, err);
}

bool mw_networks_drop(const struct mw_stage_env *env, struct mw_error *err)
{
    return mw_store_drop_state(env->store, env->unit->name, PREFIX, err);
}

struct mw_cnn_lstm *mw_network_train(const struct mw_course *course, size_t horizon)
{
    MW_SCOPED(mw_timeline) timeline = mw_timeline_of(&course->points, MW_PACE_DUTY);
    return mw_forecast_train(timeline.series, horizon);
}
