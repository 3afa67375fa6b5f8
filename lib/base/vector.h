#pragma once

/* Portable vectors of floats, for the bodies of MW_VECTORISED functions. The usual operators work on them, with
 * each other and with a float; a comparison gives a mask. */

#include "base/cpu.h"

#include <stddef.h>
#include <stdint.h>

/* Everything here is inlined, so no vector ever crosses a call. */
#pragma GCC diagnostic ignored "-Wpsabi"

#if defined(__x86_64__)
#define MW_LANES 8
#else
#define MW_LANES 4
#endif

/* Both may point at any float. */
typedef float mw_vec __attribute__((vector_size(4 * MW_LANES), aligned(4), may_alias));
typedef int32_t mw_mask __attribute__((vector_size(4 * MW_LANES), aligned(4), may_alias));

#define MW_VEC_AT(pointer) (*(mw_vec *)(pointer))

MW_INLINE size_t mw_whole_vectors(size_t count)
{
    return (count + MW_LANES - 1) / MW_LANES * MW_LANES;
}

MW_INLINE mw_vec mw_vec_of(float value)
{
    return value - (mw_vec){ 0 };
}

MW_INLINE mw_vec mw_vec_choose(mw_mask mask, mw_vec yes, mw_vec no)
{
    return (mw_vec)((mask & (mw_mask)yes) | (~mask & (mw_mask)no));
}

/* Zero where the mask is not set. */
MW_INLINE mw_vec mw_vec_keep(mw_mask mask, mw_vec value)
{
    return (mw_vec)(mask & (mw_mask)value);
}

MW_INLINE mw_vec mw_vec_max(mw_vec first, mw_vec second)
{
    return mw_vec_choose(first < second, second, first);
}

MW_INLINE mw_vec mw_vec_abs(mw_vec value)
{
    return (mw_vec)((mw_mask)value & INT32_MAX);
}

MW_INLINE mw_vec mw_vec_sqrt(mw_vec value)
{
    mw_vec root = value;
    for (int lane = 0; lane < MW_LANES; lane++)
        root[lane] = __builtin_sqrtf(value[lane]);
    return root;
}

MW_INLINE float mw_vec_sum(mw_vec value)
{
#if MW_LANES == 8
    value += __builtin_shufflevector(value, value, 4, 5, 6, 7, 0, 1, 2, 3);
#endif
    return (value[0] + value[2]) + (value[1] + value[3]);
}

/* e^x for x <= 0, to a relative error of 3e-7 (1 - x); never less than e^-60, which keeps clear of subnormals. */
MW_INLINE mw_vec mw_vec_exp_negative(mw_vec x)
{
    const float rounder = 0x1.8p23F; /* adding it leaves the nearest integer in the low bits */
    mw_vec power = mw_vec_max(x, mw_vec_of(-60)) * 1.44269504F;
    mw_vec shifted = power + rounder;
    mw_vec f = power - (shifted - rounder), f2 = f * f;
    mw_vec series =
        (1 + 0.693146967F * f) + f2 * ((0.240221197F + 0.0555071327F * f) + f2 * (0.00967554133F + 0.00132764720F * f));
    return series * (mw_vec)(((mw_mask)shifted - (0x4b400000 - 127)) << 23);
}
