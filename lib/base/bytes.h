#pragma once

/* The little-endian encoding of everything stored as a blob: records, models and saved state. */

#include "base/memory.h"

#include <stdint.h>

/* A growing buffer that starts zeroed. It always has a NUL after `size`, so it serves for text too. */
struct mw_bytes {
    uint8_t *data;
    size_t size, capacity;
};

void mw_bytes_release(struct mw_bytes *bytes);
/* Adds `size` bytes for the caller to fill. */
uint8_t *mw_bytes_extend(struct mw_bytes *bytes, size_t size);
void mw_bytes_put(struct mw_bytes *bytes, const void *data, size_t size);
void mw_bytes_printf(struct mw_bytes *bytes, const char *format, ...) MW_PRINTF(2);
/* Integers take one to ten bytes, by their size. */
void mw_bytes_put_uint(struct mw_bytes *bytes, uint64_t value);
void mw_bytes_put_int(struct mw_bytes *bytes, int64_t value);
void mw_bytes_put_double(struct mw_bytes *bytes, double value);
void mw_bytes_put_doubles(struct mw_bytes *bytes, const double *values, size_t count);
void mw_bytes_put_floats(struct mw_bytes *bytes, const float *values, size_t count);
void mw_bytes_put_text(struct mw_bytes *bytes, const char *text);

/* Reading past the end gives zeros and sets `failed`, so that one check at the end is enough. */
struct mw_reader {
    const uint8_t *at;
    size_t left;
    bool failed;
};

static inline struct mw_reader mw_reader_of(const struct mw_bytes *bytes)
{
    return (struct mw_reader){ bytes->data, bytes->size, false };
}

/* Points into the input; NULL past its end. */
const uint8_t *mw_read_span(struct mw_reader *reader, size_t size);
uint64_t mw_read_uint(struct mw_reader *reader);
/* An unsigned integer that fails above `largest`: for every size that is about to be allocated. */
size_t mw_read_count(struct mw_reader *reader, size_t largest);
int64_t mw_read_int(struct mw_reader *reader);
double mw_read_double(struct mw_reader *reader);
void mw_read_doubles(struct mw_reader *reader, double *values, size_t count);
void mw_read_floats(struct mw_reader *reader, float *values, size_t count);
/* Points into the input; "" on failure. */
const char *mw_read_text(struct mw_reader *reader);
