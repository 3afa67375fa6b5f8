#include "diagnosis/classifier_features.h"

#include "base/stats.h"
#include "dsp/fft.h"
#include "dsp/lanes.h"
#include "dsp/resample.h"

#include <float.h>
#include <math.h>
#include <string.h>

/* As shares of the rate: where anti-alias filters set in, and from where impacts ring. */
#define TOP 0.42
#define RINGING_FROM 0.1
/* In bins of a segment's spectrum: what a Hann window resolves. */
#define NARROWEST 1.5
/* Broadband noise comes and goes with the flow, by about this share of its amplitude. */
#define FLOOR_WANDER 0.14

enum {
    MOST_BANDS = MW_MAX_BANDS / 2,
    FLOOR_REACH = 10
};

/* Triangles that overlap by half, so that a line which moves a little changes little. */
static const struct scale {
    double top;      /* a share of the rate */
    double spacing;  /* a share of the frequency */
    double faintest; /* a share of the whole power, under which differences mean nothing */
} spectrum_scale = { TOP, 0.04, 1e-4 }, envelope_scale = { 1.0 / 16, 0.03, 1e-4 };

/* Band i rises from corners[i] to corners[i + 1] and falls to corners[i + 2], in cycles a segment. */
static size_t place_bands(const struct scale *scale, size_t segment, double *corners)
{
    size_t count = 0;
    for (double at = 0; at <= scale->top * (double)segment && count < MOST_BANDS; count++) {
        corners[count] = at;
        at += fmax(NARROWEST, scale->spacing * at);
    }
    return count > 2 ? count - 2 : 0;
}

size_t mw_sampling_bands(const struct mw_sampling *sampling)
{
    double corners[MOST_BANDS];
    return place_bands(&spectrum_scale, sampling->segment, corners) +
           place_bands(&envelope_scale, sampling->segment, corners);
}

size_t mw_sampling_spectrum_centres(const struct mw_sampling *sampling, double *centres)
{
    double corners[MOST_BANDS];
    size_t count = place_bands(&spectrum_scale, sampling->segment, corners);
    memcpy(centres, corners + 1, count * sizeof(*centres));
    return count;
}

double mw_sampling_stretched_rate(const struct mw_sampling *sampling, double rate_hz, double shaft_hz)
{
    if (!(shaft_hz > 0 && sampling->usual_hz[0] > 0))
        return rate_hz;
    return rate_hz * (MW_CLAMP(shaft_hz, sampling->usual_hz[0], sampling->usual_hz[1]) / shaft_hz);
}

bool mw_sampling_accepts(const struct mw_sampling *sampling, size_t count, double rate_hz, double shaft_hz,
                         struct mw_error *err)
{
    double stretch = mw_sampling_stretched_rate(sampling, rate_hz, shaft_hz) / rate_hz;
    double least_hz = sampling->rate_hz / MW_LARGEST_SHORTFALL / stretch;
    double least_s = (double)sampling->segment / sampling->rate_hz / MW_LARGEST_SHORTFALL * stretch;
    const char *speed = stretch == 1 ? "" : " at this speed";
    if (!(rate_hz >= least_hz))
        return mw_fail(err, MW_ERR_INVALID, "the waveform's rate is %g Hz; the model needs at least %.4g Hz%s", rate_hz,
                       least_hz, speed);
    if (!((double)count / rate_hz >= least_s))
        return mw_fail(err, MW_ERR_INVALID, "the waveform is too short: it lasts %.3g s; the model needs %.3g s%s",
                       (double)count / rate_hz, least_s, speed);
    return true;
}

/* A low quantile, since among the first bands most may hold a line. */
double mw_band_floor(const double *levels, size_t band, size_t bands)
{
    double around[2 * FLOOR_REACH + 1];
    size_t first = band > FLOOR_REACH ? band - FLOOR_REACH : 0, end = MW_MIN(band + FLOOR_REACH + 1, bands);
    memcpy(around, levels + first, (end - first) * sizeof(double));
    return mw_quantile_in_place(around, end - first, 0.3);
}

/* One segment's transform. */
struct transform {
    const struct mw_sampling *sampling;
    size_t count, size; /* samples, and with padding */
    double bins_per_cycle;
    double filled;  /* the share of a segment that the record fills */
    double highest; /* in cycles a segment */
    float complex *bins;
};

