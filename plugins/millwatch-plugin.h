/* The interface between millwatch and a source plugin. SPDX-License-Identifier: MIT
 *
 * A plugin is a shared object named TYPE.so that exports one `struct mw_plugin` as `millwatch_plugin`. It links
 * against nothing of millwatch.
 *
 * Within one MW_PLUGIN_ABI, a struct that begins with `size` may gain members at its end and nothing else
 * changes. Whoever fills such a struct sets `size` to its sizeof; whoever reads it tests later members with
 * MW_PLUGIN_HAS(). The other structs are fixed.
 *
 * Calls on one instance never overlap. Different instances run on different threads at the same time.
 * The host ignores SIGPIPE. */

#ifndef MILLWATCH_PLUGIN_H
#define MILLWATCH_PLUGIN_H

#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

#ifdef __cplusplus
extern "C" {
#endif

#define MW_PLUGIN_ABI 1

#define MW_PLUGIN_HAS(object, member) \
    ((object)->size >= offsetof(__typeof__(*(object)), member) + sizeof((object)->member))

/* Times are milliseconds since 1970 UTC. This one asks the host to use its own clock. */
#define MW_PLUGIN_NOW INT64_MIN
/* The most samples in one waveform. */
#define MW_PLUGIN_WAVEFORM_MAX ((size_t)1 << 24)

enum mw_setting_kind {
    MW_SETTING_SCALAR,
    MW_SETTING_LIST,
    MW_SETTING_MAPPING,
};

/* A read-only node of the station file. */
struct mw_setting {
    enum mw_setting_kind kind;
    int line;                       /* from 1 */
    const char *key;                /* in its mapping, where keys are unique; NULL elsewhere */
    const char *text;               /* of a scalar, as written, in UTF-8; NULL for the other kinds */
    const struct mw_setting *items; /* of a list or mapping, in the order of the file */
    size_t count;
};

/* A tag or a vibration point that the source feeds. Its number is its place in `tags` or `points`. */
struct mw_plugin_channel {
    size_t size;
    const char *unit, *name;           /* "u1", "speed" */
    const struct mw_setting *settings; /* a mapping that holds only keys of the plugin's list */
    int line;
    /* Of points only. */
    int64_t every_ms;         /* how often a waveform is expected */
    double rate_hz;           /* NAN if the station file gives none */
    unsigned signal_input;    /* which input of a file or card is the signal, from 1 */
    unsigned key_phase_input; /* and which the key phase; 0 for none */
};

/* Everything here stays valid until `close`. */
struct mw_plugin_source {
    size_t size;
    const char *station, *name;
    const char *folder; /* where relative paths start */
    int line;
    int64_t poll_ms;
    const struct mw_setting *settings;
    const struct mw_plugin_channel *const *tags, *const *points;
    size_t tag_count, point_count;
    /* The settings of the sources of this type that come earlier in the file, to check what they share. */
    const struct mw_setting *const *earlier;
    size_t earlier_count;
};

/* The host adds the station file's name, and the source's line if `line` is left 0. */
struct mw_plugin_error {
    int line;
    char message[508];
};

struct mw_plugin_sample {
    uint32_t tag;
    double value; /* NAN for a missing or bad one */
};

struct mw_plugin_waveform {
    size_t size;
    uint32_t point;
    int64_t time; /* of the first sample, or MW_PLUGIN_NOW */
    double rate_hz;
    size_t count;
    const float *samples;   /* before the point's `scale`, which the host applies */
    const float *key_phase; /* `count` samples taken at the same instants, or NULL */
    const char *origin;     /* for messages, such as a file's name; may be NULL */
    bool confirm;           /* do not return until the outcome is stored */
};

enum mw_plugin_receipt {
    MW_PLUGIN_TAKEN,   /* with `confirm`: stored, now or earlier, so the original may go */
    MW_PLUGIN_NOT_NOW, /* no room, or stopping: offer it again later, or drop it */
    MW_PLUGIN_REFUSED, /* it will never do; the error says why */
};

/* What `probe` found for one tag. */
struct mw_plugin_finding {
    size_t size;
    uint32_t tag;
    const char *name;      /* instead of `tag`, for a value of the source's own, such as its clock; else NULL */
    double value;          /* as a poll would give it */
    const char *problem;   /* why it is NAN, or NULL */
    const char *place;     /* such as a register table; may be NULL */
    int64_t address;       /* within the place; -1 for none */
    const char *format;    /* how the value was decoded; may be NULL */
    const uint16_t *words; /* the raw registers, if it has any */
    size_t word_count;
};

/* The values are syslog's. */
enum mw_plugin_level {
    MW_PLUGIN_WARNING = 4,
    MW_PLUGIN_INFO = 6,
    MW_PLUGIN_DEBUG = 7,
};

/* Call these only from within `poll` or `probe`, on that thread. The host copies what it keeps. */
struct mw_plugin_host {
    size_t size;
    void *context;
    /* Becomes readable, and stays so, when the source must stop. Put it in every wait; never read it. */
    int stop_fd;
    /* Values that belong to one instant. Never blocks. */
    void (*samples)(void *context, int64_t time, const struct mw_plugin_sample *samples, size_t count);
    enum mw_plugin_receipt (*waveform)(void *context, const struct mw_plugin_waveform *waveform,
                                       struct mw_plugin_error *err);
    /* NULL: the device answers. Otherwise why it does not. May be repeated freely: the host logs changes and
     * keeps the source's alarm. */
    void (*state)(void *context, const char *trouble);
    /* The host adds the source's name. */
    void (*log)(void *context, enum mw_plugin_level level, const char *message);
    /* From `probe` only. */
    void (*found)(void *context, const struct mw_plugin_finding *finding);
};

/* `poll` waits for its data by itself, for about a second at most, and is called again at once. Without this
 * flag it is called every `poll_ms`, and turns that it overran are skipped and counted. */
#define MW_PLUGIN_EVENT_DRIVEN 1u

struct mw_plugin {
    uint32_t abi; /* MW_PLUGIN_ABI */
    uint32_t flags;
    size_t size;
    /* The keys that it takes, each list ended by NULL; the host refuses all others. A NULL `tag_keys` or
     * `point_keys` means that it feeds no tags, or no points. */
    const char *const *source_keys, *const *tag_keys, *const *point_keys;
    /* Checks the settings and returns an instance, or NULL with `err` filled in. It must touch no device, socket
     * or file: it also serves `millwatch check`, and reloads, while another instance of the source is running. */
    void *(*open)(const struct mw_plugin_source *source, const struct mw_plugin_host *host,
                  struct mw_plugin_error *err);
    /* Connects if need be, reads, and hands over the results. It never gives up: it reports trouble through
     * `state` and tries again in a later call. */
    void (*poll)(void *instance);
    void (*close)(void *instance);
    /* Optional: reads each tag once and reports it through `found`. Without it, `millwatch probe` shows what
     * `poll` gives. */
    bool (*probe)(void *instance, struct mw_plugin_error *err);
};

extern __attribute__((visibility("default"))) const struct mw_plugin millwatch_plugin;

/* NULL if there is no such key. */
static inline const struct mw_setting *mw_setting_find(const struct mw_setting *mapping, const char *key)
{
    for (size_t i = 0; mapping && mapping->kind == MW_SETTING_MAPPING && i < mapping->count; i++)
        if (strcmp(mapping->items[i].key, key) == 0)
            return &mapping->items[i];
    return NULL;
}

__attribute__((format(printf, 3, 4))) static inline void mw_plugin_error_set(struct mw_plugin_error *err, int line,
                                                                             const char *format, ...)
{
    va_list args;
    va_start(args, format);
    vsnprintf(err->message, sizeof(err->message), format, args);
    va_end(args);
    err->line = line;
}

static inline bool mw_plugin_failed(void)
{
    return false;
}

/* The same as an expression that is false, for `return mw_plugin_fail(err, line, ...)`. */
#define mw_plugin_fail(...) (mw_plugin_error_set(__VA_ARGS__), mw_plugin_failed())

#ifdef __cplusplus
}
#endif

#endif
