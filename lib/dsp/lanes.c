#include "dsp/lanes.h"

#include "base/memory.h"

#include <math.h>

double mw_float_mean(const float *values, size_t count)
{
    double sums[MW_SUMS] = { 0 }, sum = 0;
    size_t at = 0;
    for (; at + MW_SUMS <= count; at += MW_SUMS)
#pragma GCC unroll 8
        for (size_t lane = 0; lane < MW_SUMS; lane++)
            sums[lane] += values[at + lane];
    for (; at < count; at++)
        sum += values[at];
    for (size_t lane = 0; lane < MW_SUMS; lane++)
        sum += sums[lane];
    return sum / (double)count;
}

void mw_find_range(const float *values, size_t count, float *low, float *high)
{
    float lows[MW_BLOCK], highs[MW_BLOCK];
    for (size_t i = 0; i < MW_BLOCK; i++)
        lows[i] = highs[i] = values[0];
    size_t at = 0;
    for (; at + MW_BLOCK <= count; at += MW_BLOCK) {
        for (size_t i = 0; i < MW_BLOCK; i++) {
            lows[i] = MW_MIN(lows[i], values[at + i]);
            highs[i] = MW_MAX(highs[i], values[at + i]);
        }
    }
    *low = *high = values[0];
    for (size_t i = 0; i < MW_BLOCK; i++) {
        float rest = values[MW_MIN(at + i, count - 1)];
        *low = fminf(*low, fminf(lows[i], rest));
        *high = fmaxf(*high, fmaxf(highs[i], rest));
    }
}

void mw_shift_and_scale(float *restrict out, const float *restrict values, size_t count, float offset, float scale)
{
    size_t at = 0;
    for (; at + MW_BLOCK <= count; at += MW_BLOCK)
        for (size_t i = 0; i < MW_BLOCK; i++)
            out[at + i] = (values[at + i] - offset) * scale;
    for (; at < count; at++)
        out[at] = (values[at] - offset) * scale;
}

static inline float magnitude(const float *parts, float scale)
{
    float real = parts[0] * scale, imaginary = parts[1] * scale;
    return sqrtf(real * real + imaginary * imaginary);
}

void mw_magnitudes(float *restrict out, const float complex *restrict values, size_t count, float scale)
{
    const float *parts = (const float *)values;
    size_t at = 0;
    for (; at + MW_SUMS <= count; at += MW_SUMS)
        for (size_t i = 0; i < MW_SUMS; i++)
            out[at + i] = magnitude(parts + 2 * (at + i), scale);
    for (; at < count; at++)
        out[at] = magnitude(parts + 2 * at, scale);
}

void mw_apply_hann(float *values, size_t count)
{
    /* cos(a + b), with a the start of a block and b the place within it, needs few calls of cos. */
    double step = 2 * M_PI / (double)count;
    double complex turn = cexp(I * step), within = 1;
    float cosines[MW_BLOCK], sines[MW_BLOCK];
    for (size_t i = 0; i < MW_BLOCK; i++) {
        cosines[i] = (float)creal(within);
        sines[i] = (float)cimag(within);
        within *= turn;
    }
    double complex start = 0.5;
    for (size_t at = 0; at < count; at += MW_BLOCK) {
        float cosine = (float)creal(start), sine = (float)cimag(start);
        if (at + MW_BLOCK <= count)
            for (size_t i = 0; i < MW_BLOCK; i++)
                values[at + i] *= 0.5F - cosine * cosines[i] + sine * sines[i];
        else
            for (size_t i = 0; at + i < count; i++)
                values[at + i] *= 0.5F - cosine * cosines[i] + sine * sines[i];
        start *= within;
    }
}
