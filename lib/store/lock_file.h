#pragma once

/* DATABASE.lock. The process that feeds the database holds a lock on it. It also keeps the highest seq that was given
 * to an event in memory: its block is allocated beforehand, so it can be rewritten while the disk is full. */

#include "base/memory.h"

#include <stdint.h>

struct mw_lock_file;

/* With `feed`, fails with MW_ERR_BUSY if another holds the lock. */
struct mw_lock_file *mw_lock_file_open(const char *database, bool feed, struct mw_error *err);
void mw_lock_file_free(struct mw_lock_file *file);
bool mw_lock_file_is_held(const char *database);

/* 0 for NULL. */
int64_t mw_lock_file_seq(struct mw_lock_file *file);
void mw_lock_file_note_seq(struct mw_lock_file *file, int64_t seq);

/* The feeder says that it has events in memory. That is a lock too, so it ends with the process. */
void mw_lock_file_set_events_waiting(struct mw_lock_file *file, bool waiting);
/* False for the feeder itself, and for NULL. */
bool mw_lock_file_has_events_waiting(struct mw_lock_file *file);

/* Creates an empty file unless there is one. In a setgid folder that its group may write, so may it the file, whatever
 * the umask: the daemon and the group's members then share the database. */
bool mw_create_shared_file(const char *path, struct mw_error *err);
