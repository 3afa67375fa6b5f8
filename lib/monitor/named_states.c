#include "monitor/named_states.h"

#include <string.h>

/* Parts seldom move, so the search starts where the last one ended. */
static size_t find_part(const struct mw_named_states *states, const void *owner, const char *wanted, size_t from)
{
    MW_SCOPED(mw_bytes) name = { 0 };
    for (size_t i = 0; i < states->count; i++) {
        size_t part = (from + i) % states->count;
        name.size = 0;
        states->name(owner, part, &name);
        if (strcmp((const char *)name.data, wanted) == 0)
            return part;
    }
    return MW_NONE;
}

bool mw_named_states_load(const struct mw_stage_env *env, const struct mw_named_states *states, void *owner,
                          struct mw_error *err)
{
    MW_SCOPED(mw_bytes) blob = { 0 };
    if (!mw_store_get_state(env->store, env->unit->name, states->key, &blob, err))
        return false;
    struct mw_reader reader = mw_reader_of(&blob);
    if (blob.size == 0 || mw_read_uint(&reader) != states->version)
        return true;
    for (size_t next = 0; reader.left > 0 && !reader.failed;) {
        size_t part = find_part(states, owner, mw_read_text(&reader), next);
        size_t size = mw_read_count(&reader, reader.left);
        struct mw_reader data = { mw_read_span(&reader, size), size, false };
        if (part == MW_NONE || reader.failed)
            continue;
        states->code(owner, part, &(struct mw_codec){ .in = &data });
        reader.failed = data.failed;
        next = part + 1;
    }
    return !reader.failed ||
           mw_fail(err, MW_ERR_DAMAGED, "the saved %s state of unit %s is damaged; `millwatch rescore` rebuilds it",
                   states->key, env->unit->name);
}

bool mw_named_states_save(const struct mw_stage_env *env, const struct mw_named_states *states, void *owner,
                          struct mw_error *err)
{
    MW_SCOPED(mw_bytes) blob = { 0 };
    MW_SCOPED(mw_bytes) piece = { 0 };
    mw_bytes_put_uint(&blob, states->version);
    for (size_t part = 0; part < states->count; part++) {
        piece.size = 0;
        states->name(owner, part, &piece);
        mw_bytes_put_text(&blob, (const char *)piece.data);
        piece.size = 0;
        states->code(owner, part, &(struct mw_codec){ .out = &piece });
        mw_bytes_put_uint(&blob, piece.size);
        mw_bytes_put(&blob, piece.data, piece.size);
    }
    return mw_store_put_state(env->store, env->unit->name, states->key, &blob, err);
}
