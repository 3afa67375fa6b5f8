#pragma once

#include <stdbool.h>

#define MW_PRINTF(format_index) __attribute__((format(printf, format_index, (format_index) + 1)))

enum mw_error_code {
    MW_ERR_NONE,
    MW_ERR_INVALID, /* bad input: a file, a frame, a name */
    MW_ERR_USAGE,   /* a wrong command line */
    MW_ERR_SYSTEM,  /* the operating system or a library refused */
    MW_ERR_BUSY,    /* someone else holds it; may pass */
    MW_ERR_FULL,    /* no room on the disk; may pass */
    MW_ERR_DAMAGED, /* stored data fails its checks */
};

struct mw_error {
    enum mw_error_code code;
    char message[1024];
};

void mw_error_set(struct mw_error *err, enum mw_error_code code, const char *format, ...) MW_PRINTF(3);
/* Adds what this layer knows in front of the message: "PREFIX: message". */
void mw_error_prefix(struct mw_error *err, const char *format, ...) MW_PRINTF(2);
/* Sets "MESSAGE: what errno says". */
void mw_error_set_errno(struct mw_error *err, const char *format, ...) MW_PRINTF(2);

static inline bool mw_failed(void)
{
    return false;
}

/* The same three as expressions that are false, for `return mw_fail(...)`. */
#define mw_fail(...) (mw_error_set(__VA_ARGS__), mw_failed())
#define mw_fail_within(...) (mw_error_prefix(__VA_ARGS__), mw_failed())
#define mw_fail_errno(...) (mw_error_set_errno(__VA_ARGS__), mw_failed())
