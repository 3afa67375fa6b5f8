#include "monitor/alarm_log.h"

#include "view/view.h"

#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define PAGE_EVENTS 256
#define LONGEST_TAIL (INT64_C(4) << 20)

struct place {
    int64_t seq, inode, offset;
};

struct log_file {
    const char *path;
    int fd;
    struct mw_bytes tail; /* a line end, then what the files hold beyond the noted place */
    struct mw_bytes fresh;
};

static void log_file_release(struct log_file *log)
{
    if (log->fd >= 0)
        close(log->fd);
    mw_bytes_release(&log->tail);
    mw_bytes_release(&log->fresh);
}

static bool load_place(struct mw_store *store, struct place *place, struct mw_error *err)
{
    return mw_store_get_number(store, "alarm_log.seq", &place->seq, err) &&
           mw_store_get_number(store, "alarm_log.inode", &place->inode, err) &&
           mw_store_get_number(store, "alarm_log.offset", &place->offset, err);
}

static bool put_place(struct mw_store *store, const struct place *place, struct mw_error *err)
{
    return mw_store_put_number(store, "alarm_log.seq", place->seq, err) &&
           mw_store_put_number(store, "alarm_log.inode", place->inode, err) &&
           mw_store_put_number(store, "alarm_log.offset", place->offset, err);
}

/* A place that cannot be noted costs only a longer search next time. */
static void note_place(struct mw_store *store, const struct log_file *log, int64_t seq)
{
    struct stat file;
    struct mw_error ignored;
    if (fstat(log->fd, &file) != 0 || !mw_store_begin(store, MW_SURVIVES_CRASH, &ignored))
        return;
    struct place place = { seq, (int64_t)file.st_ino, file.st_size };
    mw_store_end(store, put_place(store, &place, &ignored), &ignored);
}

static void read_from(const char *path, int64_t offset, struct mw_bytes *tail)
{
    int fd = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    if (fd < 0)
        return;
    struct stat file;
    if (fstat(fd, &file) == 0 && S_ISREG(file.st_mode)) {
        char block[4096];
        offset = MW_MAX(offset, file.st_size - LONGEST_TAIL);
        for (ssize_t size; (size = pread(fd, block, sizeof(block), offset)) > 0; offset += size)
            mw_bytes_put(tail, block, size);
    }
    close(fd);
}

/* A renamed file is known by its inode; a copy that was made before truncating, only by its usual name. */
static void read_rotated(const char *path, const struct place *place, struct mw_bytes *tail)
{
    MW_AUTOFREE char *pattern = mw_format("%s?*", path);
    MW_AUTOFREE char *copy = mw_format("%s.1", path);
    const char *rotated = copy;
    glob_t found = { 0 };
    glob(pattern, GLOB_NOSORT, NULL, &found);
    for (size_t i = 0; i < found.gl_pathc; i++) {
        struct stat file;
        if (stat(found.gl_pathv[i], &file) == 0 && (int64_t)file.st_ino == place->inode)
            rotated = found.gl_pathv[i];
    }
    read_from(rotated, place->offset, tail);
    globfree(&found);
    if (tail->data[tail->size - 1] != '\n')
        mw_bytes_put(tail, "\n", 1);
}

static void read_tail(struct log_file *log, const struct place *place)
{
    struct stat file;
    bool same = fstat(log->fd, &file) == 0 && (int64_t)file.st_ino == place->inode && file.st_size >= place->offset;
    mw_bytes_put(&log->tail, "\n", 1);
    if (!same)
        read_rotated(log->path, place, &log->tail);
    read_from(log->path, same ? place->offset : 0, &log->tail);
}

/* The file may end in part of a line: finish it if it is this one, or else leave it on a line of its own. */
static const char *mend_last_line(struct log_file *log, const char *line)
{
    size_t start = (uint8_t *)memrchr(log->tail.data, '\n', log->tail.size) + 1 - log->tail.data;
    size_t size = log->tail.size - start;
    bool is_this_line = size <= strlen(line) && memcmp(line, log->tail.data + start, size) == 0;
    log->tail.size = start;
    if (!is_this_line)
        mw_bytes_put(&log->fresh, "\n", 1);
    return is_this_line ? line + size : line;
}

static void add_missing_lines(struct log_file *log, const struct mw_events *events)
{
    for (size_t i = 0; i < events->count; i++) {
        MW_AUTOFREE char *line = mw_view_event_line(&events->items[i]);
        MW_AUTOFREE char *whole = mw_format("\n%s\n", line);
        char *written = memmem(log->tail.data, log->tail.size, whole, strlen(whole));
        if (written)
            written[1] = '\0'; /* it stands for one event only */
        else
            mw_bytes_printf(&log->fresh, "%s\n", mend_last_line(log, line));
    }
}

static bool append(struct log_file *log, const struct mw_events *events, struct mw_error *err)
{
    log->fresh.size = 0;
    add_missing_lines(log, events);
    for (size_t done = 0; done < log->fresh.size;) {
        ssize_t size = write(log->fd, log->fresh.data + done, log->fresh.size - done);
        if (size < 0)
            return mw_fail_errno(err, "cannot write %s", log->path);
        done += size;
    }
    return fdatasync(log->fd) == 0 || errno == EINVAL || mw_fail_errno(err, "cannot write %s", log->path);
}

bool mw_alarm_log_update(struct mw_store *store, const char *path, const struct mw_events *unstored,
                         struct mw_error *err)
{
    MW_SCOPED(log_file) log = { path, open(path, O_WRONLY | O_APPEND | O_CREAT | O_NONBLOCK | O_CLOEXEC, 0666) };
    if (log.fd < 0)
        return mw_fail_errno(err, "cannot open %s", path);
    struct place place = { 0 };
    if (!load_place(store, &place, err))
        return false;
    /* The lines of unstored events must stay beyond the noted place, to be recognised once they are stored. */
    bool has_unstored = unstored && unstored->count > 0;
    struct mw_event_filter page = { .after_seq = place.seq, .limit = PAGE_EVENTS };
    for (;;) {
        MW_SCOPED(mw_events) events = { 0 };
        if (!mw_store_read_events(store, &page, &events, err))
            return false;
        if (log.tail.size == 0 && (events.count > 0 || has_unstored))
            read_tail(&log, &place);
        if (events.count == 0)
            break;
        if (!append(&log, &events, err))
            return false;
        page.after_seq = events.items[events.count - 1].seq;
        if (!has_unstored && log.fresh.size > 0 && events.count == PAGE_EVENTS)
            note_place(store, &log, page.after_seq);
    }
    if (has_unstored)
        return append(&log, unstored, err);
    if (page.after_seq != place.seq)
        note_place(store, &log, page.after_seq);
    return true;
}
