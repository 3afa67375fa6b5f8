#pragma once

#include <stdbool.h>
#include <stddef.h>

/* The number of leading bytes that are valid UTF-8. */
size_t mw_text_valid_utf8(const char *text, size_t size);
/* Makes text safe for one line of a log or terminal: control characters become spaces, broken UTF-8 '?'. */
void mw_text_make_plain(char *text);
/* Copies as much as fits, and makes it plain. NULL gives "". */
void mw_text_copy_plain(char *out, size_t capacity, const char *text);
/* The number of characters, for lining up columns. */
size_t mw_text_width(const char *text);

/* Finds the nearest valid name: struct mw_nearest nearest = { .wanted = typo }; then offer each name. */
struct mw_nearest {
    const char *wanted;
    const char *best; /* NULL until a name is offered */
    size_t distance;
};

void mw_nearest_offer(struct mw_nearest *nearest, const char *name);
