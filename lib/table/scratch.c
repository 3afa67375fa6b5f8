#include "table/scratch.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

int mw_scratch_open(struct mw_error *err)
{
    const char *folders[] = { getenv("TMPDIR"), "/var/tmp", "/tmp" };
    for (size_t i = 0; i < MW_COUNT(folders); i++) {
        if (!folders[i] || !*folders[i])
            continue;
        MW_AUTOFREE char *path = mw_format("%s/millwatch-XXXXXX", folders[i]);
        int file = mkostemp(path, O_CLOEXEC);
        if (file >= 0) {
            unlink(path);
            return file;
        }
    }
    mw_error_set_errno(err, "cannot make a temporary file (TMPDIR names the folder)");
    return -1;
}

bool mw_scratch_write(int file, const void *data, size_t size, uint64_t offset, struct mw_error *err)
{
    for (size_t done = 0; done < size;) {
        ssize_t count = pwrite(file, (const char *)data + done, size - done, (off_t)(offset + done));
        if (count < 0 && errno != EINTR)
            return mw_fail_errno(err, "cannot write a temporary file (TMPDIR names the folder)");
        done += (size_t)MW_MAX(count, 0);
    }
    return true;
}

bool mw_scratch_read(int file, void *data, size_t size, uint64_t offset, struct mw_error *err)
{
    for (size_t done = 0; done < size;) {
        ssize_t count = pread(file, (char *)data + done, size - done, (off_t)(offset + done));
        if (count == 0 || (count < 0 && errno != EINTR))
            return mw_fail_errno(err, "cannot read a temporary file back");
        done += (size_t)MW_MAX(count, 0);
    }
    return true;
}
