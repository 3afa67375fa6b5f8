#include "web/secret_file.h"

#include "base/memory.h"

#include <stdio.h>

#define MAX_BYTES 65536

char *mw_secret_file_read(const char *path, struct mw_error *err)
{
    MW_AUTOFREE char *text = mw_alloc(MAX_BYTES + 1, 1);
    FILE *file = fopen(path, "rbe");
    size_t size = file ? fread(text, 1, MAX_BYTES, file) : 0;
    bool whole = (file && !ferror(file)) || mw_fail_errno(err, "cannot read %s", path);
    if (file)
        fclose(file);
    if (whole && size == MAX_BYTES)
        whole = mw_fail(err, MW_ERR_INVALID, "%s: the file is too large to hold a token or a key", path);
    return whole ? mw_strdup(text) : NULL;
}
