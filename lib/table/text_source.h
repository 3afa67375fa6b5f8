#pragma once

/* A file as valid UTF-8 with no NUL and no byte-order mark, in which lines end in '\n'. Errors do not name it. */

#include "base/bytes.h"
#include "table/options.h"

struct mw_text_source;

struct mw_text_source *mw_text_source_open(const char *path, const struct mw_table_options *options,
                                           struct mw_error *err);
void mw_text_source_free(struct mw_text_source *source);

/* Appends the next block and gives 1; 0 at the end, -1 on failure. */
int mw_text_source_read(struct mw_text_source *source, struct mw_bytes *text, struct mw_error *err);
void mw_text_source_rewind(struct mw_text_source *source);
/* Like "gzip, UTF-16LE". */
void mw_text_source_describe(const struct mw_text_source *source, struct mw_bytes *text);
/* The share that has been read; NAN for a pipe. */
double mw_text_source_progress(const struct mw_text_source *source);
