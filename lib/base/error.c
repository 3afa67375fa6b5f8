#include "base/error.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

static void compose(struct mw_error *err, const char *cause, const char *format, va_list args)
    __attribute__((format(printf, 3, 0)));

/* Goes through a copy, so that the old message may be one of the arguments. */
static void compose(struct mw_error *err, const char *cause, const char *format, va_list args)
{
    char text[sizeof(err->message)];
    vsnprintf(text, sizeof(text), format, args);
    size_t length = strlen(text);
    snprintf(text + length, sizeof(text) - length, "%s%s", *cause ? ": " : "", cause);
    memcpy(err->message, text, strlen(text) + 1);
}

void mw_error_set(struct mw_error *err, enum mw_error_code code, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    compose(err, "", format, args);
    va_end(args);
    err->code = code;
}

void mw_error_prefix(struct mw_error *err, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    compose(err, err->message, format, args);
    va_end(args);
}

void mw_error_set_errno(struct mw_error *err, const char *format, ...)
{
    int cause = errno;
    char buffer[128];
    va_list args;
    va_start(args, format);
    compose(err, strerror_r(cause, buffer, sizeof(buffer)), format, args);
    va_end(args);
    err->code = cause == ENOSPC || cause == EDQUOT ? MW_ERR_FULL : MW_ERR_SYSTEM;
}
