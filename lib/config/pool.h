#pragma once

/* Memory that is handed out in pieces and freed all at once. */

#include "base/memory.h"

struct mw_pool {
    MW_LIST(void *) blocks;
    char *next;
    size_t left;
};

void mw_pool_release(struct mw_pool *pool);
/* Zeroed. */
void *mw_pool_alloc(struct mw_pool *pool, size_t count, size_t size) MW_NEVER_NULL;
/* NULL gives NULL. */
char *mw_pool_strdup(struct mw_pool *pool, const char *text);
/* Takes over a block from malloc(), and returns it. */
void *mw_pool_adopt(struct mw_pool *pool, void *block);

#define MW_POOL_NEW(pool, type, count) ((type *)mw_pool_alloc(pool, count, sizeof(type)))
