#pragma once

/* The options of `train --synthesize`. */

#include "diagnosis/classifier_synthesis.h"
#include "train_index.h"

#include "base/options.h"

/* Chooses the faults to make: those of --faults, or all that the machine's description allows. */
bool synthesis_choose_faults(struct mw_synthesis *synthesis, const struct mw_arguments *arguments,
                             struct mw_error *err);
/* Sets the repeats, and adds the number of waveforms that will be made to *lessons. */
bool synthesis_plan(struct mw_synthesis *synthesis, const struct labelled_files *files, size_t *lessons,
                    struct mw_error *err);
/* Whether faults are to be added to this file. */
bool synthesis_uses(const struct labelled_file *file);
