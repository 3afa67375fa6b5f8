#pragma once

/* Waveform files. Each format is an object file of its own, so a program links only the libraries behind the
 * functions that it calls; mw_waveform_read takes them all. Errors start with the path. */

#include "base/waveform.h"

/* Zero is the default for every field. */
struct mw_waveform_options {
    double rate_hz;             /* for files that do not carry theirs */
    unsigned channel;           /* from 1; default the first. In CSV, among the columns that are not time */
    unsigned key_phase_channel; /* from 1; default none */
    const char *name;           /* a MATLAB variable or CSV column, in place of `channel` */
    double *rpm;                /* if not NULL, gets the speed that the file states, or NAN */
};

/* Whether the name ends in .wav, .flac, .mat or .csv, in either case. */
bool mw_waveform_is_file_name(const char *name);
/* Reads any format. Refuses a truncated file and all that mw_waveform_check does; clipping is left to the caller.
 * Integer sound samples are scaled to ±1, floats are taken as they are. `options` may be NULL. */
bool mw_waveform_read(const char *path, const struct mw_waveform_options *options, struct mw_waveform *waveform,
                      struct mw_error *err);

/* The same for one format; `options` is required, and mw_waveform_check is not applied. */
bool mw_waveform_read_sound(const char *path, const struct mw_waveform_options *options, struct mw_waveform *waveform,
                            struct mw_error *err);
bool mw_waveform_read_matlab(const char *path, const struct mw_waveform_options *options, struct mw_waveform *waveform,
                             struct mw_error *err);
bool mw_waveform_read_csv(const char *path, const struct mw_waveform_options *options, struct mw_waveform *waveform,
                          struct mw_error *err);

/* Gives the waveform the tachometer pulses of a CSV file, whose first column holds seconds from the first sample. */
bool mw_waveform_read_pulses(const char *path, struct mw_waveform *waveform, struct mw_error *err);

/* Writes float WAV, with the key phase, if any, as a second channel. WAV holds whole rates only. */
bool mw_waveform_write(const char *path, const struct mw_waveform *waveform, struct mw_error *err);
