#include "diagnosis/classifier_synthesis.h"

#include "diagnosis/synthetic.h"
#include "dsp/indicators.h"

#include <math.h>

/* A made fault's RMS, as a multiple of the healthy record's. */
#define FAINTEST 0.3
#define STRONGEST 4.0

enum {
    PIECE_SEGMENTS = 2
};

bool mw_synthesis_can_make(const struct mw_machine *machine, enum mw_fault fault)
{
    switch (fault) {
    case MW_FAULT_BLADE_PASSING:
        return machine->blades > 0;
    case MW_FAULT_THRUST_PAD:
        return machine->pads > 0;
    case MW_FAULT_KARMAN_VORTEX:
        return machine->vortex_band_hz[1] > 0;
    case MW_FAULT_ELECTROMAGNETIC:
        return machine->grid_hz > 0;
    default:
        return !mw_fault_is_of_bearing(fault) || mw_machine_bearing_order(machine, fault) > 0;
    }
}

/* A measured record's shaft lines have any phase, so the signature takes the sign that does not cancel them. */
static bool add_fault(struct mw_synthesis *synthesis, struct mw_waveform *record, enum mw_fault fault,
                      double healthy_rms)
{
    MW_SCOPED(mw_waveform) signature = mw_waveform_make(record->count, record->rate_hz);
    double strength = exp(mw_random_uniform(&synthesis->random, log(FAINTEST), log(STRONGEST))), agreement = 0;
    struct mw_machine machine = synthesis->machine;
    if (fault == MW_FAULT_DRAFT_TUBE) /* beyond the usual ropes, to all from a sixth to a half of the speed */
        machine.shaft_hz *= mw_random_uniform(&synthesis->random, 0.7, 1.3);
    if (!mw_synthetic_add_fault(&signature, &machine, fault, strength * healthy_rms, &synthesis->random))
        return false;
    for (size_t i = 0; i < record->count; i++)
        agreement += (double)signature.samples[i] * record->samples[i];
    for (size_t i = 0; i < record->count; i++)
        record->samples[i] += agreement < 0 ? -signature.samples[i] : signature.samples[i];
    return true;
}

static struct mw_waveform any_piece(struct mw_synthesis *synthesis, const struct mw_sampling *sampling,
                                    const struct mw_lesson *healthy)
{
    const struct mw_waveform *whole = healthy->waveform;
    double rate_hz = mw_sampling_stretched_rate(sampling, whole->rate_hz, healthy->shaft_hz);
    size_t count =
        (size_t)fmin((double)whole->count, PIECE_SEGMENTS * (double)sampling->segment * rate_hz / sampling->rate_hz);
    size_t first = mw_random_below(&synthesis->random, whole->count - count + 1);
    return mw_waveform_copy(&(struct mw_waveform){ whole->samples + first, count, whole->rate_hz });
}

/* Kinds below `count` are single faults; the next is the mixture. */
static bool make_faulty(struct mw_synthesis *synthesis, const enum mw_fault *faults, size_t count, size_t kind,
                        struct mw_waveform *record)
{
    double rms = mw_indicators_of(record).rms;
    if (kind < count)
        return add_fault(synthesis, record, faults[kind], rms);
    size_t first = mw_random_below(&synthesis->random, count);
    size_t second = (first + 1 + mw_random_below(&synthesis->random, count - 1)) % count;
    return add_fault(synthesis, record, faults[first], rms) && add_fault(synthesis, record, faults[second], rms);
}

bool mw_synthesis_teach(struct mw_synthesis *synthesis, struct mw_trainer *trainer, const struct mw_sampling *sampling,
                        const struct mw_lesson *healthy, struct mw_error *err)
{
    enum mw_fault faults[MW_FAULT_COUNT];
    size_t count = 0;
    for (enum mw_fault fault = 0; fault < MW_FAULT_COUNT; fault++)
        if (synthesis->faults[fault])
            faults[count++] = fault;
    synthesis->machine.shaft_hz = healthy->shaft_hz;

    size_t kinds = count + (synthesis->mixture && count > 1);
    for (size_t i = 0; i < kinds * synthesis->repeats; i++) {
        size_t kind = i % kinds;
        MW_SCOPED(mw_waveform) record = any_piece(synthesis, sampling, healthy);
        struct mw_lesson lesson = { kind < count ? mw_fault_name(faults[kind]) : MW_CLASS_MIXTURE, &record,
                                    healthy->shaft_hz, healthy->source, true };
        if (make_faulty(synthesis, faults, count, kind, &record) && !mw_trainer_add(trainer, &lesson, err))
            return false;
    }
    return true;
}