/* The mean of bins under each triangle, as an amplitude, with the noise that the bands around it show. */
static size_t fill_bands(const struct transform *t, const struct scale *scale, const float complex *bins, double gain,
                         double whole_power, double highest, float *amplitudes, float *variances)
{
    double corners[MOST_BANDS], powers[MOST_BANDS];
    size_t count = place_bands(scale, t->sampling->segment, corners), known = 0;
    for (; known < count && corners[known + 2] <= highest; known++) {
        double low = corners[known] * t->bins_per_cycle, peak = corners[known + 1] * t->bins_per_cycle;
        double high = corners[known + 2] * t->bins_per_cycle, sum = 0, weights = DBL_MIN;
        for (size_t bin = (size_t)low + 1; (double)bin < high; bin++) {
            double weight = fmin(((double)bin - low) / (peak - low), (high - (double)bin) / (high - peak));
            sum += weight *
                   ((double)crealf(bins[bin]) * crealf(bins[bin]) + (double)cimagf(bins[bin]) * cimagf(bins[bin]));
            weights += weight;
        }
        powers[known] =
            gain * sum / weights + scale->faintest * whole_power * 2 / (corners[known + 2] - corners[known]);
    }
    for (size_t band = 0; band < count; band++) {
        amplitudes[band] = 0;
        variances[band] = INFINITY;
        if (band >= known)
            continue;
        size_t first = band > FLOOR_REACH ? band - FLOOR_REACH : 0, end = MW_MIN(band + FLOOR_REACH + 1, known);
        double floor = 1.3 * mw_band_floor(powers, band, known);
        double looks = (corners[band + 2] - corners[band]) / (2 * NARROWEST) * t->filled;
        /* In a short record a line spreads over its neighbours. */
        double smear = 0;
        for (size_t other = first; looks < 1 && other < end; other++)
            if (fabs(corners[other + 1] - corners[band + 1]) * t->filled < NARROWEST)
                smear = fmax(smear, 0.1 * (1 - looks) * (1 - looks) * powers[other]);
        amplitudes[band] = (float)sqrt(powers[band]);
        variances[band] = (float)fmax(floor * (1 / (4 * looks) + FLOOR_WANDER * FLOOR_WANDER) + smear, FLT_MIN);
    }
    return count;
}

/* From |bin|² under a Hann window to power per cycle a segment. */
static double density_gain(const struct transform *t, double samples)
{
    return 16.0 / 3 / (samples * samples) * t->filled;
}

/* The envelope of the windowed segment is the window times the envelope, so one transform serves both spectra. */
static void fill_envelope_bands(const struct transform *t, double power, float *amplitudes, float *variances)
{
    double segment = (double)t->sampling->segment;
    size_t first = (size_t)(RINGING_FROM * segment * t->bins_per_cycle);
    size_t end = (size_t)(fmin(TOP * segment, t->highest) * t->bins_per_cycle);
    size_t size = mw_fft_size((size_t)(TOP * segment * t->bins_per_cycle));
    size_t count = MW_MAX(1, (size_t)((double)size * (double)t->count / (double)t->size));
    MW_AUTOFREE float complex *band = mw_fft_alloc(size, sizeof(*band));
    MW_AUTOFREE float complex *analytic = mw_fft_alloc(size, sizeof(*analytic));
    MW_AUTOFREE float *envelope = mw_fft_alloc(size, sizeof(float));
    MW_AUTOFREE float *window = MW_NEW(float, count);
    memset(band, 0, size * sizeof(*band));
    memcpy(band, t->bins + first, (MW_MAX(end, first) - first) * sizeof(*band));
    mw_fft_backward(band, analytic, size);
    memset(envelope, 0, size * sizeof(float));
    mw_magnitudes(envelope, analytic, count, 1 / (float)t->size);

    double mean = 2 * mw_float_mean(envelope, count);
    for (size_t i = 0; i < count; i++)
        window[i] = (float)mean;
    mw_apply_hann(window, count);
    for (size_t i = 0; i < count; i++)
        envelope[i] -= window[i];
    mw_fft_forward(envelope, band, size);
    /* Relative to its mean: the depth of modulation. An all but empty band has none. */
    double gain = density_gain(t, (double)count) / (mean * mean + 1e-3 * power);
    bool rings = t->highest > 0.7 * TOP * segment;
    fill_bands(t, &envelope_scale, band, gain, 1, rings ? t->highest : 0, amplitudes, variances);
}

