#include "common/report.h"

#include "base/timestamp.h"
#include "common/wait.h"

void mw_host_log(const struct mw_plugin_host *host, enum mw_plugin_level level, const char *format, ...)
{
    char message[1024];
    va_list args;
    va_start(args, format);
    vsnprintf(message, sizeof(message), format, args);
    va_end(args);
    host->log(host->context, level, message);
}

void mw_host_trouble(const struct mw_plugin_host *host, const char *format, ...)
{
    struct mw_plugin_error trouble;
    va_list args;
    va_start(args, format);
    vsnprintf(trouble.message, sizeof(trouble.message), format, args);
    va_end(args);
    host->state(host->context, trouble.message);
}

bool mw_throttle_allows(struct mw_throttle *throttle)
{
    if (mw_monotonic_us() < throttle->quiet_until_us)
        return false;
    throttle->quiet_until_us = mw_deadline_in(MW_HOUR);
    return true;
}
