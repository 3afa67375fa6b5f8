#pragma once

#include "base/vector.h"

MW_INLINE mw_vec mw_sigmoid(mw_vec x)
{
    mw_vec small = mw_vec_exp_negative(-mw_vec_abs(x));
    return mw_vec_choose(x < 0, small, mw_vec_of(1)) / (1 + small);
}

MW_INLINE mw_vec mw_tanh(mw_vec x)
{
    mw_vec small = mw_vec_exp_negative(-2 * mw_vec_abs(x));
    return (mw_vec)((mw_mask)((1 - small) / (1 + small)) ^ ((mw_mask)x & INT32_MIN));
}

/* ln(1 + e^x), through ln(1 + t) = 2 atanh(t / (2 + t)). */
MW_INLINE mw_vec mw_softplus(mw_vec x)
{
    mw_vec small = mw_vec_exp_negative(-mw_vec_abs(x));
    mw_vec s = small / (2 + small), s2 = mw_vec_keep(s > 1e-6F, s) * s;
    mw_vec series = 2 + s2 * (2.F / 3 + s2 * (2.F / 5 + s2 * (2.F / 7 + s2 * (2.F / 9 + s2 * (2.F / 11)))));
    return mw_vec_keep(x > 0, x) + s * series;
}
