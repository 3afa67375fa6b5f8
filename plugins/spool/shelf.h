#pragma once

/* The subfolders to which the spool moves the files that it has dealt with. */

#include <stdbool.h>
#include <stdint.h>

#define MW_SPOOL_DONE "done"
#define MW_SPOOL_REJECTED "rejected"

/* Moves the file without replacing one of the same name, and writes `why`, if any, beside it as NAME.txt.
 * False, with errno set, on failure. */
bool mw_spool_shelve(const char *folder, const char *name, const char *shelf, const char *why);
/* Removes the spool-named files that were shelved as done longer ago than this. */
void mw_spool_prune(const char *folder, int64_t age_ms);
