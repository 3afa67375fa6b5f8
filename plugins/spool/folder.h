#pragma once

/* The waveform files in a folder, and what is known of whether their writers have finished. */

#include "base/memory.h"

#include <stdint.h>
#include <sys/stat.h>

struct mw_spool_file {
    char *name;
    int64_t time; /* from the name; 0 if that is malformed */
    ino_t inode;
    off_t size;
    struct timespec modified;
    int64_t first_seen_us, changed_us;
    bool being_written; /* written to, and not closed since */
    bool moved_in;      /* renamed into place, and not changed since */
    bool present;
    /* The owner's, cleared when the file changes. */
    bool looked_unfinished, handled;
};

/* Starts as { .path = PATH, .notices = -1 }; the path is freed with it. */
struct mw_spool_folder {
    char *path;
    int notices;                         /* inotify; -1 where there is none, and network file systems send none */
    MW_LIST(struct mw_spool_file) files; /* oldest first, by the time in their names */
};

void mw_spool_folder_release(struct mw_spool_folder *folder);
/* Brings the list up to date. False, with errno set, if the folder cannot be read. */
bool mw_spool_folder_scan(struct mw_spool_folder *folder);
/* Whether the file is still as it was at the last scan. */
bool mw_spool_file_is_unchanged(const struct mw_spool_file *file, const char *path);
/* Whether some process has it open for writing. Only a file's owner can tell; others get false. */
bool mw_spool_file_has_writer(const char *path);
