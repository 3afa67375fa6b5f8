#pragma once

/* The labelled waveforms that indexes list: CSV files with the columns file and label, and optionally rpm and rate. */

#include "diagnosis/classifier_training.h"
#include "waveform_file/waveform_file.h"

struct labelled_file {
    const char *index;
    size_t line;
    char *path, *label;
    struct mw_record_facts facts;
    bool left_out;
};

struct labelled_files {
    struct mw_waveform_options reading; /* for every file; a row's rate comes first */
    double shaft_hz;                    /* for files whose speed nothing else gives; or 0 */
    MW_LIST(struct labelled_file) list;
    size_t unlabelled; /* rows that were passed over */
};

void labelled_files_release(struct labelled_files *files);
/* Adds an index's rows, reading each waveform to check and measure it. `index` must outlive the list. */
bool labelled_files_add(struct labelled_files *files, const char *index, struct mw_error *err);
/* Errors name the row. */
bool labelled_file_read(const struct labelled_files *files, struct labelled_file *file, struct mw_waveform *waveform,
                        struct mw_error *err);
