#pragma once

/* The options that say how to read waveform files, and what machine they are of. */

#include "base/options.h"
#include "diagnosis/fault.h"
#include "dsp/envelope.h"
#include "waveform_file/waveform_file.h"

extern const struct mw_option machine_flags[];

/* What was not given is left at zero. */
bool machine_flags_parse(const struct mw_arguments *arguments, struct mw_machine *machine,
                         struct mw_waveform_options *reading, struct mw_error *err);
/* Reads "LOW,HIGH" in Hz. *band stays if the option was not given. */
bool band_flag_parse(const struct mw_arguments *arguments, const char *name, struct mw_band *band,
                     struct mw_error *err);
