#include "config/pool.h"

#include <string.h>

enum {
    BLOCK_SIZE = 16384,
    LARGEST_PIECE = 1024,
    ALIGNMENT = 8,
};

void mw_pool_release(struct mw_pool *pool)
{
    for (size_t i = 0; i < pool->blocks.count; i++)
        free(pool->blocks.items[i]);
    free(pool->blocks.items);
    *pool = (struct mw_pool){ 0 };
}

void *mw_pool_adopt(struct mw_pool *pool, void *block)
{
    MW_PUSH(pool->blocks, block);
    return block;
}

void *mw_pool_alloc(struct mw_pool *pool, size_t count, size_t size)
{
    if (count > LARGEST_PIECE / size)
        return mw_pool_adopt(pool, mw_alloc(count, size));
    size_t bytes = (MW_MAX(count * size, 1) + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
    if (bytes > pool->left) {
        pool->next = mw_pool_adopt(pool, mw_alloc(BLOCK_SIZE, 1));
        pool->left = BLOCK_SIZE;
    }
    pool->next += bytes;
    pool->left -= bytes;
    return pool->next - bytes;
}

char *mw_pool_strdup(struct mw_pool *pool, const char *text)
{
    if (!text)
        return NULL;
    size_t size = strlen(text) + 1;
    return memcpy(mw_pool_alloc(pool, size, 1), text, size);
}
