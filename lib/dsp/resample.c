#include "dsp/resample.h"

#include "dsp/lanes.h"

#include <math.h>

/* Zero crossings of the sinc on each side, and the places between two samples for which it is tabulated. */
#define CROSSINGS 16
#define PHASES 256

struct kernel {
    float *weights; /* (phases + 1) × taps */
    size_t taps, phases;
};

static void kernel_release(struct kernel *kernel)
{
    free(kernel->weights);
}

static double blackman_sinc(double crossings)
{
    if (fabs(crossings) >= CROSSINGS)
        return 0;
    double angle = M_PI * crossings, window = 0.42 + 0.5 * cos(angle / CROSSINGS) + 0.08 * cos(2 * angle / CROSSINGS);
    return crossings == 0 ? 1 : window * sin(angle) / angle;
}

/* `cutoff` is the share of the input's band that is kept. */
static struct kernel make_kernel(double cutoff)
{
    size_t half = (size_t)ceil(CROSSINGS / cutoff / MW_SUMS) * MW_SUMS;
    struct kernel kernel = { .taps = 2 * half, .phases = (size_t)ceil(PHASES * cutoff) };
    kernel.weights = MW_NEW(float, (kernel.phases + 1) * kernel.taps);
    for (size_t phase = 0; phase <= kernel.phases; phase++) {
        float *row = kernel.weights + phase * kernel.taps;
        double centre = (double)half - 1 + (double)phase / (double)kernel.phases, sum = 0;
        for (size_t tap = 0; tap < kernel.taps; tap++) {
            row[tap] = (float)blackman_sinc(((double)tap - centre) * cutoff);
            sum += row[tap];
        }
        for (size_t tap = 0; tap < kernel.taps; tap++)
            row[tap] /= (float)sum;
    }
    return kernel;
}

static float read_at(const struct mw_waveform *waveform, const struct kernel *kernel, double position)
{
    ptrdiff_t last = (ptrdiff_t)waveform->count - 1, whole = (ptrdiff_t)MW_CLAMP(position, 0, (double)last);
    double between = MW_CLAMP(position - (double)whole, 0, 1);
    const float *row = kernel->weights + (size_t)(2 * between * (double)kernel->phases + 1) / 2 * kernel->taps;
    ptrdiff_t taps = (ptrdiff_t)kernel->taps, first = whole + 1 - taps / 2;

    float sums[MW_SUMS] = { 0 };
    if (first >= 0 && first + taps <= last) {
        const float *samples = waveform->samples + first;
        for (ptrdiff_t tap = 0; tap < taps; tap += MW_SUMS)
#pragma GCC unroll 8
            for (ptrdiff_t lane = 0; lane < MW_SUMS; lane++)
                sums[lane] += row[tap + lane] * samples[tap + lane];
    } else {
        for (ptrdiff_t tap = 0; tap < taps; tap++) {
            ptrdiff_t mirrored = last - labs(last - labs(first + tap));
            sums[0] += row[tap] * waveform->samples[MW_MAX(mirrored, 0)];
        }
    }
    return ((sums[0] + sums[4]) + (sums[1] + sums[5])) + ((sums[2] + sums[6]) + (sums[3] + sums[7]));
}

struct mw_waveform mw_waveform_resample(const struct mw_waveform *waveform, double rate_hz)
{
    double ratio = rate_hz / waveform->rate_hz;
    struct mw_waveform out = mw_waveform_make((size_t)((double)waveform->count * ratio + 1e-6), rate_hz);
    if (out.count == 0)
        return out;
    /* The filter's slope has to end where the new band does. */
    MW_SCOPED(kernel) kernel = make_kernel(ratio < 1 ? 0.88 * ratio : 1);
    for (size_t i = 0; i < out.count; i++)
        out.samples[i] = read_at(waveform, &kernel, (double)i / ratio);
    return out;
}

void mw_waveform_interpolate(const struct mw_waveform *waveform, const double *positions, size_t count, float *out)
{
    MW_SCOPED(kernel) kernel = make_kernel(1);
    for (size_t i = 0; i < count; i++)
        out[i] = read_at(waveform, &kernel, positions[i]);
}
