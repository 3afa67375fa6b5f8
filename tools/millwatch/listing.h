#pragma once

/* What the commands that list history share. */

#include "cli.h"

struct listing {
    struct cli_units units;
    struct mw_store *store;
    int64_t from, until;
    bool csv;
};

/* --unit, --from, --until and --csv. */
extern const struct mw_option listing_options[];

bool listing_start(struct cli *cli, struct listing *listing, struct mw_error *err);
/* Prints text in a column that is `width` characters wide: aligned right, or for a negative width left. */
void listing_cell(const char *text, int width);
