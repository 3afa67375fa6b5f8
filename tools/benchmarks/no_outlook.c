/* Takes the place of the library's outlook stage at link time, so that a replay can be timed without it. */

#include "monitor/stage.h"

static void *open_stage(const struct mw_stage_env *env, struct mw_error *err)
{
    (void)env, (void)err;
    return mw_alloc(1, 1);
}

const struct mw_stage mw_stage_outlook = { .name = "outlook", .open = open_stage, .close = free };
