#pragma once

/* Teaches a classifier faults that a plant has never had, by adding their signatures to its healthy records. */

#include "base/random.h"
#include "diagnosis/classifier_training.h"
#include "diagnosis/fault.h"

/* The label of two faults at once. */
#define MW_CLASS_MIXTURE "mixture"

struct mw_synthesis {
    struct mw_machine machine; /* its speed is taken from each record */
    bool faults[MW_FAULT_COUNT];
    bool mixture;   /* of two of those; needs two */
    size_t repeats; /* of each fault, for each healthy record */
    struct mw_random random;
};

/* Whether enough is known of the machine, its speed aside, to make the fault. */
bool mw_synthesis_can_make(const struct mw_machine *machine, enum mw_fault fault);
/* Adds the lessons made from one healthy one, which has a speed. A fault too fast for its rate is passed over. */
bool mw_synthesis_teach(struct mw_synthesis *synthesis, struct mw_trainer *trainer, const struct mw_sampling *sampling,
                        const struct mw_lesson *healthy, struct mw_error *err);
