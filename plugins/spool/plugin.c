/* The spool source: waveform files that another program drops into a folder. */

#include "base/timestamp.h"
#include "common/points.h"
#include "common/report.h"
#include "common/settings.h"
#include "common/wait.h"
#include "source/spool_name.h"
#include "spool/folder.h"
#include "spool/shelf.h"
#include "waveform_file/waveform_file.h"

#include <errno.h>
#include <math.h>
#include <unistd.h>

/* In multiples of `settle`: how long a file that ends early is given to grow, and how long one that keeps growing
 * may hold back later ones. */
#define UNFINISHED_PATIENCE 10
#define ORDER_PATIENCE 5
/* The notice of a close can be lost. */
#define WRITER_PATIENCE_MS (10 * MW_MINUTE)

struct spool_source {
    const struct mw_plugin_source *source;
    const struct mw_plugin_host *host;
    struct mw_spool_folder folder;
    int64_t settle_ms, keep_ms;
    int move_failure; /* the errno of the last attempt */
    struct mw_throttle pruning;
};

enum verdict {
    STORED,
    REJECTED,
    SKIP, /* not yet, but later files may go first */
    HOLD, /* not yet, and later files wait too */
};

static bool has_passed(int64_t since_us, int64_t duration_ms)
{
    return mw_monotonic_us() - since_us >= 1000 * duration_ms;
}

static enum verdict offer(const struct spool_source *self, const struct mw_spool_file *file, uint32_t point,
                          const struct mw_waveform *read, struct mw_plugin_error *why)
{
    struct mw_plugin_waveform waveform = {
        .size = sizeof(waveform),
        .point = point,
        .time = file->time,
        .rate_hz = read->rate_hz,
        .count = read->count,
        .samples = read->samples,
        .key_phase = read->key_phase,
        .origin = file->name,
        .confirm = true,
    };
    enum mw_plugin_receipt receipt = self->host->waveform(self->host->context, &waveform, why);
    return receipt == MW_PLUGIN_TAKEN ? STORED : receipt == MW_PLUGIN_REFUSED ? REJECTED : HOLD;
}

static enum verdict read_file(const struct spool_source *self, struct mw_spool_file *file, const char *path,
                              struct mw_plugin_error *why)
{
    size_t length;
    int64_t time;
    uint32_t point;
    if (!mw_spool_name_parse(file->name, &length, &time)) {
        mw_plugin_error_set(why, 0, "its name is not like UNIT.POINT.20240131T120000Z.wav");
        return REJECTED;
    }
    if (!mw_source_find_point(self->source, file->name, length, &point, why))
        return REJECTED;

    const struct mw_plugin_channel *channel = self->source->points[point];
    struct mw_waveform_options options = { isnan(channel->rate_hz) ? 0 : channel->rate_hz, channel->signal_input,
                                           channel->key_phase_input };
    MW_SCOPED(mw_waveform) waveform = { 0 };
    struct mw_error err;
    bool readable = mw_waveform_read(path, &options, &waveform, &err);
    if (!mw_spool_file_is_unchanged(file, path))
        return SKIP;
    if (readable)
        return offer(self, file, point, &waveform, why);

    const char *cause = strncmp(err.message, path, strlen(path)) == 0 ? err.message + strlen(path) : err.message;
    mw_plugin_error_set(why, 0, "%s", cause + strspn(cause, ": "));
    file->looked_unfinished = !file->moved_in && (strstr(cause, "truncated") || strstr(cause, "empty"));
    return file->looked_unfinished && !has_passed(file->changed_us, UNFINISHED_PATIENCE * self->settle_ms) ? SKIP
                                                                                                           : REJECTED;
}

static enum verdict judge(const struct spool_source *self, struct mw_spool_file *file, const char *path,
                          struct mw_plugin_error *why)
{
    if (file->handled || (file->being_written && !has_passed(file->changed_us, WRITER_PATIENCE_MS)) ||
        (file->looked_unfinished && !has_passed(file->changed_us, UNFINISHED_PATIENCE * self->settle_ms)))
        return SKIP;
    if (!file->moved_in && !has_passed(file->changed_us, self->settle_ms))
        return file->changed_us - file->first_seen_us > 1000 * self->settle_ms * ORDER_PATIENCE ? SKIP : HOLD;
    return mw_spool_file_has_writer(path) ? SKIP : read_file(self, file, path, why);
}

