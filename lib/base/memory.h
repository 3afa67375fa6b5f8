#pragma once

/* Allocation and scope-bound cleanup. Running out of memory ends the process: the database is safe at
 * every moment and systemd restarts the daemon. Sizes that come from users' input are checked first. */

#include "base/error.h"

#include <stddef.h>
#include <stdlib.h>

#define MW_COUNT(array) (sizeof(array) / sizeof((array)[0]))
#define MW_MIN(a, b) ((a) < (b) ? (a) : (b))
#define MW_MAX(a, b) ((a) > (b) ? (a) : (b))
#define MW_CLAMP(value, low, high) MW_MIN(MW_MAX(value, low), high)

#define MW_NEVER_NULL __attribute__((returns_nonnull, warn_unused_result))

/* Zeroed. */
void *mw_alloc(size_t count, size_t size) MW_NEVER_NULL;
/* The added part is not zeroed. */
void *mw_resize(void *block, size_t count, size_t size) MW_NEVER_NULL;
void *mw_copy(const void *block, size_t count, size_t size) MW_NEVER_NULL;
/* NULL gives NULL. */
char *mw_strdup(const char *text);
char *mw_format(const char *format, ...) MW_PRINTF(1) MW_NEVER_NULL;
/* Makes room for `needed` items, doubling *capacity as required. */
void *mw_reserve(void *block, size_t *capacity, size_t needed, size_t size) MW_NEVER_NULL;

#define MW_NEW(type, count) ((type *)mw_alloc(count, sizeof(type)))

/* A growing array that starts zeroed; its owner frees `items`. */
#define MW_LIST(type)           \
    struct {                    \
        type *items;            \
        size_t count, capacity; \
    }
#define MW_PUSH(list, ...)                                                                                  \
    do {                                                                                                    \
        (list).items = mw_reserve((list).items, &(list).capacity, (list).count + 1, sizeof(*(list).items)); \
        (list).items[(list).count] = (__VA_ARGS__);                                                         \
        (list).count++;                                                                                     \
    } while (0)

static inline void mw_freep(void *pointer)
{
    free(*(void **)pointer);
}

static inline void *mw_take(void *pointer)
{
    void *taken = *(void **)pointer;
    *(void **)pointer = NULL;
    return taken;
}

/* MW_AUTOFREE char *text = ...; */
#define MW_AUTOFREE __attribute__((cleanup(mw_freep), unused))
/* MW_AUTO(mw_thing) thing = mw_thing_new(); needs MW_DEFINE_AUTO(mw_thing) in the header. */
#define MW_AUTO(type) __attribute__((cleanup(type##_freep), unused)) struct type *
#define MW_DEFINE_AUTO(type)                                                      \
    __attribute__((unused)) static inline void type##_freep(struct type **object) \
    {                                                                             \
        type##_free(*object);                                                     \
    }                                                                             \
    struct type
/* MW_SCOPED(mw_thing) thing = { 0 }; for a struct held by value, which has mw_thing_release(). */
#define MW_SCOPED(type) __attribute__((cleanup(type##_release))) struct type
/* Hands a scope-bound pointer to a new owner. */
#define MW_TAKE(pointer) mw_take(&(pointer))
