#pragma once

/* A lock-free queue of messages of any size, from one producing thread to one consuming thread. */

#include "base/memory.h"

struct mw_ring;

/* Holds at least `capacity` bytes. A message that needs over half of that may never fit. */
struct mw_ring *mw_ring_new(size_t capacity);
void mw_ring_free(struct mw_ring *ring);
MW_DEFINE_AUTO(mw_ring);

/* The producer fills the space, which is aligned for any number or pointer, and then publishes it. NULL if full. */
void *mw_ring_reserve(struct mw_ring *ring, size_t size);
void mw_ring_publish(struct mw_ring *ring);

/* The consumer reads the oldest message in place, and then releases it. NULL if empty. */
const void *mw_ring_peek(struct mw_ring *ring, size_t *size);
void mw_ring_release(struct mw_ring *ring);
