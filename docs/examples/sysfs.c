/* An example source plugin: each tag is a number in a text file, which is how Linux shows 1-Wire thermometers,
 * ADCs and its own sensors.
 *
 *     cc -shared -fPIC $(pkg-config --cflags millwatch-plugin) sysfs.c -o sysfs.so
 *
 *     sources:
 *       box: {type: sysfs, folder: /sys/class/thermal, poll: 10s}
 *     units:
 *       cabinet:
 *         source: box
 *         tags:
 *           cpu: {file: thermal_zone0/temp, scale: 0.001, unit: °C}
 */

#include <millwatch-plugin.h>

#include <math.h>
#include <stdlib.h>

struct tag {
    char path[4096];
    double scale;
};

/* All state is in the instance: each source has its own, on its own thread. */
struct sysfs {
    const struct mw_plugin_host *host;
    size_t count;
    struct tag *tags;
    struct mw_plugin_sample *samples;
};

static bool parse_tag(const struct mw_plugin_channel *channel, const char *folder, struct tag *tag,
                      struct mw_plugin_error *err)
{
    const struct mw_setting *file = mw_setting_find(channel->settings, "file");
    const struct mw_setting *scale = mw_setting_find(channel->settings, "scale");
    if (!file || !file->text)
        return mw_plugin_fail(err, channel->line, "%s needs a file", channel->name);
    if (snprintf(tag->path, sizeof(tag->path), "%s/%s", folder, file->text) >= (int)sizeof(tag->path))
        return mw_plugin_fail(err, file->line, "the path is too long");

    tag->scale = 1;
    char *end = NULL;
    if (scale && (!scale->text || (tag->scale = strtod(scale->text, &end)) == 0 || *end))
        return mw_plugin_fail(err, scale->line, "scale must be a number other than 0");
    return true;
}

static void close_sysfs(void *instance)
{
    struct sysfs *self = instance;
    free(self->tags);
    free(self->samples);
    free(self);
}

/* Checks the settings, and touches no file: the sensors need not be there yet. */
static bool set_up(struct sysfs *self, const struct mw_plugin_source *source, struct mw_plugin_error *err)
{
    const struct mw_setting *folder = mw_setting_find(source->settings, "folder");
    if (!folder || !folder->text || folder->text[0] != '/')
        return mw_plugin_fail(err, folder ? folder->line : 0, "folder must be an absolute path");
    self->count = source->tag_count;
    self->tags = calloc(self->count + 1, sizeof(*self->tags));
    self->samples = calloc(self->count + 1, sizeof(*self->samples));
    if (!self->tags || !self->samples)
        return mw_plugin_fail(err, 0, "out of memory");
    for (size_t i = 0; i < self->count; i++)
        if (!parse_tag(source->tags[i], folder->text, &self->tags[i], err))
            return false;
    return true;
}

static void *open_sysfs(const struct mw_plugin_source *source, const struct mw_plugin_host *host,
                        struct mw_plugin_error *err)
{
    struct sysfs *self = calloc(1, sizeof(*self));
    if (!self)
        return NULL;
    self->host = host;
    if (set_up(self, source, err))
        return self;
    close_sysfs(self);
    return NULL;
}

/* What cannot be read is NAN, never 0 and never the value before. */
static double read_number(const char *path)
{
    char line[64] = "", *end;
    FILE *file = fopen(path, "re");
    if (!file)
        return NAN;
    bool has_line = fgets(line, sizeof(line), file);
    fclose(file);
    double number = strtod(line, &end);
    return has_line && end != line && (*end == '\n' || !*end) ? number : NAN;
}

static void poll_sysfs(void *instance)
{
    struct sysfs *self = instance;
    bool any = self->count == 0;
    for (uint32_t i = 0; i < self->count; i++) {
        self->samples[i] = (struct mw_plugin_sample){ i, read_number(self->tags[i].path) * self->tags[i].scale };
        any |= !isnan(self->samples[i].value);
    }
    self->host->state(self->host->context, any ? NULL : "none of its files can be read");
    if (any)
        self->host->samples(self->host->context, MW_PLUGIN_NOW, self->samples, self->count);
}

static const char *const source_keys[] = { "folder", NULL };
static const char *const tag_keys[] = { "file", "scale", NULL };

const struct mw_plugin millwatch_plugin = {
    .abi = MW_PLUGIN_ABI,
    .size = sizeof(struct mw_plugin),
    .source_keys = source_keys,
    .tag_keys = tag_keys,
    .open = open_sysfs,
    .poll = poll_sysfs,
    .close = close_sysfs,
};
