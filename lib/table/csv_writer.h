#pragma once

/* Writes CSV that is safe to open in a spreadsheet. Starts as { .file = stdout }; the caller checks ferror(). */

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

struct mw_csv_writer {
    FILE *file;
    bool in_row;
};

/* Text that a spreadsheet would take for a formula gets an apostrophe in front. NULL is an empty cell. */
void mw_csv_text(struct mw_csv_writer *writer, const char *text);
/* A measured value, in the digits that history keeps. NAN is an empty cell. */
void mw_csv_value(struct mw_csv_writer *writer, double value);
/* A computed number, unrounded. NAN is an empty cell. */
void mw_csv_number(struct mw_csv_writer *writer, double value);
/* MW_NO_TIME is an empty cell. */
void mw_csv_time(struct mw_csv_writer *writer, int64_t time);
void mw_csv_end_row(struct mw_csv_writer *writer);
