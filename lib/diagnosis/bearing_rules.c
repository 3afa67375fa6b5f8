#include "diagnosis/bearing_rules.h"

#include <math.h>

#define HARMONICS 4
#define SIDEBANDS 2
#define LEAST_FIRST_HEIGHT 4.5
/* Sound bearings show a first line too, from the elements passing through the load zone. Impacts differ from that
 * by their harmonics and sidebands, whose heights above the clutter must add up to this. */
#define NEEDED_SUPPORT 6.0
/* A first line of this share of the envelope's mean modulates its band deeply. */
#define DEEP 0.3
/* A line with no family counts only if it is deep, and this high. */
#define LONE_HEIGHT 20.0
/* A shallow first line should lead the envelope's other lines by this much. */
#define LEAD 1.5
/* Every other defect shows the cage's rate too, so the cage needs more support than they do. But a cage that knocks
 * gives a long comb of even height, some of whose teeth fall on the other parts' orders. */
#define CAGE_DISCOUNT 0.3
#define EVEN_COMB 0.85
/* A speed that wanders within a record splits a line into several, this far apart at most. */
#define SPLIT 0.007
/* Tones beat with each other and fill an envelope with lines. The strangers' line of this rank measures that. */
#define CLUTTER_RANK 5

/* A defect's lines: harmonics of `hz`, each with sidebands. */
struct family {
    enum mw_fault fault;
    double hz, support;
    double lead, evenness; /* see compare_with_rivals() */
    struct mw_signature signature;
};

struct search {
    const struct mw_machine *machine;
    const struct mw_band_peaks *band;
    struct family found[4];
    size_t found_count;
};

static double highest_hz(const struct mw_machine *machine)
{
    double order = 0;
    for (enum mw_fault fault = MW_FAULT_OUTER_RACE; fault <= MW_FAULT_CAGE; fault++)
        order = fmax(order, mw_machine_bearing_order(machine, fault));
    return machine->shaft_hz > 0 ? order * machine->shaft_hz : 0;
}

double mw_bearing_top_hz(const struct mw_machine *machine)
{
    return (HARMONICS + 0.5) * highest_hz(machine);
}

double mw_bearing_least_width_hz(const struct mw_machine *machine)
{
    return 4.4 * highest_hz(machine);
}

struct mw_band mw_bearing_window(const struct mw_machine *machine, struct mw_shaft shaft, enum mw_fault fault)
{
    double order = mw_machine_bearing_order(machine, fault), reach_hz = MW_SLIP_TOLERANCE * shaft.hz + shaft.doubt_hz;
    /* The stated speed stays in, in case the correction followed some other machine's line. */
    return (struct mw_band){ order * fmin(shaft.hz - reach_hz, 0.995 * machine->shaft_hz),
                             order * fmax(shaft.hz + reach_hz, 1.005 * machine->shaft_hz) };
}

static double tolerance_hz(const struct search *search, double hz)
{
    return 0.6 * search->band->peaks.resolution_hz + 0.002 * hz;
}

/* A defect on the inner race turns with the shaft through the load zone, and a ball with the cage. */
static double sideband_hz(const struct search *search, enum mw_fault fault)
{
    double order = fault == MW_FAULT_INNER_RACE ? 1 : fault == MW_FAULT_BALL ? fmax(search->machine->cage, 0) : 0;
    return order * search->band->shaft.hz;
}

static bool is_member(const struct search *search, const struct family *family, double hz)
{
    /* An unbalanced or loose shaft gives even an outer race's lines sidebands. */
    double spacing_hz = family->fault == MW_FAULT_BALL ? sideband_hz(search, MW_FAULT_BALL) : search->band->shaft.hz;
    int sides = family->fault == MW_FAULT_CAGE ? 0 : family->fault == MW_FAULT_INNER_RACE ? 5 : 3;
    double reach_hz = fmax(tolerance_hz(search, hz), fmin(SPLIT * hz, 0.1 * spacing_hz));
    for (int side = -sides; side <= sides; side++) {
        double centre_hz = hz - side * spacing_hz;
        if (centre_hz > family->hz / 2 && fabs(remainder(centre_hz, family->hz)) <= reach_hz)
            return true;
    }
    return false;
}

