#include "spool/folder.h"

#include "common/wait.h"
#include "source/spool_name.h"
#include "waveform_file/waveform_file.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/magic.h>
#include <signal.h>
#include <string.h>
#include <sys/inotify.h>
#include <sys/vfs.h>
#include <unistd.h>

void mw_spool_folder_release(struct mw_spool_folder *folder)
{
    if (folder->notices >= 0)
        close(folder->notices);
    for (size_t i = 0; i < folder->files.count; i++)
        free(folder->files.items[i].name);
    free(folder->files.items);
    free(folder->path);
}

static int by_time(const void *left, const void *right)
{
    const struct mw_spool_file *a = left, *b = right;
    return a->time != b->time ? (a->time > b->time) - (a->time < b->time) : strcmp(a->name, b->name);
}

static struct mw_spool_file file_named(char *name)
{
    struct mw_spool_file file = { .name = name };
    size_t length;
    if (!mw_spool_name_parse(name, &length, &file.time))
        file.time = 0;
    return file;
}

/* Among the first `sorted` files. */
static struct mw_spool_file *find(const struct mw_spool_folder *folder, size_t sorted, char *name)
{
    struct mw_spool_file wanted = file_named(name);
    return sorted ? bsearch(&wanted, folder->files.items, sorted, sizeof(wanted), by_time) : NULL;
}

/* Copy programs write under a hidden name or another extension first. */
static bool is_of_interest(const char *name)
{
    return name[0] != '.' && mw_waveform_is_file_name(name);
}

static bool matches(const struct mw_spool_file *file, const struct stat *status)
{
    return file->inode == status->st_ino && file->size == status->st_size &&
           file->modified.tv_sec == status->st_mtim.tv_sec && file->modified.tv_nsec == status->st_mtim.tv_nsec;
}

static void note_file(struct mw_spool_folder *folder, size_t sorted, char *name, const struct stat *status)
{
    struct mw_spool_file *file = find(folder, sorted, name);
    int64_t now_us = mw_monotonic_us();
    if (!file) {
        MW_PUSH(folder->files, file_named(mw_strdup(name)));
        file = &folder->files.items[folder->files.count - 1];
        file->first_seen_us = now_us;
    }
    file->present = true;
    if (file->changed_us && matches(file, status))
        return;
    file->inode = status->st_ino;
    file->size = status->st_size;
    file->modified = status->st_mtim;
    file->changed_us = now_us;
    file->moved_in = file->looked_unfinished = file->handled = false;
}

static void forget_absent(struct mw_spool_folder *folder)
{
    size_t kept = 0;
    for (size_t i = 0; i < folder->files.count; i++) {
        struct mw_spool_file file = folder->files.items[i];
        if (file.present)
            folder->files.items[kept++] = file;
        else
            free(file.name);
    }
    folder->files.count = kept;
}

static bool list_files(struct mw_spool_folder *folder)
{
    DIR *listing = opendir(folder->path);
    if (!listing)
        return false;
    size_t sorted = folder->files.count;
    for (size_t i = 0; i < sorted; i++)
        folder->files.items[i].present = false;
    struct stat status;
    for (struct dirent *entry; (entry = readdir(listing));)
        if (is_of_interest(entry->d_name) && fstatat(dirfd(listing), entry->d_name, &status, 0) == 0 &&
            S_ISREG(status.st_mode))
            note_file(folder, sorted, entry->d_name, &status);
    closedir(listing);

    forget_absent(folder);
    if (folder->files.count)
        qsort(folder->files.items, folder->files.count, sizeof(*folder->files.items), by_time);
    return true;
}

/* A notice may be of a file that came after the listing, so each one makes sure of its entry. */
static void take_notice(struct mw_spool_folder *folder, struct inotify_event *notice)
{
    for (size_t i = 0; notice->mask & IN_Q_OVERFLOW && i < folder->files.count; i++)
        folder->files.items[i].being_written = false;
    if (!notice->len || !is_of_interest(notice->name))
        return;
    struct mw_spool_file *file = find(folder, folder->files.count, notice->name);
    if (!file && list_files(folder))
        file = find(folder, folder->files.count, notice->name);
    if (file) {
        file->being_written = notice->mask & IN_MODIFY;
        file->moved_in = notice->mask & IN_MOVED_TO;
    }
}

static void take_notices(struct mw_spool_folder *folder)
{
    _Alignas(struct inotify_event) char buffer[16384];
    ssize_t size;
    for (int round = 0; round < 64 && (size = read(folder->notices, buffer, sizeof(buffer))) > 0; round++) {
        for (ssize_t at = 0; at < size;) {
            struct inotify_event *notice = (struct inotify_event *)(buffer + at);
            take_notice(folder, notice);
            at += (ssize_t)(sizeof(*notice) + notice->len);
        }
    }
}

bool mw_spool_folder_scan(struct mw_spool_folder *folder)
{
    if (folder->notices < 0)
        folder->notices = inotify_init1(IN_NONBLOCK | IN_CLOEXEC);
    /* Each time, since the folder may have been made anew. */
    inotify_add_watch(folder->notices, folder->path, IN_MODIFY | IN_CLOSE_WRITE | IN_MOVED_TO);
    if (!list_files(folder))
        return false;
    take_notices(folder);
    return true;
}

bool mw_spool_file_is_unchanged(const struct mw_spool_file *file, const char *path)
{
    struct stat status;
    return stat(path, &status) == 0 && matches(file, &status);
}

bool mw_spool_file_has_writer(const char *path)
{
    int fd = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    if (fd < 0)
        return false;
    /* A read lease is refused while there is a writer. Breaking one sends a signal: make that a harmless one. */
    bool has_writer = fcntl(fd, F_SETSIG, SIGURG) == 0 && fcntl(fd, F_SETLEASE, F_RDLCK) != 0 && errno == EAGAIN;
    struct statfs system;
    /* Network file systems refuse leases for reasons of their own. */
    has_writer = has_writer && fstatfs(fd, &system) == 0 && system.f_type != NFS_SUPER_MAGIC &&
                 system.f_type != CIFS_SUPER_MAGIC && system.f_type != SMB2_SUPER_MAGIC;
    close(fd);
    return has_writer;
}