static void put_away(struct spool_source *self, struct mw_spool_file *file, const char *path, const char *why)
{
    bool gone = !why && !self->keep_ms
                    ? unlink(path) == 0
                    : mw_spool_shelve(self->folder.path, file->name, why ? MW_SPOOL_REJECTED : MW_SPOOL_DONE, why);
    self->move_failure = gone || errno == ENOENT ? 0 : errno;
    file->handled = true;
    if (why)
        mw_host_log(self->host, MW_PLUGIN_WARNING, "%s is set aside%s: %s", file->name,
                    gone ? " in " MW_SPOOL_REJECTED "/" : "", why);
}

/* True if it stopped only for lack of time. */
static bool work_through(struct spool_source *self)
{
    int64_t deadline_us = mw_deadline_in(MW_SECOND);
    for (size_t i = 0; i < self->folder.files.count; i++) {
        struct mw_spool_file *file = &self->folder.files.items[i];
        MW_AUTOFREE char *path = mw_format("%s/%s", self->folder.path, file->name);
        struct mw_plugin_error why = { 0 };
        enum verdict verdict = judge(self, file, path, &why);
        if (verdict == HOLD)
            return false;
        if (verdict == SKIP)
            continue;
        put_away(self, file, path, verdict == REJECTED ? why.message : NULL);
        if (mw_monotonic_us() > deadline_us || mw_is_stopping(self->host->stop_fd))
            return true;
    }
    return false;
}

static void poll_source(void *instance)
{
    struct spool_source *self = instance;
    const struct mw_plugin_host *host = self->host;
    bool more = false;
    if (!mw_spool_folder_scan(&self->folder)) {
        mw_host_trouble(host, "cannot read the folder %s: %s", self->folder.path, strerror(errno));
    } else {
        more = work_through(self);
        if (self->move_failure)
            mw_host_trouble(host, "cannot move files out of %s, so it will fill up: %s", self->folder.path,
                            strerror(self->move_failure));
        else
            host->state(host->context, NULL);
        if (self->keep_ms && mw_throttle_allows(&self->pruning))
            mw_spool_prune(self->folder.path, self->keep_ms);
    }
    /* The first wait lets a burst of notices gather into one scan. */
    if (!more && mw_sleep_until(host->stop_fd, mw_deadline_in(20)))
        mw_wait_for(self->folder.notices, POLLIN, host->stop_fd,
                    mw_deadline_in(self->folder.files.count ? MW_MIN(self->settle_ms / 4, MW_SECOND) : MW_SECOND));
}

static void close_source(void *instance)
{
    mw_spool_folder_release(&((struct spool_source *)instance)->folder);
    free(instance);
}

static bool parse_settings(struct spool_source *self, struct mw_plugin_error *err)
{
    const struct mw_plugin_source *source = self->source;
    if (!mw_setting_path(source->settings, "folder", source->folder, &self->folder.path, err) ||
        !mw_setting_duration(source->settings, "settle", 10, MW_HOUR, &self->settle_ms, err) ||
        !mw_setting_duration(source->settings, "keep", 0, 36500 * MW_DAY, &self->keep_ms, err))
        return false;
    const struct mw_setting *own = mw_setting_find(source->settings, "folder");
    if (!own)
        return mw_plugin_fail(err, 0, "a spool source needs folder");
    for (size_t i = 0; i < source->earlier_count; i++) {
        const struct mw_setting *other = mw_setting_find(source->earlier[i], "folder");
        if (other && other->text && strcmp(other->text, own->text) == 0)
            return mw_plugin_fail(err, own->line,
                                  "the source on line %d watches this folder; let it feed all the points", other->line);
    }
    return true;
}

static void *open_source(const struct mw_plugin_source *source, const struct mw_plugin_host *host,
                         struct mw_plugin_error *err)
{
    struct spool_source *self = MW_NEW(struct spool_source, 1);
    *self = (struct spool_source){ source, host, { .notices = -1 }, .settle_ms = 1500, .keep_ms = 7 * MW_DAY };
    if (parse_settings(self, err))
        return self;
    close_source(self);
    return NULL;
}

static const char *const source_keys[] = { "folder", "settle", "keep", NULL };

const struct mw_plugin millwatch_plugin = {
    .abi = MW_PLUGIN_ABI,
    .flags = MW_PLUGIN_EVENT_DRIVEN,
    .size = sizeof(struct mw_plugin),
    .source_keys = source_keys,
    .point_keys = mw_no_keys,
    .open = open_source,
    .poll = poll_source,
    .close = close_source,
};