static bool is_of_shaft_or_grid(const struct search *search, double hz)
{
    const struct mw_shaft *shaft = &search->band->shaft;
    double resolution_hz = search->band->peaks.resolution_hz, order = round(hz / shaft->hz);
    double doubt_hz = shaft->confirmed ? order * fmin(shaft->doubt_hz, 0.003 * shaft->hz) : 0.001 * hz;
    if (order >= 1 && fabs(hz - order * shaft->hz) <= 0.5 * resolution_hz + doubt_hz)
        return true;
    return search->machine->grid_hz > 0 && mw_is_grid_line(search->machine, hz, resolution_hz);
}

static bool is_taken(const struct search *search, double hz)
{
    for (size_t i = 0; i < search->found_count; i++)
        if (is_member(search, &search->found[i], hz))
            return true;
    return false;
}

static bool is_explained(const struct search *search, double hz)
{
    return is_of_shaft_or_grid(search, hz) || is_taken(search, hz);
}

/* The height that a line of this band has to pass to mean anything. */
static double clutter_height(const struct search *search, const struct family *family)
{
    double tallest[CLUTTER_RANK] = { 0 }, shaft_hz = search->band->shaft.hz;
    const struct mw_peaks *peaks = &search->band->peaks;
    for (size_t i = 0; i < peaks->count; i++) {
        double height = mw_line_height(&peaks->items[i]), hz = peaks->items[i].hz;
        if (height <= tallest[CLUTTER_RANK - 1] || is_member(search, family, hz) || is_explained(search, hz) ||
            fabs(remainder(hz, shaft_hz)) <= fmin(SPLIT * hz, 0.1 * shaft_hz))
            continue;
        size_t rank = CLUTTER_RANK - 1;
        for (; rank > 0 && tallest[rank - 1] < height; rank--)
            tallest[rank] = tallest[rank - 1];
        tallest[rank] = height;
    }
    return fmax(MW_PEAK_LEAST_HEIGHT, 0.75 * tallest[CLUTTER_RANK - 1]);
}

/* Adds the line at that frequency, if there is one that nothing else explains. */
static const struct mw_line *add_relative(const struct search *search, struct family *family, double hz, double clutter,
                                          double weight)
{
    const struct mw_line *line = mw_peaks_near(&search->band->peaks, hz, tolerance_hz(search, hz));
    if (!line || mw_line_height(line) <= clutter || is_explained(search, line->hz))
        return NULL;
    family->support += weight * MW_PEAK_LEAST_HEIGHT * (mw_line_height(line) / clutter - 1);
    mw_signature_add_line(&family->signature, line);
    return line;
}

static void add_relatives(const struct search *search, struct family *family, double clutter)
{
    for (int harmonic = 2; harmonic <= HARMONICS; harmonic++) {
        const struct mw_line *line = add_relative(search, family, harmonic * family->hz, clutter, 1);
        if (line)
            family->hz = (family->hz + line->hz / harmonic) / 2;
    }
    double spacing_hz = sideband_hz(search, family->fault);
    if (spacing_hz < 3 * search->band->peaks.resolution_hz)
        return;
    for (int harmonic = 1; harmonic <= 2; harmonic++)
        for (int side = -SIDEBANDS; side <= SIDEBANDS; side++)
            if (side != 0)
                add_relative(search, family, harmonic * family->hz + side * spacing_hz, clutter, 0.6);
}

/* A train of impacts has its tallest line at its own rate. Shallow families that do not are common where some
 * other part is at fault: its vibration is modulated as the elements pass. From a lead of 1 on, there is no such doubt.
 * From an evenness of 1 on, every harmonic is about as tall as any line. */
static void compare_with_rivals(const struct search *search, struct family *family)
{
    const struct mw_line *first = family->signature.lines;
    const struct mw_peaks *peaks = &search->band->peaks;
    double rival = MW_PEAK_LEAST_HEIGHT * first->floor;
    for (size_t i = mw_peaks_from(peaks, first->hz / 2); i < peaks->count; i++) {
        const struct mw_line *line = &peaks->items[i];
        if (line->amplitude > rival && fabs(line->hz - first->hz) > SPLIT * first->hz &&
            !is_explained(search, line->hz))
            rival = line->amplitude;
    }
    family->lead =
        fmax((first->amplitude + first->floor) / (LEAD * rival), first->amplitude / search->band->mean / DEEP);
    double weakest = family->signature.line_count >= HARMONICS ? first->amplitude : 0;
    for (size_t i = 1; i < MW_MIN(family->signature.line_count, HARMONICS); i++)
        weakest = fmin(weakest, first[i].amplitude);
    family->evenness = (weakest + first->floor) / (EVEN_COMB * fmax(rival, first->amplitude));
}

