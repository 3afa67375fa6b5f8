#pragma once

#include "base/error.h"

/* The text of a small file, such as a token, a key or a certificate. The caller frees it. */
char *mw_secret_file_read(const char *path, struct mw_error *err);
