#pragma once

/* Tells a file's encoding from a block of its bytes. The results are names that iconv knows. */

#include "table/options.h"

/* From the start of a file: its byte-order mark, or the zeros of UTF-16. NULL if it shows neither. */
const char *mw_encoding_marked(const uint8_t *data, size_t size);
/* From the start of a file: what it is, like "a ZIP archive", if it is not text. Else NULL. */
const char *mw_encoding_foreign_format(const uint8_t *data, size_t size);
/* From the first block that is not ASCII: UTF-8, or the code page that spells the expected names, or the likeliest. */
struct mw_short_text mw_encoding_detect(const uint8_t *data, size_t size, const struct mw_table_options *options);
