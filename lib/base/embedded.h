#pragma once

#include <stddef.h>

/* A file built into the program. Tables of these end with a NULL name. */
struct mw_embedded {
    const char *name;
    const char *data; /* followed by a NUL */
    size_t size;
};
