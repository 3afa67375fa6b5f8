#include "dsp/indicators.h"

#include "dsp/lanes.h"

#include <math.h>

enum {
    ROOT,
    ABSOLUTE,
    SQUARE,
    CUBE,
    FOURTH,
    SUM_COUNT,
};

/* Floats are summed for one block only, so that their rounding cannot add up. */
static void add_block(double totals[SUM_COUNT], const float *block)
{
    float sums[SUM_COUNT][MW_SUMS] = { 0 };
    for (size_t at = 0; at < MW_BLOCK; at += MW_SUMS) {
        for (size_t lane = 0; lane < MW_SUMS; lane++) {
            float value = block[at + lane], square = value * value;
            sums[ROOT][lane] += sqrtf(fabsf(value));
            sums[ABSOLUTE][lane] += fabsf(value);
            sums[SQUARE][lane] += square;
            sums[CUBE][lane] += square * value;
            sums[FOURTH][lane] += square * square;
        }
    }
    for (size_t sum = 0; sum < SUM_COUNT; sum++)
        for (size_t lane = 0; lane < MW_SUMS; lane++)
            totals[sum] += sums[sum][lane];
}

struct mw_indicators mw_indicators_of(const struct mw_waveform *waveform)
{
    float low, high;
    mw_find_range(waveform->samples, waveform->count, &low, &high);
    double mean = mw_float_mean(waveform->samples, waveform->count), peak = fmax(high - mean, mean - low);

    /* In units of the peak, a fourth power fits a float whatever the unit of measure. */
    double moments[SUM_COUNT] = { 0 };
    for (size_t at = 0; at < waveform->count; at += MW_BLOCK) {
        float block[MW_BLOCK] = { 0 };
        mw_shift_and_scale(block, waveform->samples + at, MW_MIN(MW_BLOCK, waveform->count - at), (float)mean,
                           (float)(1 / peak));
        add_block(moments, block);
    }
    for (size_t sum = 0; sum < SUM_COUNT; sum++)
        moments[sum] /= (double)waveform->count;

    double rms = sqrt(moments[SQUARE]), sra = moments[ROOT] * moments[ROOT];
    return (struct mw_indicators){
        .mean = mean,
        .rms = rms * peak,
        .variance = moments[SQUARE] * peak * peak,
        .peak = peak,
        .crest = 1 / rms,
        .sra = sra * peak,
        .skewness = moments[CUBE] / (moments[SQUARE] * rms),
        .kurtosis = moments[FOURTH] / (moments[SQUARE] * moments[SQUARE]),
        .waveform_factor = rms / moments[ABSOLUTE],
        .margin_factor = 1 / sra,
    };
}
