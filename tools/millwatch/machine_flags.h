#pragma once

/* The flags that describe a machine and how to read its waveforms: give `machine_flags` as shared_options. */

#include "base/options.h"
#include "diagnosis/fault.h"
#include "dsp/waveform_file.h"

extern const struct mw_option machine_flags[];

/* Sets only what was given. Errors are MW_ERR_USAGE. */
bool machine_flags_parse(const struct mw_arguments *arguments, struct mw_machine *machine,
                         struct mw_waveform_options *reading, struct mw_error *err);
