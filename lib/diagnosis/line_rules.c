#include "diagnosis/line_rules.h"

#include "diagnosis/bearing_rules.h"

#include <math.h>

/* Over the floor, for a line to be present. */
#define NEEDED_HEIGHT 5.0
/* Under this many turns, neighbouring orders run into each other. */
#define LEAST_TURNS 2.5
#define RUB_FIRST_ORDER 3
#define RUB_LAST_ORDER 10
#define RUB_NEEDED_LINES 3
#define RUNOUT_THIRD_ORDER 0.25
#define GRID_HARMONICS 6
/* With no baseline a line can only be weighed against the rest of its waveform, which is weaker proof than a bearing's
 * family of lines. */
#define MOST_CONFIDENCE 0.9

static const struct mw_line no_line = { NAN, NAN, NAN };

static double power_share(const struct mw_line_scene *scene, double amplitude)
{
    return amplitude * amplitude / 2 / (scene->rms * scene->rms);
}

/* The floor of a made or heavily filtered signal is only rounding error. */
static struct mw_line line_between(const struct mw_line_scene *scene, const struct mw_spectrum *spectrum, double low_hz,
                                   double high_hz)
{
    struct mw_line line = mw_spectrum_line(spectrum, low_hz, high_hz);
    line.floor = isnan(line.floor) ? NAN : fmax(line.floor, MW_LEAST_FLOOR_SHARE * scene->rms);
    return line;
}

static double order_tolerance_hz(const struct mw_line_scene *scene, double order)
{
    return fmin(0.5 * scene->by_angle->resolution_hz + 2 * order * scene->shaft.doubt_hz, 0.4 * scene->shaft.hz);
}

struct mw_line mw_order_line(const struct mw_line_scene *scene, double order)
{
    double hz = order * scene->shaft.hz, reach_hz = order_tolerance_hz(scene, order);
    if (!(order > 0 && scene->shaft.hz >= LEAST_TURNS * scene->by_angle->resolution_hz))
        return no_line;
    return line_between(scene, scene->by_angle, hz - reach_hz, hz + reach_hz);
}

static bool stands_out(const struct mw_line *line)
{
    return mw_line_height(line) >= NEEDED_HEIGHT;
}

/* `prominence` is 1 where the line is just large enough to be called a fault with no baseline. */
static void rest_on(struct mw_signature *signature, const struct mw_line *line, double prominence)
{
    signature->level = line->amplitude;
    signature->presence = mw_confidence_of(mw_line_height(line), NEEDED_HEIGHT);
    signature->confidence = fmin(fmin(signature->presence, mw_confidence_of(prominence, 1)), MOST_CONFIDENCE);
}

static void dismiss(struct mw_signature *signature)
{
    signature->confidence = fmin(signature->confidence, 0.8 * MW_FINDING_FROM);
}

static bool is_found(const struct mw_signature *signature)
{
    return signature->confidence >= MW_FINDING_FROM;
}

/* Every machine has a shaft line, so others are measured against it, and against the whole. */
static double prominence_of(const struct mw_line_scene *scene, const struct mw_line *line, double of_shaft_line)
{
    struct mw_line shaft_line = mw_order_line(scene, 1);
    double against_shaft = line->amplitude / (of_shaft_line * shaft_line.amplitude);
    return fmin(against_shaft * against_shaft, power_share(scene, line->amplitude) / 0.06);
}

static bool is_of_blades_or_pads(const struct mw_machine *machine, unsigned order, unsigned harmonics)
{
    const unsigned counts[] = { machine->blades, machine->pads };
    for (size_t i = 0; i < MW_COUNT(counts); i++)
        if (counts[i] > 0 && order % counts[i] == 0 && order / counts[i] <= harmonics)
            return true;
    return false;
}

static void judge_unbalance(const struct mw_line_scene *scene, struct mw_signature *signature)
{
    struct mw_line line = mw_order_line(scene, 1);
    double share = power_share(scene, line.amplitude);
    if (isnan(line.hz))
        return;
    double prominence = fmin(share / fmax(1 - share, 0.01) / 0.7, 4);
    /* A probe sees a sound shaft as nearly all f₀ too, but that is runout, which brings higher orders with it. The
     * force of an unbalance is a pure sine. */
    struct mw_line third = mw_order_line(scene, 3);
    if (stands_out(&third) && !is_of_blades_or_pads(scene->machine, 3, 1))
        prominence = fmin(prominence, pow(RUNOUT_THIRD_ORDER * line.amplitude / third.amplitude, 2));
    rest_on(signature, &line, prominence);
    mw_signature_add_line(signature, &line);
}

static void judge_order(const struct mw_line_scene *scene, double order, struct mw_signature *signature)
{
    struct mw_line line = mw_order_line(scene, order), second = mw_order_line(scene, 2 * order);
    if (isnan(line.hz))
        return;
    rest_on(signature, &line, prominence_of(scene, &line, 0.6));
    mw_signature_add_line(signature, &line);
    if (stands_out(&second))
        mw_signature_add_line(signature, &second);
}

