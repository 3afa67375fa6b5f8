#pragma once

/* Names as people type them: compared without regard to letter case, accents and stray spaces. */

#include "base/memory.h"
#include "table/options.h"

#define MW_FOLDED_MAX 512

/* Lower case, no accents, single spaces; cut to fit. Returns the length. */
size_t mw_name_fold(char *out, size_t capacity, const char *name);
/* Whether two names, or two spellings of a whole number like 7 and 7.0, are the same. */
bool mw_name_equals(const char *first, const char *second);
/* `list` holds folded entries between '|'. The first compares the whole name, less punctuation; the second each
 * of its words ("GenRPM_avg" has three), where an entry that ends in '*' is a prefix, and one that starts with
 * '*' or is not ASCII may be anywhere. */
bool mw_name_is(const char *name, const char *list);
bool mw_name_has_word(const char *name, const char *list);

struct mw_name {
    char *text;
    char *keys[3]; /* ever looser: folded, without punctuation, without the unit of measure */
};

/* A list with quick look-up. Starts zeroed. */
struct mw_names {
    struct mw_name *items;
    size_t count, capacity;
    size_t *slots, slot_count;
};

void mw_names_release(struct mw_names *names);
/* Returns the index. */
size_t mw_names_add(struct mw_names *names, const char *text);
/* The first name that folds alike; MW_NO_COLUMN if there is none. */
size_t mw_names_lookup(const struct mw_names *names, const char *text);
/* Looks the name up, and adds it if it is new. */
size_t mw_names_intern(struct mw_names *names, const char *text);
/* The one closest match, which may differ in punctuation or by a unit of measure. On a miss MW_NO_COLUMN, and
 * err, which may be NULL, has the nearest name. `what` is "column" or "tag". */
size_t mw_names_find(const struct mw_names *names, const char *text, const char *what, struct mw_error *err);
