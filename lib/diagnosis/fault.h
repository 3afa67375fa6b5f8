#pragma once

#include <stdbool.h>

/* Stored by number: add at the end. */
enum mw_fault {
    MW_FAULT_UNBALANCE,
    MW_FAULT_MISALIGNMENT,
    MW_FAULT_RUB,
    MW_FAULT_DRAFT_TUBE,
    MW_FAULT_BLADE_PASSING,
    MW_FAULT_THRUST_PAD,
    MW_FAULT_KARMAN_VORTEX,
    MW_FAULT_ELECTROMAGNETIC,
    MW_FAULT_OUTER_RACE,
    MW_FAULT_INNER_RACE,
    MW_FAULT_BALL,
    MW_FAULT_CAGE,
    MW_FAULT_COUNT,
};

/* What is known of the machine under a sensor. Zero, or NAN, is "not known". */
struct mw_machine {
    double shaft_hz;
    unsigned blades, pads;
    double grid_hz;
    double outer, inner, ball, cage; /* a rolling bearing's fault frequencies, in multiples of the shaft's */
    double vortex_band_hz[2];        /* where trailing edges shed vortices */
};

/* "unbalance", "draft-tube", "outer-race". */
const char *mw_fault_name(enum mw_fault fault);
/* False for an unknown name. */
bool mw_fault_parse(const char *name, enum mw_fault *fault);

static inline bool mw_fault_is_of_bearing(enum mw_fault fault)
{
    return fault >= MW_FAULT_OUTER_RACE && fault <= MW_FAULT_CAGE;
}

/* The order of a bearing fault's first envelope line (twice the ball's order); 0 if it is not known. */
double mw_machine_bearing_order(const struct mw_machine *machine, enum mw_fault fault);
