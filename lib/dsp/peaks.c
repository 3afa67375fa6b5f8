#include "dsp/peaks.h"

#include "dsp/lanes.h"

#include <math.h>

#define FIRST_STRETCH_BINS 24
#define STRETCH_BINS 96
/* For noise, the mean of the bins under 2.5 times that same mean lies this far above the median. */
#define TRIM 2.5F
#define TRIMMED_MEAN_OVER_MEDIAN 1.05

/* As deaf to lines as the median, and several times quicker. */
static double floor_of(const float *values, size_t count)
{
    float mean = mw_mean_up_to(values, count, INFINITY);
    for (int pass = 0; pass < 6; pass++) {
        float before = mean;
        mean = mw_mean_up_to(values, count, TRIM * mean);
        if (mean > 0.93F * before)
            break;
    }
    return mean / TRIMMED_MEAN_OVER_MEDIAN;
}

struct stretch {
    size_t from, until;
    double floor;
};

/* Spectra are steepest at their low end, so the stretches start short. */
static struct stretch stretch_from(const struct mw_spectrum *spectrum, size_t from, size_t longest, double least_floor)
{
    size_t length = MW_CLAMP(from, FIRST_STRETCH_BINS, longest);
    size_t until = from + 2 * length > spectrum->count ? spectrum->count : from + length;
    return (struct stretch){ from, until, fmax(floor_of(spectrum->amplitudes + from, until - from), least_floor) };
}

static void add_peaks(struct mw_peaks *peaks, const struct mw_spectrum *spectrum, const struct stretch *stretch,
                      double floor_before, double floor_after)
{
    const float *amplitudes = spectrum->amplitudes;
    float least = (float)(0.9 * MW_PEAK_LEAST_HEIGHT * stretch->floor);
    for (size_t bin = stretch->from; bin < MW_MIN(stretch->until, spectrum->count - 1); bin++) {
        if (amplitudes[bin] <= least || amplitudes[bin] <= amplitudes[bin - 1] || amplitudes[bin] < amplitudes[bin + 1])
            continue;
        double hz = (double)bin * spectrum->step_hz;
        struct mw_line line = mw_spectrum_peak(spectrum, hz, hz);
        /* On a slope the floor rises toward the higher neighbour. */
        double place = (double)(bin - stretch->from) / (double)(stretch->until - stretch->from) - 0.5;
        double neighbour = place < 0 ? floor_before : floor_after;
        line.floor = stretch->floor + fabs(place) * fmax(neighbour - stretch->floor, 0);
        if (mw_line_height(&line) >= MW_PEAK_LEAST_HEIGHT && line.hz <= peaks->top_hz)
            MW_PUSH(*peaks, line);
    }
}

struct mw_peaks mw_peaks_of(const struct mw_spectrum *spectrum, double top_hz, double stretch_hz, double least_floor)
{
    struct mw_peaks peaks = {
        .resolution_hz = spectrum->resolution_hz,
        .top_hz = fmin(top_hz, mw_spectrum_top_hz(spectrum)),
    };
    size_t longest = (size_t)fmax(STRETCH_BINS, fmin(stretch_hz / spectrum->step_hz, (double)spectrum->count));
    struct stretch stretch = stretch_from(spectrum, 1, longest, least_floor);
    double floor_before = stretch.floor;
    while (stretch.until < spectrum->count && (double)stretch.until * spectrum->step_hz < peaks.top_hz) {
        struct stretch next = stretch_from(spectrum, stretch.until, longest, least_floor);
        add_peaks(&peaks, spectrum, &stretch, floor_before, next.floor);
        floor_before = stretch.floor;
        stretch = next;
    }
    add_peaks(&peaks, spectrum, &stretch, floor_before, stretch.floor);
    return peaks;
}

void mw_peaks_release(struct mw_peaks *peaks)
{
    free(peaks->items);
    *peaks = (struct mw_peaks){ 0 };
}

size_t mw_peaks_from(const struct mw_peaks *peaks, double hz)
{
    size_t low = 0, high = peaks->count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (peaks->items[middle].hz < hz)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

const struct mw_line *mw_peaks_near(const struct mw_peaks *peaks, double hz, double within_hz)
{
    const struct mw_line *tallest = NULL;
    for (size_t i = mw_peaks_from(peaks, hz - within_hz); i < peaks->count && peaks->items[i].hz <= hz + within_hz; i++)
        if (!tallest || peaks->items[i].amplitude > tallest->amplitude)
            tallest = &peaks->items[i];
    return tallest;
}
