#pragma once

/* Packs records by column. Numbers are base/bytes.h's varints.
 *
 *     rows; the first time; then pairs of a step and how many times it is taken
 *     for each tag that has a value: its id; its form; the size of the rest; a bit for each row if the form is
 *     sparse; the values, as short decimals (store/decimals.h), as 32-bit floats, as differences of whole numbers, or
 * as 64-bit floats
 */

#include "base/bytes.h"
#include "base/frame.h"

/* `ids` has an entry for each column. The frame has at least one row. */
void mw_chunk_encode(const struct mw_frame *frame, const int64_t *ids, struct mw_bytes *out);

struct mw_chunk_range {
    int64_t from, until;
    size_t max_rows;
};

/* Appends the rows in the range. False if the chunk is damaged. */
bool mw_chunk_decode(struct mw_reader chunk, const int64_t *ids, struct mw_chunk_range range, struct mw_frame *frame);
