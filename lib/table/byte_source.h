#pragma once

/* The bytes of a file or a pipe, unpacked if they are gzip. Errors do not name the file. */

#include "base/memory.h"

#include <stdint.h>

struct mw_byte_source;

/* "-" is standard input. */
struct mw_byte_source *mw_byte_source_open(const char *path, struct mw_error *err);
void mw_byte_source_free(struct mw_byte_source *source);

/* *size is under `capacity` only at the end. */
bool mw_byte_source_read(struct mw_byte_source *source, uint8_t *data, size_t capacity, size_t *size,
                         struct mw_error *err);
void mw_byte_source_rewind(struct mw_byte_source *source);
bool mw_byte_source_is_gzip(const struct mw_byte_source *source);
/* The share that has been read; NAN for a pipe. */
double mw_byte_source_progress(const struct mw_byte_source *source);
