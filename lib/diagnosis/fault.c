#include "diagnosis/fault.h"

#include <string.h>

static const char *const names[MW_FAULT_COUNT] = {
    [MW_FAULT_UNBALANCE] = "unbalance",
    [MW_FAULT_MISALIGNMENT] = "misalignment",
    [MW_FAULT_RUB] = "rub",
    [MW_FAULT_DRAFT_TUBE] = "draft-tube",
    [MW_FAULT_BLADE_PASSING] = "blade-passing",
    [MW_FAULT_THRUST_PAD] = "thrust-pad",
    [MW_FAULT_KARMAN_VORTEX] = "karman-vortex",
    [MW_FAULT_ELECTROMAGNETIC] = "electromagnetic",
    [MW_FAULT_OUTER_RACE] = "outer-race",
    [MW_FAULT_INNER_RACE] = "inner-race",
    [MW_FAULT_BALL] = "ball",
    [MW_FAULT_CAGE] = "cage",
};

const char *mw_fault_name(enum mw_fault fault)
{
    return names[fault];
}

bool mw_fault_parse(const char *name, enum mw_fault *fault)
{
    for (enum mw_fault candidate = 0; candidate < MW_FAULT_COUNT; candidate++) {
        if (strcmp(name, names[candidate]) == 0) {
            *fault = candidate;
            return true;
        }
    }
    return false;
}

double mw_machine_bearing_order(const struct mw_machine *machine, enum mw_fault fault)
{
    double order = fault == MW_FAULT_OUTER_RACE   ? machine->outer
                   : fault == MW_FAULT_INNER_RACE ? machine->inner
                   : fault == MW_FAULT_BALL       ? 2 * machine->ball
                   : fault == MW_FAULT_CAGE       ? machine->cage
                                                  : 0;
    return order > 0 ? order : 0;
}
