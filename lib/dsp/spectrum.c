#include "dsp/spectrum.h"

#include "base/stats.h"
#include "dsp/fft.h"
#include "dsp/lanes.h"

#include <math.h>
#include <string.h>

/* A Hann window spreads a line's power over this many times the resolution. */
#define HANN_BANDWIDTH 1.5
/* In floors: a lower line may be noise. */
#define GATHERED_FROM 4
#define FLOOR_BINS 129

float *mw_windowed_copy(const float *samples, size_t count)
{
    float *windowed = mw_fft_alloc(mw_fft_size(count), sizeof(float));
    mw_shift_and_scale(windowed, samples, count, (float)mw_float_mean(samples, count), 1);
    mw_apply_hann(windowed, count);
    return windowed;
}

struct mw_spectrum mw_spectrum_of(const float *samples, size_t count, double rate_hz)
{
    MW_AUTOFREE float complex *bins = mw_fft_alloc(mw_fft_size(count) / 2 + 1, sizeof(*bins));
    return mw_spectrum_of_windowed(mw_windowed_copy(samples, count), count, rate_hz, bins);
}

struct mw_spectrum mw_spectrum_of_windowed(float *windowed, size_t count, double rate_hz, float complex *bins)
{
    size_t size = mw_fft_size(count), bin_count = size / 2 + 1;
    memset(windowed + count, 0, (size - count) * sizeof(float));
    mw_fft_forward(windowed, bins, size);

    mw_magnitudes(windowed, bins, bin_count, 4 / (float)count);
    windowed[0] /= 2;
    windowed[bin_count - 1] /= 2;
    return (struct mw_spectrum){ windowed, bin_count, rate_hz / (double)size, rate_hz / (double)count };
}

void mw_spectrum_release(struct mw_spectrum *spectrum)
{
    free(spectrum->amplitudes);
    *spectrum = (struct mw_spectrum){ 0 };
}

double mw_spectrum_floor(const struct mw_spectrum *spectrum, double hz)
{
    size_t last = spectrum->count - 1;
    size_t middle = (size_t)MW_CLAMP(hz / spectrum->step_hz, 1, (double)last);
    /* Spectra are steepest at their low end, so the stretch stays about centred there. */
    size_t reach = MW_MIN(FLOOR_BINS / 2, MW_MAX(middle, 16));
    size_t from = middle > reach ? middle - reach : 1, until = MW_MIN(middle + reach, last) + 1;
    double around[FLOOR_BINS];
    for (size_t bin = from; bin < until; bin++)
        around[bin - from] = spectrum->amplitudes[bin];
    return mw_quantile_in_place(around, until - from, 0.5);
}

/* The response of a Hann window to a line that is `offset` resolutions away. */
static double hann_response(double offset)
{
    return fabs(offset) < 1e-6 ? 1 : sin(M_PI * offset) / (M_PI * offset * (1 - offset * offset));
}

struct mw_line mw_spectrum_peak(const struct mw_spectrum *spectrum, double low_hz, double high_hz)
{
    double from = fmax(round(low_hz / spectrum->step_hz), 1);
    double to = fmin(round(high_hz / spectrum->step_hz), (double)spectrum->count - 2);
    if (!(low_hz <= high_hz) || from > to)
        return (struct mw_line){ NAN, NAN, NAN };

    const float *amplitudes = spectrum->amplitudes;
    size_t top = (size_t)from;
    for (size_t bin = top; bin <= (size_t)to; bin++)
        if (amplitudes[bin] > amplitudes[top])
            top = bin;

    double left = amplitudes[top - 1], middle = amplitudes[top], right = amplitudes[top + 1], offset = 0;
    if (left > 0 && right > 0 && middle >= fmax(left, right) && middle > fmin(left, right))
        offset = 0.5 * log(right / left) / log(middle * middle / (left * right));
    double response = hann_response(offset * spectrum->step_hz / spectrum->resolution_hz);
    return (struct mw_line){ ((double)top + offset) * spectrum->step_hz, middle / response, NAN };
}

struct mw_line mw_spectrum_line(const struct mw_spectrum *spectrum, double low_hz, double high_hz)
{
    struct mw_line line = mw_spectrum_peak(spectrum, low_hz, high_hz);
    if (!isnan(line.hz))
        line.floor = mw_spectrum_floor(spectrum, line.hz);
    return line;
}

/* Of the signal integrated so many times; −1 differentiates. */
static double integrated_rms(const struct mw_spectrum *spectrum, double low_hz, double high_hz, int integrations)
{
    double from = fmax(ceil(low_hz / spectrum->step_hz), 1);
    double to = fmin(floor(high_hz / spectrum->step_hz), (double)spectrum->count - 1), power = 0;
    for (size_t bin = (size_t)from; (double)bin <= to; bin++) {
        double radians = 2 * M_PI * (double)bin * spectrum->step_hz;
        double gain = integrations > 0 ? 1 / radians : integrations < 0 ? radians : 1;
        double amplitude = gain * spectrum->amplitudes[bin];
        power += amplitude * amplitude / 2;
    }
    return sqrt(power * spectrum->step_hz / (HANN_BANDWIDTH * spectrum->resolution_hz));
}

double mw_spectrum_band_rms(const struct mw_spectrum *spectrum, double low_hz, double high_hz)
{
    return integrated_rms(spectrum, low_hz, high_hz, 0);
}

double mw_spectrum_gathered(const struct mw_spectrum *spectrum, const struct mw_line *line, double reach_hz)
{
    if (!(line->amplitude >= GATHERED_FROM * line->floor))
        return line->amplitude;
    double rms = mw_spectrum_band_rms(spectrum, line->hz - reach_hz, line->hz + reach_hz);
    /* Noise has a mean square of its median's square over ln 2. */
    double noise = line->floor * line->floor / M_LN2 * 2 * reach_hz / (HANN_BANDWIDTH * spectrum->resolution_hz);
    return sqrt(fmax(2 * rms * rms - noise, line->amplitude * line->amplitude));
}

double mw_spectrum_velocity(const struct mw_spectrum *spectrum, struct mw_motion motion, double low_hz, double high_hz)
{
    if (motion.kind == MW_MOTION_UNKNOWN || high_hz > mw_spectrum_top_hz(spectrum) * (1 + 1e-9) ||
        low_hz < 2 * spectrum->resolution_hz)
        return NAN;
    return motion.to_mm * integrated_rms(spectrum, low_hz, high_hz, (int)motion.kind - MW_MOTION_VELOCITY);
}