static struct family weigh_family(const struct search *search, enum mw_fault fault, const struct mw_line *first)
{
    struct family family = { fault, first->hz, .signature.band = search->band->band };
    double clutter = clutter_height(search, &family), height = mw_line_height(first) * MW_PEAK_LEAST_HEIGHT / clutter;
    if (height < LEAST_FIRST_HEIGHT)
        return family;
    mw_signature_add_line(&family.signature, first);
    add_relatives(search, &family, clutter);
    /* Strong lines at the multiples of a weak one belong to some other family. */
    family.support = fmin(family.support, 4 * (height - MW_PEAK_LEAST_HEIGHT));
    compare_with_rivals(search, &family);

    double lone = fmin(height / LONE_HEIGHT, first->amplitude / search->band->mean / DEEP);
    if (lone >= 1 && fault != MW_FAULT_CAGE && !is_of_shaft_or_grid(search, first->hz) &&
        !mw_is_grid_line(search->machine, first->hz, search->band->peaks.resolution_hz))
        family.support = fmax(family.support, lone * NEEDED_SUPPORT);
    return family;
}

static void search_band(const struct search *search, enum mw_fault fault, struct family *best)
{
    const struct mw_peaks *peaks = &search->band->peaks;
    struct mw_band window = mw_bearing_window(search->machine, search->band->shaft, fault);
    if (window.low_hz < MW_LEAST_IMPACTS * peaks->resolution_hz)
        return;
    double margin_hz = 0.25 * peaks->resolution_hz;
    for (size_t i = mw_peaks_from(peaks, window.low_hz - margin_hz);
         i < peaks->count && peaks->items[i].hz <= window.high_hz + margin_hz; i++) {
        if (mw_line_height(&peaks->items[i]) < LEAST_FIRST_HEIGHT || is_taken(search, peaks->items[i].hz))
            continue;
        struct family family = weigh_family(search, fault, &peaks->items[i]);
        if (family.support > best->support)
            *best = family;
    }
}

static double credit_of(double ratio)
{
    return fmin(pow(ratio, 6), 1);
}

/* Among so many bands one will flatter any family, so its lead is taken from all that show it. */
static struct family search_bands(struct search *search, const struct mw_band_peaks *bands, size_t count,
                                  enum mw_fault fault)
{
    struct family best = { .fault = fault };
    double lead_sum = 0, evenness_sum = 0, weight_sum = 0;
    for (search->band = bands; search->band < bands + count; search->band++) {
        struct family family = { .fault = fault };
        search_band(search, fault, &family);
        lead_sum += family.support * family.lead;
        evenness_sum += family.support * family.evenness;
        weight_sum += family.support;
        if (family.support > best.support)
            best = family;
    }
    if (best.support == 0)
        return best;
    double credit = credit_of(lead_sum / weight_sum);
    if (fault == MW_FAULT_CAGE)
        credit = fmax(search->found_count == 0 ? CAGE_DISCOUNT * credit : 0, credit_of(evenness_sum / weight_sum));
    best.support *= credit;
    return best;
}

static bool is_found(const struct search *search, enum mw_fault fault)
{
    for (size_t i = 0; i < search->found_count; i++)
        if (search->found[i].fault == fault)
            return true;
    return false;
}

static void note_family(const struct family *family, struct mw_signature *signature)
{
    double level = signature->level;
    *signature = family->signature;
    signature->level = level;
    signature->presence = signature->confidence = mw_confidence_of(family->support, NEEDED_SUPPORT);
}

/* Takes the strongest family first, so that its lines cannot be used for another. */
void mw_judge_bearing(const struct mw_band_peaks *bands, size_t count, const struct mw_machine *machine,
                      struct mw_signature *signatures)
{
    struct search search = { .machine = machine };
    for (;;) {
        struct family strongest = { 0 };
        for (enum mw_fault fault = MW_FAULT_OUTER_RACE; fault <= MW_FAULT_CAGE; fault++) {
            if (is_found(&search, fault))
                continue;
            struct family best = search_bands(&search, bands, count, fault);
            /* Beside a strong defect, what is left of its own lines passes easily for a faint second one. */
            if (search.found_count > 0)
                best.support *= fmin(1, best.support / (0.5 * search.found[0].support));
            note_family(&best, &signatures[fault]);
            if (best.support > strongest.support)
                strongest = best;
        }
        if (strongest.support < NEEDED_SUPPORT)
            return;
        search.found[search.found_count++] = strongest;
    }
}
