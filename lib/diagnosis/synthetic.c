#include "diagnosis/synthetic.h"

#include <complex.h>
#include <math.h>

/* What an anti-alias filter lets through, as a share of the rate. */
#define USABLE_BAND 0.45
#define RUB_HARMONICS 10

/* A signal under construction. */
struct draft {
    struct mw_waveform signal;
    const struct mw_machine *machine;
    struct mw_random *random;
};

static void draft_release(struct draft *draft)
{
    mw_waveform_release(&draft->signal);
}

static double vary(struct draft *draft, double value, double share)
{
    return value * mw_random_uniform(draft->random, 1 - share, 1 + share);
}

static double any_phase(struct draft *draft)
{
    return mw_random_uniform(draft->random, 0, 2 * M_PI);
}

/* False if the frequency is unknown or too high. */
static bool add_tone(struct draft *draft, double hz, double amplitude, double phase)
{
    if (!(hz > 0 && hz < USABLE_BAND * draft->signal.rate_hz))
        return false;
    double complex value = amplitude * cexp(I * phase), turn = cexp(2 * M_PI * I * hz / draft->signal.rate_hz);
    for (size_t i = 0; i < draft->signal.count; i++) {
        draft->signal.samples[i] += (float)creal(value);
        value *= turn;
    }
    return true;
}

/* Shaft lines keep their phase to the shaft's angle, so that a fault adds to the healthy line and never cancels it. */
static bool add_order(struct draft *draft, double order, double amplitude)
{
    double phase = -0.7 * order + mw_random_uniform(draft->random, -0.15, 0.15);
    return add_tone(draft, order * draft->machine->shaft_hz, amplitude, phase);
}

static bool add_order_and_double(struct draft *draft, double order)
{
    add_order(draft, 2 * order, vary(draft, 0.25, 0.5));
    return add_order(draft, order, 1);
}

static bool add_grid(struct draft *draft, double amplitude)
{
    double hz = draft->machine->grid_hz, phase = any_phase(draft);
    add_tone(draft, hz, vary(draft, 0.2 * amplitude, 0.5), phase);
    add_tone(draft, 4 * hz, vary(draft, 0.35 * amplitude, 0.5), 4 * phase);
    add_tone(draft, 6 * hz, vary(draft, 0.2 * amplitude, 0.5), 6 * phase);
    return add_tone(draft, 2 * hz, amplitude, 2 * phase);
}

static bool add_rub(struct draft *draft)
{
    double decay = mw_random_uniform(draft->random, 0.2, 0.6);
    size_t added = 0;
    for (int order = 1; order <= RUB_HARMONICS; order++)
        added += add_order(draft, order, vary(draft, pow(order, -decay), 0.25));
    return added >= RUB_HARMONICS / 2;
}

/* The rope's strength swells and fades over a few of its own turns. */
static bool add_vortex_rope(struct draft *draft)
{
    double hz = mw_random_uniform(draft->random, 0.2, 0.42) * draft->machine->shaft_hz;
    double swell_hz = vary(draft, 0.08 * hz, 0.5);
    add_tone(draft, hz - swell_hz, 0.1, any_phase(draft));
    add_tone(draft, hz + swell_hz, 0.1, any_phase(draft));
    return add_tone(draft, hz, 1, any_phase(draft));
}

/* Half-way between two shaft orders, and clear of the grid's lines. */
static bool add_shedding(struct draft *draft)
{
    const struct mw_machine *machine = draft->machine;
    double top_hz = USABLE_BAND * draft->signal.rate_hz;
    bool has_band = machine->vortex_band_hz[1] > 0;
    double low_hz = has_band ? machine->vortex_band_hz[0] : 0.3 * top_hz;
    double high_hz = has_band ? machine->vortex_band_hz[1] : 0.5 * top_hz, hz = 0;
    for (int attempt = 0; attempt < 32; attempt++) {
        hz = low_hz + (high_hz - low_hz) * mw_random_uniform(draft->random, 0.2, 0.8);
        bool near_order = fabs(remainder(hz / machine->shaft_hz, 1)) < 0.3;
        if (!near_order && fabs(remainder(hz, 50)) > 4 && fabs(remainder(hz, 60)) > 4)
            break;
    }
    return add_tone(draft, hz, 1, any_phase(draft));
}

static void add_ring(struct draft *draft, double time_s, double amplitude, double ring_hz, double decay_s)
{
    double rate_hz = draft->signal.rate_hz, first = ceil(time_s * rate_hz);
    double complex pole = 2 * M_PI * I * ring_hz - 1 / decay_s;
    double complex value = amplitude * cexp(pole * (first / rate_hz - time_s)), step = cexp(pole / rate_hz);
    size_t until = (size_t)fmin(first + 8 * decay_s * rate_hz, (double)draft->signal.count);
    for (size_t i = (size_t)first; i < until; i++) {
        draft->signal.samples[i] += (float)cimag(value);
        value *= step;
    }
}

