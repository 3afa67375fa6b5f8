#pragma once

/* What a replay did to one unit. */

#include "cli.h"

struct replay_outcome {
    struct mw_feed_counts fed;
    size_t scored_before; /* runs */
    int64_t seq_before;
    bool was_rescored;
};

bool replay_outcome_start(struct replay_outcome *outcome, struct mw_store *store, const struct mw_unit *unit,
                          struct mw_error *err);
bool replay_outcome_print(const struct replay_outcome *outcome, const struct cli *cli, const struct mw_unit *unit,
                          struct mw_error *err);
