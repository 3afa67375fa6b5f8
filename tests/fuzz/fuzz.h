#pragma once

/* What every libFuzzer target shares. A broken promise is reported by abort(). */

#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

int LLVMFuzzerInitialize(int *argc, char ***argv);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

#define REQUIRE(condition) ((condition) ? (void)0 : abort())

/* The input up to its first NUL, in a block of just that size, which the caller frees. */
static inline char *text_of(const uint8_t *data, size_t size)
{
    return strndup(size ? (const char *)data : "", size);
}
