#include "source/sources.h"

#include "source/keys.h"
#include "source/loader.h"

/* What the plugin was shown, which must last as long as it does. */
struct mw_feed_state {
    const struct mw_plugin *plugin;
    void *instance;
    struct mw_plugin_source source;
    MW_LIST(struct mw_plugin_channel) channels; /* the tags, then the points */
    const struct mw_plugin_channel **pointers;
    MW_LIST(const struct mw_setting *) earlier;
};

static void list_tags(struct mw_feed *feed, const struct mw_station *station, size_t source)
{
    MW_LIST(struct mw_channel) places = { 0 };
    for (size_t u = 0; u < station->unit_count; u++) {
        const struct mw_unit *unit = &station->units[u];
        for (size_t i = 0; i < unit->tag_count; i++) {
            const struct mw_tag *tag = &unit->tags[i];
            if (tag->source != source)
                continue;
            MW_PUSH(places, (struct mw_channel){ u, i });
            MW_PUSH(feed->state->channels, (struct mw_plugin_channel){ sizeof(struct mw_plugin_channel), unit->name,
                                                                       tag->name, tag->settings, tag->line });
        }
    }
    feed->tags = places.items;
    feed->tag_count = places.count;
}

static void list_points(struct mw_feed *feed, const struct mw_station *station, size_t source)
{
    MW_LIST(struct mw_channel) places = { 0 };
    for (size_t u = 0; u < station->unit_count; u++) {
        const struct mw_unit *unit = &station->units[u];
        for (size_t i = 0; i < unit->point_count; i++) {
            const struct mw_point *point = &unit->points[i];
            if (point->source != source)
                continue;
            MW_PUSH(places, (struct mw_channel){ u, i });
            MW_PUSH(feed->state->channels,
                    (struct mw_plugin_channel){ sizeof(struct mw_plugin_channel), unit->name, point->name,
                                                point->settings, point->line, point->every_ms, point->rate_hz,
                                                MW_MAX(point->channel, 1), point->key_phase_channel });
        }
    }
    feed->points = places.items;
    feed->point_count = places.count;
}

static void describe_source(struct mw_feed *feed, const struct mw_station *station, size_t index)
{
    struct mw_feed_state *state = feed->state;
    list_tags(feed, station, index);
    list_points(feed, station, index);
    state->pointers = MW_NEW(const struct mw_plugin_channel *, state->channels.count);
    for (size_t i = 0; i < state->channels.count; i++)
        state->pointers[i] = &state->channels.items[i];
    for (size_t i = 0; i < index; i++)
        if (strcmp(station->sources[i].type, feed->source->type) == 0)
            MW_PUSH(state->earlier, station->sources[i].settings);

    state->source = (struct mw_plugin_source){
        .size = sizeof(state->source),
        .station = station->name,
        .name = feed->source->name,
        .folder = station->folder,
        .line = feed->source->line,
        .poll_ms = feed->source->poll_ms,
        .settings = feed->source->settings,
        .tags = state->pointers,
        .tag_count = feed->tag_count,
        .points = state->pointers + feed->tag_count,
        .point_count = feed->point_count,
        .earlier = state->earlier.items,
        .earlier_count = state->earlier.count,
    };
}

static bool check_keys(const struct mw_feed *feed, struct mw_plugin_error *err)
{
    const struct mw_feed_state *state = feed->state;
    if (!mw_keys_check(feed->source->settings, state->plugin->source_keys, mw_source_keys, err))
        return false;
    for (size_t i = 0; i < state->channels.count; i++) {
        const struct mw_plugin_channel *channel = &state->channels.items[i];
        bool is_tag = i < feed->tag_count;
        const char *const *keys = is_tag ? state->plugin->tag_keys : state->plugin->point_keys;
        if (!mw_keys_check(channel->settings, keys, is_tag ? mw_tag_keys : mw_point_keys, err))
            return false;
        if (!keys)
            return mw_plugin_fail(err, channel->line, "a source of type %s gives no %s, so it cannot feed %s.%s",
                                  feed->source->type, is_tag ? "tags" : "waveforms", channel->unit, channel->name);
    }
    return true;
}

struct mw_feed *mw_feed_open(const struct mw_station *station, size_t source, const struct mw_plugin_host *host,
                             struct mw_error *err)
{
    MW_AUTO(mw_feed) feed = MW_NEW(struct mw_feed, 1);
    struct mw_feed_state *state = feed->state = MW_NEW(struct mw_feed_state, 1);
    feed->source = &station->sources[source];
    state->plugin = mw_plugin_load(feed->source->type, err);
    if (!state->plugin) {
        mw_error_prefix(err, "%s:%d", station->path, feed->source->line);
        return NULL;
    }
    feed->event_driven = state->plugin->flags & MW_PLUGIN_EVENT_DRIVEN;
    feed->can_probe = state->plugin->probe != NULL;
    describe_source(feed, station, source);

    struct mw_plugin_error cause = { .message = "its plugin refused it" };
    if (!check_keys(feed, &cause) || !(state->instance = state->plugin->open(&state->source, host, &cause))) {
        mw_error_set(err, MW_ERR_INVALID, "%s:%d: %.*s (source %s)", station->path,
                     cause.line ? cause.line : feed->source->line, (int)sizeof(cause.message), cause.message,
                     feed->source->name);
        return NULL;
    }
    return MW_TAKE(feed);
}

void mw_feed_free(struct mw_feed *feed)
{
    if (!feed)
        return;
    if (feed->state->instance)
        feed->state->plugin->close(feed->state->instance);
    free(feed->state->channels.items);
    free(feed->state->pointers);
    free(feed->state->earlier.items);
    free(feed->state);
    free(feed->tags);
    free(feed->points);
    free(feed);
}

void mw_feed_poll(struct mw_feed *feed)
{
    feed->state->plugin->poll(feed->state->instance);
}

bool mw_feed_probe(struct mw_feed *feed, struct mw_error *err)
{
    struct mw_plugin_error cause = { 0 };
    if (feed->state->plugin->probe(feed->state->instance, &cause))
        return true;
    return mw_fail(err, MW_ERR_SYSTEM, "%.*s", (int)sizeof(cause.message), cause.message);
}

bool mw_sources_check(const struct mw_station *station, struct mw_error *err)
{
    static const struct mw_plugin_host never_called = { .size = sizeof(never_called), .stop_fd = -1 };
    for (size_t i = 0; i < station->source_count; i++) {
        MW_AUTO(mw_feed) feed = mw_feed_open(station, i, &never_called, err);
        if (!feed)
            return false;
    }
    return true;
}
