#pragma once

#include "base/bytes.h"

/* Turns a station file, however an editor saved it, into UTF-8 with no byte order mark. */
bool mw_config_decode(const char *data, size_t size, const char *path, struct mw_bytes *text, struct mw_error *err);
/* The line, from 1, of a byte of that text. */
int mw_config_line_at(const struct mw_bytes *text, size_t offset);