static void fill_profile(const struct transform *t, const float *samples, size_t bands, float *profile)
{
    MW_AUTOFREE float *windowed = mw_fft_alloc(t->size, sizeof(float));
    mw_shift_and_scale(windowed, samples, t->count, (float)mw_float_mean(samples, t->count), 1);
    memset(windowed + t->count, 0, (t->size - t->count) * sizeof(float));
    double power = 1e-30;
    for (size_t i = 0; i < t->count; i++)
        power += (double)windowed[i] * windowed[i];
    power /= (double)t->count;
    mw_apply_hann(windowed, t->count);
    mw_fft_forward(windowed, t->bins, t->size);
    size_t used = fill_bands(t, &spectrum_scale, t->bins, density_gain(t, (double)t->count), power, t->highest, profile,
                             profile + bands);
    fill_envelope_bands(t, power, profile + used, profile + bands + used);
}

/* From the segment's middle; what a short record cannot fill repeats its start. */
static void fill_strip(const struct mw_sampling *sampling, const float *samples, size_t count, double rate_hz,
                       size_t length, float *strip)
{
    size_t needed = MW_MIN(count, (size_t)((double)length * rate_hz / sampling->window_rate_hz) + 1);
    const struct mw_waveform middle = { (float *)samples + (count - needed) / 2, needed, rate_hz };
    MW_SCOPED(mw_waveform)
    resampled = rate_hz == sampling->window_rate_hz ? mw_waveform_copy(&middle)
                                                    : mw_waveform_resample(&middle, sampling->window_rate_hz);
    for (size_t i = 0; i < length && resampled.count > 0; i++)
        strip[i] = resampled.samples[i % resampled.count];
}

struct mw_segments mw_segments_of(const struct mw_sampling *sampling, const float *samples, size_t count,
                                  double rate_hz, double shaft_hz, size_t most)
{
    rate_hz = mw_sampling_stretched_rate(sampling, rate_hz, shaft_hz);
    double seconds = (double)sampling->segment / sampling->rate_hz, length = seconds * rate_hz;
    size_t whole = (size_t)(length + 0.5), size = mw_fft_size(whole), used = MW_MIN(whole, count);
    MW_AUTOFREE float complex *bins = mw_fft_alloc(size / 2 + 1, sizeof(*bins));
    struct transform t = { sampling,      used, size, (double)size / length, (double)used / (double)whole,
                           0.45 * length, bins };

    size_t at_window_rate = (size_t)(seconds * sampling->window_rate_hz + 0.5);
    struct mw_segments segments = {
        .count = MW_MIN(most, 1 + (4 * (count - used) + used / 2) / used),
        .bands = mw_sampling_bands(sampling),
        .strip = MW_CLAMP(at_window_rate, sampling->window, MW_STRIP_WINDOWS * sampling->window),
    };
    segments.profiles = MW_NEW(float, segments.count * 2 * segments.bands);
    segments.strips = MW_NEW(float, segments.count *segments.strip);
    for (size_t i = 0; i < segments.count; i++) {
        const float *start =
            samples + (segments.count > 1 ? (count - used) * i / (segments.count - 1) : (count - used) / 2);
        fill_profile(&t, start, segments.bands, segments.profiles + i * 2 * segments.bands);
        fill_strip(sampling, start, used, rate_hz, segments.strip, segments.strips + i * segments.strip);
    }
    return segments;
}

void mw_segments_release(struct mw_segments *segments)
{
    free(segments->profiles);
    free(segments->strips);
    *segments = (struct mw_segments){ 0 };
}

void mw_segments_average(const struct mw_segments *segments, float *profile)
{
    size_t bands = segments->bands;
    for (size_t band = 0; band < bands; band++) {
        double power = 0, variance = 0;
        for (size_t i = 0; i < segments->count; i++) {
            const float *amplitude = segments->profiles + i * 2 * bands + band;
            power += (double)*amplitude * *amplitude;
            variance += amplitude[bands];
        }
        profile[band] = (float)sqrt(power / (double)segments->count);
        profile[bands + band] = (float)(variance / (double)segments->count);
    }
}

void mw_segments_window(const struct mw_segments *segments, size_t segment, double position, size_t window, float *out)
{
    const float *from =
        segments->strips + segment * segments->strip + (size_t)(position * (double)(segments->strip - window));
    float low, high, mean = (float)mw_float_mean(from, window);
    mw_find_range(from, window, &low, &high);
    mw_shift_and_scale(out, from, window, mean, 1 / fmaxf(fmaxf(high - mean, mean - low), 1e-20F));
}

float mw_band_level(float amplitude, float variance)
{
    return isfinite(variance) ? 10 * log10f(amplitude * amplitude + 4 * variance) : NAN;
}