static int by_falling_amplitude(const void *first, const void *second)
{
    double difference = ((const struct mw_line *)second)->amplitude - ((const struct mw_line *)first)->amplitude;
    return (difference > 0) - (difference < 0);
}

/* One or two strong harmonics have other causes, so a rub rests on the third strongest. */
static void judge_rub(const struct mw_line_scene *scene, struct mw_signature *signature)
{
    struct mw_line lines[RUB_LAST_ORDER];
    size_t count = 0;
    for (unsigned order = RUB_FIRST_ORDER; order <= RUB_LAST_ORDER; order++) {
        lines[count] = mw_order_line(scene, order);
        if (isnan(lines[count].hz) || is_of_blades_or_pads(scene->machine, order, 2))
            continue;
        if (stands_out(&lines[count]))
            mw_signature_add_line(signature, &lines[count]);
        count++;
    }
    if (count < RUB_NEEDED_LINES)
        return;
    qsort(lines, count, sizeof(lines[0]), by_falling_amplitude);
    const struct mw_line *third = &lines[RUB_NEEDED_LINES - 1];
    double tallest =
        fmax(lines[0].amplitude, fmax(mw_order_line(scene, 1).amplitude, mw_order_line(scene, 2).amplitude));
    rest_on(signature, third,
            fmin(pow(third->amplitude / (0.1 * tallest), 2), power_share(scene, third->amplitude) / 0.003));
}

static bool is_of_bearing(const struct mw_line_scene *scene, double hz)
{
    for (enum mw_fault fault = MW_FAULT_OUTER_RACE; fault <= MW_FAULT_CAGE; fault++) {
        struct mw_band window = mw_bearing_window(scene->machine, scene->shaft, fault);
        for (int harmonic = 1; harmonic <= (fault == MW_FAULT_CAGE ? 1 : 4); harmonic++)
            if (hz >= harmonic * window.low_hz && hz <= harmonic * window.high_hz)
                return true;
    }
    return false;
}

static void judge_draft_tube(const struct mw_line_scene *scene, struct mw_signature *signature)
{
    const struct mw_spectrum *spectrum = scene->by_time;
    double low_hz = fmax(scene->shaft.hz / 6, 1.5 * spectrum->resolution_hz);
    double high_hz = fmin(scene->shaft.hz / 2, scene->shaft.hz - 2.5 * spectrum->resolution_hz);
    struct mw_line line = high_hz > 0 ? line_between(scene, spectrum, low_hz, high_hz) : no_line;
    if (isnan(line.hz))
        return;
    rest_on(signature, &line, prominence_of(scene, &line, 0.4));
    mw_signature_add_line(signature, &line);
    /* Drift of the sensor makes a slope, which is highest at the band's lower end and higher still below it. */
    struct mw_line below = mw_spectrum_peak(spectrum, 0, line.hz - spectrum->step_hz);
    if (below.amplitude > line.amplitude || is_of_bearing(scene, line.hz))
        signature->presence = signature->confidence = 0;
}

/* The whole order that a line lies on; 0 if none, or if so high an order cannot be told from its neighbours. */
static unsigned order_at(const struct mw_line_scene *scene, double hz)
{
    double order = round(hz / scene->shaft.hz), reach_hz = order_tolerance_hz(scene, order);
    if (!(order >= 1 && order < 1e6 && fabs(hz - order * scene->shaft.hz) <= reach_hz))
        return 0;
    bool can_tell = order <= RUB_LAST_ORDER || reach_hz < 0.15 * scene->shaft.hz;
    return can_tell || is_of_blades_or_pads(scene->machine, (unsigned)order, 4) ? (unsigned)order : 0;
}

/* A synchronous machine's orders fall on the grid's lines. Those that have a fault of their own keep the line. */
static struct mw_signature weigh_grid(const struct mw_line_scene *scene, double grid_hz)
{
    struct mw_signature signature = { .level = NAN };
    struct mw_line tallest = no_line;
    for (int harmonic = 1; harmonic <= GRID_HARMONICS; harmonic++) {
        double hz = harmonic * grid_hz, reach_hz = mw_grid_tolerance_hz(hz, scene->by_time->resolution_hz);
        struct mw_line line = line_between(scene, scene->by_time, hz - reach_hz, hz + reach_hz);
        unsigned order = order_at(scene, line.hz);
        bool is_mechanical = order > 0 && (order <= 2 || is_of_blades_or_pads(scene->machine, order, 2));
        if (isnan(line.hz) || is_mechanical || grid_hz < 4 * scene->by_time->resolution_hz)
            continue;
        if (stands_out(&line))
            mw_signature_add_line(&signature, &line);
        if (!(line.amplitude <= tallest.amplitude))
            tallest = line;
    }
    if (!isnan(tallest.hz))
        rest_on(&signature, &tallest,
                fmin(prominence_of(scene, &tallest, 0.6), power_share(scene, tallest.amplitude) / 0.15));
    return signature;
}

