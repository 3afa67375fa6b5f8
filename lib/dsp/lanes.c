#include "dsp/lanes.h"

#include "base/memory.h"

#include <math.h>
#include <stdint.h>
#include <string.h>

typedef float four_floats __attribute__((vector_size(16)));
typedef int32_t four_masks __attribute__((vector_size(16)));

static inline four_floats load_four(const float *values)
{
    four_floats four;
    memcpy(&four, values, sizeof(four));
    return four;
}

static inline float sum_four(four_floats four)
{
    return (four[0] + four[1]) + (four[2] + four[3]);
}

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

void mw_average_groups(float *restrict out, const float *restrict values, size_t groups, size_t group_size)
{
    float share = 1 / (float)group_size;
    size_t group = 0;
    for (; group + 4 <= groups; group += 4) {
        four_floats sums = { 0 };
        for (const float *at = values + group * group_size; at < values + (group + 1) * group_size; at++)
            sums += (four_floats){ at[0], at[group_size], at[2 * group_size], at[3 * group_size] };
        sums *= share;
        memcpy(out + group, &sums, sizeof(sums));
    }
    for (; group < groups; group++)
        out[group] = (float)mw_float_mean(values + group * group_size, group_size);
}

float mw_mean_up_to(const float *values, size_t count, float limit)
{
    four_floats sums = { 0 };
    four_masks counts = { 0 };
    size_t at = 0;
    for (; at + 4 <= count; at += 4) {
        four_masks under = load_four(values + at) <= limit;
        sums += (four_floats)((four_masks)load_four(values + at) & under);
        counts -= under;
    }
    float sum = sum_four(sums);
    int taken = counts[0] + counts[1] + counts[2] + counts[3];
    for (; at < count; at++) {
        sum += values[at] <= limit ? values[at] : 0;
        taken += values[at] <= limit;
    }
    return sum / (float)MW_MAX(taken, 1);
}

size_t mw_count_equal(const float *values, size_t count, float wanted)
{
    four_masks counts = { 0 };
    size_t at = 0, rest = 0;
    for (; at + 4 <= count; at += 4)
        counts -= load_four(values + at) == wanted;
    for (; at < count; at++)
        rest += values[at] == wanted;
    return rest + (size_t)(counts[0] + counts[1] + counts[2] + counts[3]);
}

struct mw_power_sums mw_sum_powers(const float *values, size_t count, float scale)
{
    struct mw_power_sums sums = { 0 };
    size_t at = 0;
    for (; at + MW_BLOCK <= count; at += MW_BLOCK) {
        four_floats squares = { 0 }, fourths = { 0 };
        for (size_t i = 0; i < MW_BLOCK; i += 4) {
            four_floats scaled = load_four(values + at + i) * scale, square = scaled * scaled;
            squares += square;
            fourths += square * square;
        }
        sums.squares += sum_four(squares);
        sums.fourths += sum_four(fourths);
    }
    for (; at < count; at++) {
        double scaled = values[at] * scale;
        sums.squares += scaled * scaled;
        sums.fourths += scaled * scaled * scaled * scaled;
    }
    return sums;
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
