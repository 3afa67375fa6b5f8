#include "dsp/envelope.h"

#include "dsp/fft.h"
#include "dsp/lanes.h"

#include <math.h>
#include <string.h>

#define LEAST_BINS 48
/* Averaging neighbours down to this many samples a period of `top_hz` costs that frequency a tenth of its height. */
#define SAMPLES_PER_PERIOD 4
/* The filter rings where the record is cut off, so this share of each end stays out of the moments. */
#define EDGE_SHARE 0.02

struct mw_demodulator {
    float complex *bins, *band, *analytic; /* each of size / 2, rounded up to a quick length */
    size_t count, size;
    double step_hz;
};

struct mw_demodulator *mw_demodulator_new(const struct mw_waveform *waveform)
{
    size_t size = mw_fft_size(waveform->count), room = mw_fft_size(size / 2 + 1);
    struct mw_demodulator *demodulator = MW_NEW(struct mw_demodulator, 1);
    *demodulator = (struct mw_demodulator){
        .bins = mw_fft_alloc(room, sizeof(float complex)),
        .band = mw_fft_alloc(room, sizeof(float complex)),
        .analytic = mw_fft_alloc(room, sizeof(float complex)),
        .count = waveform->count,
        .size = size,
        .step_hz = waveform->rate_hz / (double)size,
    };
    float *padded = (float *)demodulator->band;
    mw_shift_and_scale(padded, waveform->samples, waveform->count,
                       (float)mw_float_mean(waveform->samples, waveform->count), 1);
    memset(padded + waveform->count, 0, (size - waveform->count) * sizeof(float));
    mw_fft_forward(padded, demodulator->bins, size);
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

static void measure(const float *magnitudes, size_t count, struct mw_envelope *envelope)
{
    size_t edge = (size_t)(EDGE_SHARE * (double)count), taken = (count - 2 * edge) / MW_SUMS * MW_SUMS;
    envelope->mean = mw_float_mean(magnitudes + edge, taken);
    float scale = envelope->mean > 0 ? (float)(1 / envelope->mean) : 0;
    double squares = 0, fourths = 0;
    for (size_t block = edge; block < edge + taken; block += MW_BLOCK) {
        float square_sums[MW_SUMS] = { 0 }, fourth_sums[MW_SUMS] = { 0 };
        for (size_t at = block; at < MW_MIN(block + MW_BLOCK, edge + taken); at += MW_SUMS) {
            for (size_t lane = 0; lane < MW_SUMS; lane++) {
                float value = magnitudes[at + lane] * scale, square = value * value;
                square_sums[lane] += square;
                fourth_sums[lane] += square * square;
            }
        }
        for (size_t lane = 0; lane < MW_SUMS; lane++) {
            squares += square_sums[lane];
            fourths += fourth_sums[lane];
        }
    }
    /* A carrier of envelope A has the moments A²/2 and 3A⁴/8. */
    envelope->rms = envelope->mean * sqrt(squares / (double)taken / 2);
    envelope->kurtosis = squares > 0 ? 1.5 * fourths * (double)taken / (squares * squares) : 0;
}

static void average_in_place(float *values, size_t groups, size_t group_size)
{
    float share = 1 / (float)group_size;
    for (size_t group = 0; group_size > 1 && group < groups; group++) {
        float sum = 0;
        for (size_t i = 0; i < group_size; i++)
            sum += values[group * group_size + i];
        values[group] = sum * share;
    }
}

bool mw_demodulator_envelope(struct mw_demodulator *demodulator, struct mw_band band, double top_hz,
                             struct mw_envelope *envelope)
{
    double first = fmax(round(band.low_hz / demodulator->step_hz), 0);
    double until = fmin(round(band.high_hz / demodulator->step_hz), (double)demodulator->size / 2);
    if (!(until - first >= LEAST_BINS))
        return false;

    /* Moving the band down to zero leaves its magnitude alone, and needs only as many samples as it has bins. */
    size_t width = (size_t)(until - first), size = mw_fft_size(width);
    memcpy(demodulator->band, demodulator->bins + (size_t)first, width * sizeof(float complex));
    memset(demodulator->band + width, 0, (size - width) * sizeof(float complex));
    mw_fft_backward(demodulator->band, demodulator->analytic, size);

    float *magnitudes = (float *)demodulator->band;
    size_t count = size * demodulator->count / demodulator->size;
    mw_magnitudes(magnitudes, demodulator->analytic, count, 2 / (float)demodulator->size);
    *envelope = (struct mw_envelope){ .band = { first * demodulator->step_hz, until * demodulator->step_hz } };
    measure(magnitudes, count, envelope);

    double rate_hz = (double)size * demodulator->step_hz;
    size_t group_size = (size_t)fmax(fmin(rate_hz / (SAMPLES_PER_PERIOD * top_hz), (double)count / MW_BLOCK), 1);
    average_in_place(magnitudes, count / group_size, group_size);
    envelope->spectrum = mw_spectrum_of(magnitudes, count / group_size, rate_hz / (double)group_size);
    return true;
}

void mw_envelope_release(struct mw_envelope *envelope)
{
    mw_spectrum_release(&envelope->spectrum);
}
