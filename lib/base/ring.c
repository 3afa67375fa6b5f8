#include "base/ring.h"

#include <stdatomic.h>
#include <stdint.h>

/* A message is a word with its size, then its bytes. It never wraps: this size sends the reader to the start. */
#define SKIP_TO_START UINT64_MAX
#define CACHE_LINE 64

/* Positions count words and only ever grow. */
struct mw_ring {
    uint64_t *words;
    size_t length; /* a power of two */
    atomic_size_t written;
    size_t reserved_until;
    char apart[CACHE_LINE];
    atomic_size_t read;
    size_t peeked_until;
};

static size_t words_for(size_t size)
{
    return 1 + size / sizeof(uint64_t) + (size % sizeof(uint64_t) != 0);
}

struct mw_ring *mw_ring_new(size_t capacity)
{
    struct mw_ring *ring = MW_NEW(struct mw_ring, 1);
    for (ring->length = 2; ring->length * sizeof(uint64_t) < capacity;)
        ring->length *= 2;
    ring->words = MW_NEW(uint64_t, ring->length);
    return ring;
}

void mw_ring_free(struct mw_ring *ring)
{
    if (ring)
        free(ring->words);
    free(ring);
}

void *mw_ring_reserve(struct mw_ring *ring, size_t size)
{
    size_t written = atomic_load_explicit(&ring->written, memory_order_relaxed);
    size_t room = ring->length - (written - atomic_load_explicit(&ring->read, memory_order_acquire));
    size_t at = written & (ring->length - 1), needed = words_for(size);
    size_t skipped = needed > ring->length - at ? ring->length - at : 0;
    if (needed + skipped > room)
        return NULL;
    if (skipped > 0) {
        ring->words[at] = SKIP_TO_START;
        at = 0;
    }
    ring->words[at] = size;
    ring->reserved_until = written + skipped + needed;
    return ring->words + at + 1;
}

void mw_ring_publish(struct mw_ring *ring)
{
    atomic_store_explicit(&ring->written, ring->reserved_until, memory_order_release);
}

const void *mw_ring_peek(struct mw_ring *ring, size_t *size)
{
    size_t read = atomic_load_explicit(&ring->read, memory_order_relaxed);
    if (read == atomic_load_explicit(&ring->written, memory_order_acquire))
        return NULL;
    size_t at = read & (ring->length - 1);
    if (ring->words[at] == SKIP_TO_START) {
        read += ring->length - at;
        at = 0;
    }
    *size = ring->words[at];
    ring->peeked_until = read + words_for(*size);
    return ring->words + at + 1;
}

void mw_ring_release(struct mw_ring *ring)
{
    atomic_store_explicit(&ring->read, ring->peeked_until, memory_order_release);
}
