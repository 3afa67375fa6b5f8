#include "store/lock_file.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <sys/stat.h>
#include <unistd.h>

/* The bytes that are locked. */
enum {
    FEEDING,
    EVENTS_WAITING
};

struct mw_lock_file {
    char *path;
    int fd; /* -1 while a connection that does not feed has found no file */
    int64_t seq;
};

bool mw_create_shared_file(const char *path, struct mw_error *err)
{
    /* O_EXCL also matters because closing any descriptor of an open database would drop SQLite's locks. */
    int fd = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    if (fd < 0)
        return errno == EEXIST || mw_fail_errno(err, "cannot create %s", path);
    MW_AUTOFREE char *copy = mw_strdup(path);
    struct stat folder, file;
    const mode_t shared = S_ISGID | S_IWGRP;
    if (stat(dirname(copy), &folder) == 0 && (folder.st_mode & shared) == shared && fstat(fd, &file) == 0)
        fchmod(fd, file.st_mode | S_IRGRP | S_IWGRP);
    close(fd);
    return true;
}

/* Two names of one database must lead to one lock. */
static char *lock_path(const char *database)
{
    MW_AUTOFREE char *real = realpath(database, NULL);
    return mw_format("%s.lock", real ? real : database);
}

static bool set_lock(int fd, off_t byte, short type)
{
    return fcntl(fd, F_OFD_SETLK, &(struct flock){ .l_type = type, .l_start = byte, .l_len = 1 }) == 0;
}

static bool is_locked_by_another(int fd, off_t byte)
{
    struct flock lock = { .l_type = F_RDLCK, .l_start = byte, .l_len = 1 };
    return fcntl(fd, F_OFD_GETLK, &lock) == 0 && lock.l_type != F_UNLCK;
}

static bool take_lock(struct mw_lock_file *file, const char *database, struct mw_error *err)
{
    if (!mw_create_shared_file(file->path, err))
        return false;
    file->fd = open(file->path, O_RDWR | O_CLOEXEC);
    if (file->fd < 0)
        return mw_fail_errno(err, "cannot open %s", file->path);
    if (set_lock(file->fd, FEEDING, F_WRLCK)) {
        mw_lock_file_note_seq(file, mw_lock_file_seq(file));
        return true;
    }
    if (errno != EAGAIN && errno != EACCES)
        return mw_fail_errno(err, "cannot lock %s", file->path);
    return mw_fail(err, MW_ERR_BUSY,
                   "%s: the database is in use: another millwatchd, replay or rescore is already running on it and "
                   "holds its lock; stop that first",
                   database);
}

struct mw_lock_file *mw_lock_file_open(const char *database, bool feed, struct mw_error *err)
{
    struct mw_lock_file *file = MW_NEW(struct mw_lock_file, 1);
    file->path = lock_path(database);
    file->fd = -1;
    if (!feed || take_lock(file, database, err))
        return file;
    mw_lock_file_free(file);
    return NULL;
}

void mw_lock_file_free(struct mw_lock_file *file)
{
    if (!file)
        return;
    if (file->fd >= 0)
        close(file->fd);
    free(file->path);
    free(file);
}

bool mw_lock_file_is_held(const char *database)
{
    MW_AUTOFREE char *path = lock_path(database);
    int fd = open(path, O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return false;
    bool held = is_locked_by_another(fd, FEEDING);
    close(fd);
    return held;
}

static bool is_open(struct mw_lock_file *file)
{
    if (file && file->fd < 0)
        file->fd = open(file->path, O_RDONLY | O_CLOEXEC);
    return file && file->fd >= 0;
}

int64_t mw_lock_file_seq(struct mw_lock_file *file)
{
    if (!is_open(file))
        return 0;
    int64_t noted;
    if (pread(file->fd, &noted, sizeof(noted), 0) == sizeof(noted) && noted < INT64_C(1) << 53)
        file->seq = MW_MAX(file->seq, noted);
    return file->seq;
}

void mw_lock_file_note_seq(struct mw_lock_file *file, int64_t seq)
{
    file->seq = seq;
    /* Should this fail too, the number still holds for as long as the process lives. */
    if (pwrite(file->fd, &seq, sizeof(seq), 0) == sizeof(seq) && seq > 0)
        fdatasync(file->fd);
}

void mw_lock_file_set_events_waiting(struct mw_lock_file *file, bool waiting)
{
    set_lock(file->fd, EVENTS_WAITING, waiting ? F_WRLCK : F_UNLCK);
}

bool mw_lock_file_has_events_waiting(struct mw_lock_file *file)
{
    return is_open(file) && is_locked_by_another(file->fd, EVENTS_WAITING);
}