static void judge_grid(const struct mw_line_scene *scene, struct mw_signature *signature)
{
    bool is_known = scene->machine->grid_hz > 0;
    *signature = weigh_grid(scene, is_known ? scene->machine->grid_hz : 50);
    if (is_known)
        return;
    struct mw_signature other = weigh_grid(scene, 60);
    if (other.level > signature->level)
        *signature = other;
}

/* Impacts ring as a row of lines, and a vortex street as one. */
static bool stands_alone(const struct mw_line_scene *scene, const struct mw_line *tone)
{
    const struct mw_peaks *peaks = scene->peaks;
    for (size_t i = mw_peaks_from(peaks, 0.85 * tone->hz); i < peaks->count && peaks->items[i].hz < 1.15 * tone->hz;
         i++) {
        const struct mw_line *line = &peaks->items[i];
        if (line->amplitude > 0.5 * tone->amplitude && fabs(line->hz - tone->hz) > 0.02 * tone->hz &&
            stands_out(line) && !order_at(scene, line->hz) &&
            !mw_is_grid_line(scene->machine, line->hz, peaks->resolution_hz))
            return false;
    }
    return true;
}

/* Any gearbox has tones that are no order of this shaft, so a machine on rolling bearings is searched only if it is
 * said to have blades or a band for the vortices. */
static void judge_vortex(const struct mw_line_scene *scene, struct mw_signature *signature)
{
    const struct mw_machine *machine = scene->machine;
    bool has_band = machine->vortex_band_hz[1] > 0;
    double low_hz = has_band ? machine->vortex_band_hz[0] : 1.5 * scene->shaft.hz;
    double high_hz = has_band ? machine->vortex_band_hz[1] : scene->peaks->top_hz;
    if (!(scene->shaft.hz > 0) || low_hz >= scene->peaks->top_hz)
        return;

    double floor = mw_spectrum_floor(scene->by_time, (low_hz + high_hz) / 2);
    struct mw_line tallest = { NAN, MW_PEAK_LEAST_HEIGHT * floor, floor };
    for (size_t i = mw_peaks_from(scene->peaks, low_hz); i < scene->peaks->count; i++) {
        const struct mw_line *line = &scene->peaks->items[i];
        if (line->hz <= high_hz && line->amplitude > tallest.amplitude && !order_at(scene, line->hz) &&
            !mw_is_grid_line(machine, line->hz, scene->peaks->resolution_hz) && !is_of_bearing(scene, line->hz))
            tallest = *line;
    }
    signature->level = tallest.amplitude;
    if (isnan(tallest.hz) || !stands_alone(scene, &tallest) ||
        (mw_bearing_top_hz(machine) > 0 && !has_band && machine->blades == 0))
        return;
    rest_on(signature, &tallest,
            fmin(prominence_of(scene, &tallest, 0.6), power_share(scene, tallest.amplitude) / 0.15));
    mw_signature_add_line(signature, &tallest);
}

/* A rub brings every order with it, and often half the shaft's; a misalignment raises the shaft's line too. */
static void settle_overlaps(const struct mw_line_scene *scene, struct mw_signature *signatures)
{
    if (is_found(&signatures[MW_FAULT_MISALIGNMENT]))
        dismiss(&signatures[MW_FAULT_UNBALANCE]);
    if (!is_found(&signatures[MW_FAULT_RUB]))
        return;
    dismiss(&signatures[MW_FAULT_UNBALANCE]);
    for (enum mw_fault fault = MW_FAULT_MISALIGNMENT; fault <= MW_FAULT_ELECTROMAGNETIC; fault++) {
        struct mw_signature *signature = &signatures[fault];
        if (fault != MW_FAULT_RUB && signature->line_count > 0 && order_at(scene, 2 * signature->lines[0].hz) &&
            signature->level < 4 * signatures[MW_FAULT_RUB].level)
            dismiss(signature);
    }
}

void mw_judge_lines(const struct mw_line_scene *scene, struct mw_signature *signatures)
{
    judge_unbalance(scene, &signatures[MW_FAULT_UNBALANCE]);
    judge_order(scene, 2, &signatures[MW_FAULT_MISALIGNMENT]);
    judge_rub(scene, &signatures[MW_FAULT_RUB]);
    judge_draft_tube(scene, &signatures[MW_FAULT_DRAFT_TUBE]);
    judge_order(scene, scene->machine->blades, &signatures[MW_FAULT_BLADE_PASSING]);
    judge_order(scene, scene->machine->pads, &signatures[MW_FAULT_THRUST_PAD]);
    judge_vortex(scene, &signatures[MW_FAULT_KARMAN_VORTEX]);
    judge_grid(scene, &signatures[MW_FAULT_ELECTROMAGNETIC]);
    settle_overlaps(scene, signatures);
}
