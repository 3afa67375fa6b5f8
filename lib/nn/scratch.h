#pragma once

/* A network's activations, carved from one zeroed block. Take every array once to measure the block, call
 * mw_scratch_allocate, and take them all again. */

#include <stddef.h>

struct mw_scratch {
    void *block;
    float *base;
    size_t used;
};

/* Aligned to a cache line, with room to read or write a whole vector at its last float. */
float *mw_scratch_take(struct mw_scratch *scratch, size_t count);
void mw_scratch_allocate(struct mw_scratch *scratch);
void mw_scratch_release(struct mw_scratch *scratch);
