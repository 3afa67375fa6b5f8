#include "nn/scratch.h"

#include "base/memory.h"
#include "base/vector.h"

enum {
    LINE_BYTES = 64,
    LINE = LINE_BYTES / sizeof(float)
};

float *mw_scratch_take(struct mw_scratch *scratch, size_t count)
{
    float *taken = scratch->base ? scratch->base + scratch->used : NULL;
    scratch->used += (count + MW_LANES + LINE - 1) / LINE * LINE;
    return taken;
}

void mw_scratch_allocate(struct mw_scratch *scratch)
{
    float *block = MW_NEW(float, scratch->used + LINE);
    *scratch = (struct mw_scratch){ block, block + (-(uintptr_t)block % LINE_BYTES) / sizeof(float), 0 };
}

void mw_scratch_release(struct mw_scratch *scratch)
{
    free(scratch->block);
    *scratch = (struct mw_scratch){ 0 };
}
