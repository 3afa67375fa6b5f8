#pragma once

/* Temporary files that have no name, and so vanish with the process. */

#include "base/memory.h"

#include <stdint.h>

/* Opens one in $TMPDIR, else /var/tmp (/tmp is often in memory), else /tmp. -1 on failure. */
int mw_scratch_open(struct mw_error *err);
bool mw_scratch_write(int file, const void *data, size_t size, uint64_t offset, struct mw_error *err);
bool mw_scratch_read(int file, void *data, size_t size, uint64_t offset, struct mw_error *err);
