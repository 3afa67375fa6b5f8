#include "diagnosis/shaft_speed.h"

#include <math.h>

#define ORDERS 8
#define LEAST_HEIGHT 4.5
#define GRID_HARMONICS 12
#define GRID_TOLERANCE 0.002
/* A speed is never quite steady over a record. */
#define WANDER 0.0005

/* What one order's line says of the speed. */
struct vote {
    int order;
    double hz, doubt_hz, weight;
};

double mw_grid_tolerance_hz(double hz, double resolution_hz)
{
    return 0.5 * resolution_hz + GRID_TOLERANCE * hz;
}

static bool is_multiple_of_grid(double grid_hz, double hz, double resolution_hz)
{
    double harmonic = round(hz / grid_hz);
    return harmonic >= 1 && harmonic <= GRID_HARMONICS &&
           fabs(hz - harmonic * grid_hz) <= mw_grid_tolerance_hz(hz, resolution_hz);
}

bool mw_is_grid_line(const struct mw_machine *machine, double hz, double resolution_hz)
{
    if (machine->grid_hz > 0)
        return is_multiple_of_grid(machine->grid_hz, hz, resolution_hz);
    return is_multiple_of_grid(50, hz, resolution_hz) || is_multiple_of_grid(60, hz, resolution_hz);
}

/* A bearing's line taken for the shaft's would hide the very fault that made it. */
static bool could_be_of_bearing(const struct mw_machine *machine, int order)
{
    for (enum mw_fault fault = MW_FAULT_OUTER_RACE; fault <= MW_FAULT_BALL; fault++) {
        double own = mw_machine_bearing_order(machine, fault);
        if (own > 0 && fabs(remainder(order, own)) < 1.5 * MW_SPEED_TOLERANCE * order)
            return true;
    }
    return false;
}

static size_t collect_votes(const struct mw_peaks *peaks, const struct mw_machine *machine, struct vote *votes)
{
    size_t count = 0;
    for (int order = 1; order <= ORDERS; order++) {
        double hz = order * machine->shaft_hz;
        const struct mw_line *line = mw_peaks_near(peaks, hz, MW_SPEED_TOLERANCE * hz + 0.25 * peaks->resolution_hz);
        if (!line || mw_line_height(line) < LEAST_HEIGHT || could_be_of_bearing(machine, order))
            continue;
        double doubt_hz = peaks->resolution_hz * (0.05 + 1.5 / mw_line_height(line)) + WANDER * hz;
        /* Hum, unless the shaft is meant to turn in step with the grid. */
        if (order > 1 && mw_is_grid_line(machine, line->hz, 0.2 * peaks->resolution_hz) &&
            fabs(line->hz - hz) > doubt_hz)
            continue;
        votes[count++] = (struct vote){ order, line->hz / order, doubt_hz / order, log(mw_line_height(line)) };
    }
    return count;
}

/* The speed by the votes that agree with one of them. Returns their weight, or 0 if they could be chance. */
static double join_votes(const struct vote *votes, size_t count, const struct vote *leader, struct mw_shaft *shaft)
{
    double weight = 0, precision = 0, sum = 0;
    int agreeing = 0, lowest = ORDERS;
    for (const struct vote *vote = votes; vote < votes + count; vote++) {
        if (fabs(vote->hz - leader->hz) > vote->doubt_hz + leader->doubt_hz)
            continue;
        agreeing++;
        lowest = MW_MIN(lowest, vote->order);
        weight += vote->weight;
        precision += 1 / (vote->doubt_hz * vote->doubt_hz);
        sum += vote->hz / (vote->doubt_hz * vote->doubt_hz);
    }
    *shaft = (struct mw_shaft){ sum / precision, fmax(1 / sqrt(precision), WANDER * leader->hz), true };
    return lowest <= 2 || agreeing >= 3 ? weight : 0;
}

struct mw_shaft mw_shaft_find(const struct mw_peaks *peaks, const struct mw_machine *machine)
{
    struct mw_shaft best = { machine->shaft_hz, MW_SPEED_TOLERANCE / 2 * machine->shaft_hz, false };
    struct vote votes[ORDERS];
    size_t count = collect_votes(peaks, machine, votes);
    double best_weight = 0, stated_doubt_hz = best.doubt_hz;
    for (size_t i = 0; i < count; i++) {
        struct mw_shaft shaft;
        double weight = join_votes(votes, count, &votes[i], &shaft);
        if (weight > best_weight && shaft.doubt_hz < stated_doubt_hz) {
            best_weight = weight;
            best = shaft;
        }
    }
    return best;
}
