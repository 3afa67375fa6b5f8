#include "spool/shelf.h"

#include "base/memory.h"
#include "common/wait.h"
#include "source/spool_name.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

static void write_note(const char *beside, const char *why)
{
    MW_AUTOFREE char *path = mw_format("%s.txt", beside);
    int fd = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0664);
    if (fd < 0)
        return;
    dprintf(fd, "%s\n", why);
    close(fd);
}

bool mw_spool_shelve(const char *folder, const char *name, const char *shelf, const char *why)
{
    MW_AUTOFREE char *from = mw_format("%s/%s", folder, name);
    MW_AUTOFREE char *place = mw_format("%s/%s", folder, shelf);
    if (mkdir(place, 0775) != 0 && errno != EEXIST)
        return false;

    MW_AUTOFREE char *to = mw_format("%s/%s", place, name);
    for (int copy = 2; access(to, F_OK) == 0; copy++) {
        free(to);
        to = mw_format("%s/%s~%d", place, name, copy);
    }
    if (rename(from, to) != 0)
        return false;
    if (why)
        write_note(to, why);
    return true;
}

void mw_spool_prune(const char *folder, int64_t age_ms)
{
    MW_AUTOFREE char *place = mw_format("%s/" MW_SPOOL_DONE, folder);
    DIR *listing = opendir(place);
    if (!listing)
        return;
    int64_t before_ms = mw_wall_clock_ms() - age_ms, time;
    size_t length;
    struct stat status;
    /* Moving a file sets its change time. */
    for (struct dirent *entry; (entry = readdir(listing));)
        if (mw_spool_name_parse(entry->d_name, &length, &time) &&
            fstatat(dirfd(listing), entry->d_name, &status, AT_SYMLINK_NOFOLLOW) == 0 &&
            1000 * (int64_t)status.st_ctime < before_ms)
            unlinkat(dirfd(listing), entry->d_name, 0);
    closedir(listing);
}
