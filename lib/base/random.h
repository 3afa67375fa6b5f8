#pragma once

#include <stddef.h>
#include <stdint.h>

/* A seeded generator (SplitMix64): struct mw_random random = { seed }; */
struct mw_random {
    uint64_t state;
};

static inline uint64_t mw_random_next(struct mw_random *random)
{
    uint64_t bits = random->state += UINT64_C(0x9e3779b97f4a7c15);
    bits = (bits ^ (bits >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
    bits = (bits ^ (bits >> 27)) * UINT64_C(0x94d049bb133111eb);
    return bits ^ (bits >> 31);
}

/* In [low, high). */
static inline double mw_random_uniform(struct mw_random *random, double low, double high)
{
    return low + (high - low) * (double)(mw_random_next(random) >> 11) * 0x1p-53;
}

/* In [0, count); 0 if that is empty. */
static inline size_t mw_random_below(struct mw_random *random, size_t count)
{
    return count ? mw_random_next(random) % count : 0;
}

/* Mean 0, deviation 1. */
double mw_random_normal(struct mw_random *random);
