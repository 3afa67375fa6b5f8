#pragma once

#include "store/store.h"

/* Writes a consistent, checked copy while others go on writing. The file appears whole or not at all. An existing
 * file is refused unless `replace`. */
bool mw_store_backup(struct mw_store *store, const char *path, bool replace, struct mw_error *err);
/* Reads every page; fails with MW_ERR_DAMAGED. */
bool mw_store_check(struct mw_store *store, struct mw_error *err);
