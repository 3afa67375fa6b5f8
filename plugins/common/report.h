#pragma once

/* The host's `log` and `state`, with printf formats. */

#include "base/error.h"
#include "millwatch-plugin.h"

void mw_host_log(const struct mw_plugin_host *host, enum mw_plugin_level level, const char *format, ...) MW_PRINTF(3);
void mw_host_trouble(const struct mw_plugin_host *host, const char *format, ...) MW_PRINTF(2);

/* Keeps a lasting complaint to one line an hour. Starts zeroed. */
struct mw_throttle {
    int64_t quiet_until_us;
};

bool mw_throttle_allows(struct mw_throttle *throttle);
