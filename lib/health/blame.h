#pragma once

/* Tells a condition's sensor that has jumped to a wrong but plausible level from a fault of the machine.
 *
 * When a condition really changes, the channels follow and their residuals stay put. When a part fails, residuals move
 * and the conditions stay put. Only when a sensor fails do both jump at once, with the residuals returning to normal if
 * the condition's jump is undone. */

#include "base/frame.h"
#include "health/benchmark.h"
#include "health/codec.h"

struct mw_blame_verdict {
    enum {
        MW_BLAME_NONE,
        MW_BLAME_SUSPECTED,
        MW_BLAME_CONFIRMED,
    } state;
    size_t condition;
    int64_t since;
    double offset; /* how much too high it reads */
};

struct mw_blame;

/* `baseline` holds days as in health/days.h. */
struct mw_blame *mw_blame_new(const struct mw_benchmark *benchmark, const struct mw_frame *baseline) MW_NEVER_NULL;
void mw_blame_free(struct mw_blame *blame);
MW_DEFINE_AUTO(mw_blame);

/* Takes the next run. A run that lacks a condition changes nothing. */
void mw_blame_add_run(struct mw_blame *blame, const struct mw_benchmark *benchmark, const struct mw_samples *run);
const struct mw_blame_verdict *mw_blame_verdict(const struct mw_blame *blame);
/* Whether the channel depends on a condition that is suspected or confirmed. */
bool mw_blame_excuses(const struct mw_blame *blame, size_t channel);
/* Drops the verdict. */
void mw_blame_pardon(struct mw_blame *blame);
/* Also takes the conditions as right from here on, as after a repair. */
void mw_blame_restart(struct mw_blame *blame);

void mw_blame_encode(struct mw_blame *blame, struct mw_bytes *out);
/* NULL, with the reader failed, if the input is short. */
struct mw_blame *mw_blame_decode(struct mw_reader *reader, size_t conditions, size_t channels);
