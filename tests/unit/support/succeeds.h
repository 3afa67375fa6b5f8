#pragma once

#include "base/error.h"

#include <check.h>

/* Asserts that a call which is given `&err` succeeds, and shows its message if not. */
#define SUCCEEDS(call)                                  \
    do {                                                \
        struct mw_error err = { 0 };                    \
        if (!(call))                                    \
            ck_abort_msg("%s: %s", #call, err.message); \
    } while (0)
