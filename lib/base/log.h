#pragma once

#include "base/error.h"

/* The values are syslog's. */
enum mw_log_level {
    MW_LOG_ERROR = 3,
    MW_LOG_WARNING = 4,
    MW_LOG_INFO = 6,
    MW_LOG_DEBUG = 7,
};

/* Takes one line of valid UTF-8 with no control characters. May be called from any thread. */
typedef void mw_log_sink(enum mw_log_level level, const char *line);

/* Call before threads start. Until then warnings and errors go to standard error. */
void mw_log_set_sink(mw_log_sink *sink);
void mw_log(enum mw_log_level level, const char *format, ...) MW_PRINTF(2);