/* Each pass over the defect rings the housing. Rolling elements slip, so passes come a little off their nominal
 * rate, and not quite evenly. A defect that moves through the load zone is struck harder there. */
static bool add_impacts(struct draft *draft, enum mw_fault fault)
{
    const struct mw_machine *machine = draft->machine;
    double rate_hz = draft->signal.rate_hz;
    double hz = vary(draft, mw_machine_bearing_order(machine, fault) * machine->shaft_hz, 0.008);
    if (!(hz > 0 && hz < rate_hz / 16))
        return false;
    double load_order = fault == MW_FAULT_INNER_RACE ? 1 : fault == MW_FAULT_BALL ? fmax(machine->cage, 0) : 0;
    double ring_hz = vary(draft, 0.28 * rate_hz, 0.1), decay_s = fmax(0.08 / hz, 2 / rate_hz);
    double load_phase = any_phase(draft), time_s = mw_random_uniform(draft->random, 0, 1 / hz);
    while (time_s * rate_hz < (double)draft->signal.count) {
        double load =
            load_order > 0 ? 1 + 0.7 * cos(2 * M_PI * load_order * machine->shaft_hz * time_s + load_phase) : 1;
        add_ring(draft, time_s, vary(draft, load, 0.2), ring_hz, decay_s);
        time_s += vary(draft, 1 / hz, 0.008);
    }
    return true;
}

static bool add_signature(struct draft *draft, enum mw_fault fault)
{
    switch (fault) {
    case MW_FAULT_UNBALANCE:
        return add_order(draft, 1, 1);
    case MW_FAULT_MISALIGNMENT:
        add_order(draft, 1, vary(draft, 0.15, 0.5));
        return add_order_and_double(draft, 2);
    case MW_FAULT_RUB:
        return add_rub(draft);
    case MW_FAULT_DRAFT_TUBE:
        return add_vortex_rope(draft);
    case MW_FAULT_BLADE_PASSING:
        return add_order_and_double(draft, draft->machine->blades);
    case MW_FAULT_THRUST_PAD:
        return add_order_and_double(draft, draft->machine->pads);
    case MW_FAULT_KARMAN_VORTEX:
        return add_shedding(draft);
    case MW_FAULT_ELECTROMAGNETIC:
        return add_grid(draft, 1);
    default:
        return add_impacts(draft, fault);
    }
}

bool mw_synthetic_add_fault(struct mw_waveform *waveform, const struct mw_machine *machine, enum mw_fault fault,
                            double rms, struct mw_random *random)
{
    MW_SCOPED(draft) draft = { mw_waveform_make(waveform->count, waveform->rate_hz), machine, random };
    if (!add_signature(&draft, fault))
        return false;
    double power = 0;
    for (size_t i = 0; i < waveform->count; i++)
        power += (double)draft.signal.samples[i] * draft.signal.samples[i] / (double)waveform->count;
    if (!(power > 0))
        return false;
    float scale = (float)(rms / sqrt(power));
    for (size_t i = 0; i < waveform->count; i++)
        waveform->samples[i] += scale * draft.signal.samples[i];
    return true;
}

struct mw_waveform mw_synthetic_healthy(const struct mw_machine *machine, double rate_hz, size_t count, double rms,
                                        struct mw_random *random)
{
    MW_SCOPED(draft) draft = { mw_waveform_make(count, rate_hz), machine, random };
    bool turning = machine->shaft_hz > 0;
    double noise = vary(&draft, turning ? 0.84 * rms : 0.02 * rms, 0.05);
    for (size_t i = 0; i < count; i++)
        draft.signal.samples[i] = (float)(noise * mw_random_normal(random));
    if (turning) {
        add_order(&draft, 1, vary(&draft, 0.7 * rms, 0.1));
        add_order(&draft, 2, vary(&draft, 0.18 * rms, 0.15));
        add_order(&draft, 3, vary(&draft, 0.08 * rms, 0.15));
        add_order(&draft, machine->blades, vary(&draft, 0.15 * rms, 0.15));
        add_order(&draft, machine->pads, vary(&draft, 0.08 * rms, 0.15));
        add_grid(&draft, vary(&draft, 0.1 * rms, 0.15));
    }
    return mw_waveform_take(&draft.signal);
}

void mw_synthetic_add_key_phase(struct mw_waveform *waveform, const struct mw_machine *machine)
{
    free(waveform->key_phase);
    waveform->key_phase = MW_NEW(float, waveform->count);
    double turns_per_sample = machine->shaft_hz / waveform->rate_hz;
    for (size_t i = 0; turns_per_sample > 0 && i < waveform->count; i++) {
        /* The edge takes two samples, so that its middle can be found between them. */
        double since = remainder((double)i * turns_per_sample, 1) / turns_per_sample;
        if (since * turns_per_sample < 0.2)
            waveform->key_phase[i] = (float)MW_CLAMP(0.5 + since / 2, 0, 1);
    }
}
