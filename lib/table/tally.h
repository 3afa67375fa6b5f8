#pragma once

/* Counts one kind of thing that was passed over, and remembers the first. Starts zeroed. */

#include "base/bytes.h"

struct mw_tally {
    size_t count, first_line;
    char example[96];
};

/* The cell and its column may be NULL. */
void mw_tally_add(struct mw_tally *tally, size_t line, const char *cell, const char *column);
/* Appends a line like `  3 rows skipped: no time (first: line 7, "Total")`, unless the count is zero. */
void mw_tally_describe(const struct mw_tally *tally, const char *noun, const char *what, struct mw_bytes *text);
