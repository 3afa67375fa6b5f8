#include "base/memory.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

static void *or_die(void *block)
{
    if (!block) {
        fputs("millwatch: out of memory\n", stderr);
        abort();
    }
    return block;
}

void *mw_alloc(size_t count, size_t size)
{
    return or_die(calloc(MW_MAX(count, 1), MW_MAX(size, 1)));
}

void *mw_resize(void *block, size_t count, size_t size)
{
    return or_die(reallocarray(block, MW_MAX(count, 1), MW_MAX(size, 1)));
}

void *mw_copy(const void *block, size_t count, size_t size)
{
    void *copy = mw_resize(NULL, count, size);
    if (count)
        memcpy(copy, block, count * size);
    return copy;
}

char *mw_strdup(const char *text)
{
    return text ? or_die(strdup(text)) : NULL;
}

char *mw_format(const char *format, ...)
{
    char *text;
    va_list args;
    va_start(args, format);
    int length = vasprintf(&text, format, args);
    va_end(args);
    return or_die(length < 0 ? NULL : text);
}

void *mw_reserve(void *block, size_t *capacity, size_t needed, size_t size)
{
    if (block && needed <= *capacity)
        return block;
    *capacity = MW_MAX(MW_MAX(needed, 8), 2 * *capacity);
    return mw_resize(block, *capacity, size);
}
