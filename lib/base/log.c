#include "base/log.h"

#include "base/text.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>

static void to_standard_error(enum mw_log_level level, const char *line)
{
    if (level <= MW_LOG_WARNING)
        fprintf(stderr, "%s: %s\n", program_invocation_short_name, line);
}

static mw_log_sink *current_sink = to_standard_error;

void mw_log_set_sink(mw_log_sink *sink)
{
    current_sink = sink;
}

void mw_log(enum mw_log_level level, const char *format, ...)
{
    char line[2048];
    va_list args;
    va_start(args, format);
    vsnprintf(line, sizeof(line), format, args);
    va_end(args);
    mw_text_make_plain(line);
    current_sink(level, line);
}
