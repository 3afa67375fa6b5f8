#pragma once

#include "base/error.h"
#include "millwatch-plugin.h"

/* Finds TYPE.so as sources.h describes, and checks its table. A plugin stays loaded until the process ends. */
const struct mw_plugin *mw_plugin_load(const char *type, struct mw_error *err);
