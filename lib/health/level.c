#include "health/level.h"

#include <math.h>

struct moments {
    double count, sum, square_sum;
};

static void add(struct moments *moments, double value)
{
    moments->count++;
    moments->sum += value;
    moments->square_sum += value > 0 ? value * value : 0;
}

static double level(const struct moments *moments, bool is_signed)
{
    return is_signed ? moments->sum / moments->count : sqrt(moments->square_sum / moments->count);
}

struct mw_level mw_level_of(const struct mw_samples *run, const struct mw_band *bands, size_t channel,
                            bool can_be_negative)
{
    struct moments unbanded = { 0 }, measured = { 0 }, lower = { 0 }, median = { 0 }, upper = { 0 };
    double above = 0;
    for (size_t row = 0; row < run->count; row++) {
        float value = mw_samples_targets(run, row)[channel];
        const struct mw_band *band = &bands[row * run->channels + channel];
        /* An RMS would turn a fall below zero into a rise. */
        can_be_negative |= value < 0;
        if (isnan(value))
            continue;
        if (isnan(band->median)) {
            add(&unbanded, value);
            continue;
        }
        add(&measured, value);
        add(&lower, band->lower);
        add(&median, band->median);
        add(&upper, band->upper);
        above += value > band->upper;
    }
    return (struct mw_level){
        level(measured.count > 0 ? &measured : &unbanded, can_be_negative),
        level(&lower, can_be_negative),
        level(&median, can_be_negative),
        level(&upper, can_be_negative),
        (size_t)measured.count,
        above / measured.count,
    };
}
