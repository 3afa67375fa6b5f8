#include "dsp/tracking.h"

#include "base/stats.h"
#include "dsp/lanes.h"
#include "dsp/resample.h"

#include <math.h>

#define LEAST_TURNS 2
/* How far a pulse may lie from where the last ones put it, in pulse spacings. */
#define PULSE_TOLERANCE 0.3
#define MOST_REPAIRED_SHARE 0.2

/* Positions in samples. */
struct marks {
    double *items;
    size_t count, capacity;
};

static void marks_release(struct marks *marks)
{
    free(marks->items);
}

/* The leading edges of the pulses, whichever way they point, with hysteresis against noise. */
static struct marks find_edges(const float *signal, size_t count)
{
    float low, high;
    mw_find_range(signal, count, &low, &high);
    float middle = (low + high) / 2, margin = (high - low) / 5;
    float sign = mw_float_mean(signal, count) > middle + margin / 2 ? -1 : 1;
    struct marks edges = { 0 };
    bool armed = false;
    for (size_t i = 0; i < count; i++) {
        float value = sign * (signal[i] - middle);
        if (armed && value >= 0) {
            MW_PUSH(edges, (double)i - value / (value - sign * (signal[i - 1] - middle)));
            armed = false;
        }
        armed = armed || value < -margin;
    }
    return edges;
}

static struct marks find_pulses(const struct mw_waveform *waveform)
{
    if (waveform->key_phase)
        return find_edges(waveform->key_phase, waveform->count);
    struct marks pulses = { 0 };
    for (size_t i = 0; i < waveform->pulse_count; i++) {
        double position = waveform->pulse_times[i] * waveform->rate_hz;
        if (position >= 0 && position <= (double)waveform->count - 1)
            MW_PUSH(pulses, position);
    }
    return pulses;
}

static double opening_spacing(const struct marks *pulses)
{
    double spacings[15];
    size_t count = MW_MIN(pulses->count - 1, MW_COUNT(spacings));
    for (size_t i = 0; i < count; i++)
        spacings[i] = pulses->items[i + 1] - pulses->items[i];
    return mw_quantile_in_place(spacings, count, 0.5);
}

/* Drops stray pulses and fills in lost ones. False if that was needed too often. */
static bool repair(const struct marks *pulses, struct marks *repaired)
{
    double spacing = opening_spacing(pulses), repairs = 0, allowed = MOST_REPAIRED_SHARE * (double)pulses->count;
    MW_PUSH(*repaired, pulses->items[0]);
    for (size_t i = 1; i < pulses->count && repairs <= allowed; i++) {
        double last = repaired->items[repaired->count - 1], gap = pulses->items[i] - last;
        double steps = round(gap / spacing), miss = fabs(gap / spacing - steps);
        bool next_fits_better = i + 1 < pulses->count && fabs((pulses->items[i + 1] - last) / spacing - steps) < miss;
        bool stray = !(steps >= 1 && miss <= PULSE_TOLERANCE) || next_fits_better;
        repairs += stray ? 1 : steps - 1;
        if (stray || repairs > allowed)
            continue;
        for (size_t step = 1; step <= (size_t)steps; step++)
            MW_PUSH(*repaired, last + gap * (double)step / steps);
        spacing += (gap / steps - spacing) / 2;
    }
    return repairs <= allowed;
}

/* A cubic through the marks (Catmull-Rom), at `count` equal steps of angle. */
static double *positions_between(const struct marks *marks, size_t count)
{
    const double *at = marks->items;
    size_t spans = marks->count - 1, i = 0;
    double *positions = MW_NEW(double, count), step = (double)spans / (double)count;
    for (size_t span = 0; span < spans; span++) {
        double length = at[span + 1] - at[span];
        double before = span > 0 ? at[span] - at[span - 1] : 2 * length - (at[span + 2] - at[span + 1]);
        double after = span + 1 < spans ? at[span + 2] - at[span + 1] : 2 * length - before;
        double start = (before + length) / 2, end = (length + after) / 2;
        for (; i < count && ((double)i * step < (double)span + 1 || span + 1 == spans); i++) {
            double u = (double)i * step - (double)span;
            positions[i] = at[span] + u * (start + u * (3 * length - 2 * start - end + u * (start + end - 2 * length)));
        }
    }
    return positions;
}

static double settle_pulses_per_turn(double given, double pulse_hz, double expected_hz)
{
    double ratio = pulse_hz / expected_hz;
    if (given > 0 && given != 1)
        return given;
    return ratio > 1.5 && fabs(ratio / round(ratio) - 1) < 0.05 ? round(ratio) : 1;
}

bool mw_track(const struct mw_waveform *waveform, double pulses_per_turn, double expected_hz,
              struct mw_tracked *tracked, struct mw_error *err)
{
    MW_SCOPED(marks) pulses = find_pulses(waveform);
    MW_SCOPED(marks) marks = { 0 };
    if (pulses.count <= LEAST_TURNS)
        return mw_fail(err, MW_ERR_INVALID, "the key phase has only %zu pulses", pulses.count);
    if (!repair(&pulses, &marks) || marks.count <= LEAST_TURNS)
        return mw_fail(err, MW_ERR_INVALID, "the key phase's pulses are irregular");

    double pulse_hz = waveform->rate_hz * (double)(marks.count - 1) / (marks.items[marks.count - 1] - marks.items[0]);
    pulses_per_turn = settle_pulses_per_turn(pulses_per_turn, pulse_hz, expected_hz);
    /* Teeth are never quite evenly spaced, so take the same one of each turn. */
    size_t stride = (size_t)fmax(round(pulses_per_turn), 1), spans = (marks.count - 1) / stride;
    for (size_t i = 0; i <= spans; i++)
        marks.items[i] = marks.items[i * stride];
    marks.count = spans + 1;
    double length = marks.items[spans] - marks.items[0], turns = (double)(spans * stride) / pulses_per_turn;
    if (spans < LEAST_TURNS || length < MW_WAVEFORM_MIN_SAMPLES)
        return mw_fail(err, MW_ERR_INVALID, "the key phase covers too few turns");

    size_t count = (size_t)round(length);
    MW_AUTOFREE double *positions = positions_between(&marks, count);
    *tracked = (struct mw_tracked){
        .waveform = mw_waveform_make(count, waveform->rate_hz * (double)count / length),
        .turns = (size_t)round(turns),
        .shaft_hz = waveform->rate_hz * turns / length,
        .pulses_per_turn = pulses_per_turn,
    };
    mw_waveform_interpolate(waveform, positions, count, tracked->waveform.samples);
    return true;
}

void mw_tracked_release(struct mw_tracked *tracked)
{
    mw_waveform_release(&tracked->waveform);
}

double mw_tracked_phase(const struct mw_tracked *tracked, unsigned order)
{
    const struct mw_waveform *waveform = &tracked->waveform;
    double complex turn = cexp(2 * M_PI * I * (double)(order * tracked->turns) / (double)waveform->count);
    double complex phasor = 1, sum = 0;
    for (size_t i = 0; i < waveform->count; i++) {
        sum += waveform->samples[i] * phasor;
        phasor *= turn;
    }
    return fmod(carg(sum) * 180 / M_PI + 360, 360);
}
