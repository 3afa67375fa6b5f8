#include "dsp/envelope.h"

#include "dsp/fft.h"
#include "dsp/lanes.h"

#include <math.h>
#include <string.h>

#define LEAST_BINS 48
/* Averaging neighbours down to this many samples a period of `top_hz` costs that frequency a tenth of its height. */
#define SAMPLES_PER_PERIOD 4
/* The means of a Hann window's square and fourth power. */
#define HANN_SQUARE (3.0 / 8)
#define HANN_FOURTH (35.0 / 128)

struct mw_demodulator {
    float complex *bins, *band, *analytic; /* each with room for the widest band, sampled finely */
    size_t count, size;
    double step_hz;
};

static size_t finer_size(size_t size)
{
    return mw_fft_size(size + size / 8);
}

struct mw_demodulator *mw_demodulator_new(const struct mw_waveform *waveform, struct mw_spectrum *spectrum)
{
    size_t size = mw_fft_size(waveform->count), room = finer_size(mw_fft_size(size / 2)) + 1;
    struct mw_demodulator *demodulator = MW_NEW(struct mw_demodulator, 1);
    *demodulator = (struct mw_demodulator){
        .bins = mw_fft_alloc(room, sizeof(float complex)),
        .band = mw_fft_alloc(room, sizeof(float complex)),
        .analytic = mw_fft_alloc(room, sizeof(float complex)),
        .count = waveform->count,
        .size = size,
        .step_hz = waveform->rate_hz / (double)size,
    };
    *spectrum = mw_spectrum_of_windowed(mw_windowed_copy(waveform->samples, waveform->count), waveform->count,
                                        waveform->rate_hz, demodulator->bins);
    return demodulator;
}

void mw_demodulator_free(struct mw_demodulator *demodulator)
{
    if (!demodulator)
        return;
    free(demodulator->bins);
    free(demodulator->band);
    free(demodulator->analytic);
    free(demodulator);
}

/* `unit` is about the size of the magnitudes, and keeps their fourth powers within a float's range. */
static void measure(const float *magnitudes, size_t count, double unit, struct mw_envelope *envelope)
{
    struct mw_power_sums sums = mw_sum_powers(magnitudes, count, unit > 0 ? (float)(1 / unit) : 0);
    double square = sums.squares / (double)count / HANN_SQUARE, fourth = sums.fourths / (double)count / HANN_FOURTH;
    /* A carrier of envelope A has the moments A²/2 and 3A⁴/8. */
    envelope->rms = unit * sqrt(square / 2);
    envelope->kurtosis = square > 0 ? 1.5 * fourth / (square * square) : 0;
}

/* Averages the windowed magnitudes in groups, less their mean, into a block for mw_spectrum_of_windowed(). */
static float *thin_out(const float *magnitudes, size_t groups, size_t group_size, double *mean)
{
    float *thinned = mw_fft_alloc(mw_fft_size(groups), sizeof(float));
    MW_AUTOFREE float *offsets = mw_fft_alloc(groups, sizeof(float));
    mw_average_groups(thinned, magnitudes, groups, group_size);
    *mean = 2 * mw_float_mean(thinned, groups);
    for (size_t i = 0; i < groups; i++)
        offsets[i] = (float)*mean;
    mw_apply_hann(offsets, groups);
    for (size_t i = 0; i < groups; i++)
        thinned[i] -= offsets[i];
    return thinned;
}

static bool demodulate(struct mw_demodulator *demodulator, struct mw_band band, double top_hz, bool finer,
                       struct mw_envelope *envelope)
{
    double first = fmax(round(band.low_hz / demodulator->step_hz), 0);
    double until = fmin(round(band.high_hz / demodulator->step_hz), (double)demodulator->size / 2);
    if (!(until - first >= LEAST_BINS))
        return false;

    /* Moving the band down to zero leaves its magnitude alone, and needs only as many samples as it has bins. */
    size_t width = (size_t)(until - first), usual = mw_fft_size(width), size = finer ? finer_size(usual) : usual;
    memcpy(demodulator->band, demodulator->bins + (size_t)first, width * sizeof(float complex));
    memset(demodulator->band + width, 0, (size - width) * sizeof(float complex));
    mw_fft_backward(demodulator->band, demodulator->analytic, size);

    float *magnitudes = (float *)demodulator->band;
    size_t count = size * demodulator->count / demodulator->size;
    mw_magnitudes(magnitudes, demodulator->analytic, count, 2 / (float)demodulator->size);
    *envelope = (struct mw_envelope){ .band = { first * demodulator->step_hz, until * demodulator->step_hz } };

    double rate_hz = (double)size * demodulator->step_hz;
    double most = (double)usual * demodulator->step_hz / (SAMPLES_PER_PERIOD * top_hz);
    size_t group_size = (size_t)fmax(fmin(most, (double)count / MW_BLOCK), 1);
    float *thinned = thin_out(magnitudes, count / group_size, group_size, &envelope->mean);
    measure(magnitudes, count, envelope->mean, envelope);
    envelope->spectrum =
        mw_spectrum_of_windowed(thinned, count / group_size, rate_hz / (double)group_size, demodulator->analytic);
    return true;
}

bool mw_demodulator_envelope(struct mw_demodulator *demodulator, struct mw_band band, double top_hz,
                             struct mw_envelope *envelope)
{
    return demodulate(demodulator, band, top_hz, false, envelope);
}

bool mw_demodulator_finer_envelope(struct mw_demodulator *demodulator, struct mw_band band, double top_hz,
                                   struct mw_envelope *envelope)
{
    return demodulate(demodulator, band, top_hz, true, envelope);
}

void mw_envelope_release(struct mw_envelope *envelope)
{
    mw_spectrum_release(&envelope->spectrum);
}
