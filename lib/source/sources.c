#include "source/sources.h"

#include "source/keys.h"
#include "source/loader.h"

/* What the plugin was shown, which must last as long as it does. */
struct mw_input_state {
    const struct mw_plugin *plugin;
    void *instance;
    struct mw_plugin_source source;
    MW_LIST(struct mw_plugin_channel) channels; /* the tags, then the points */
    const struct mw_plugin_channel **pointers;
    MW_LIST(const struct mw_setting *) earlier;
};

static void list_tags(struct mw_input *input, const struct mw_station *station, size_t source)
{
    MW_LIST(struct mw_channel) places = { 0 };
    for (size_t u = 0; u < station->unit_count; u++) {
        const struct mw_unit *unit = &station->units[u];
        for (size_t i = 0; i < unit->tag_count; i++) {
            const struct mw_tag *tag = &unit->tags[i];
            if (tag->source != source)
                continue;
            MW_PUSH(places, (struct mw_channel){ u, i });
            MW_PUSH(input->state->channels, (struct mw_plugin_channel){ sizeof(struct mw_plugin_channel), unit->name,
                                                                        tag->name, tag->settings, tag->line });
        }
    }
    input->tags = places.items;
    input->tag_count = places.count;
}

static void list_points(struct mw_input *input, const struct mw_station *station, size_t source)
{
    MW_LIST(struct mw_channel) places = { 0 };
    for (size_t u = 0; u < station->unit_count; u++) {
        const struct mw_unit *unit = &station->units[u];
        for (size_t i = 0; i < unit->point_count; i++) {
            const struct mw_point *point = &unit->points[i];
            if (point->source != source)
                continue;
            MW_PUSH(places, (struct mw_channel){ u, i });
            MW_PUSH(input->state->channels,
                    (struct mw_plugin_channel){ sizeof(struct mw_plugin_channel), unit->name, point->name,
                                                point->settings, point->line, point->every_ms, point->rate_hz,
                                                MW_MAX(point->channel, 1), point->key_phase_channel });
        }
    }
    input->points = places.items;
    input->point_count = places.count;
}

static void describe_source(struct mw_input *input, const struct mw_station *station, size_t index)
{
    struct mw_input_state *state = input->state;
    list_tags(input, station, index);
    list_points(input, station, index);
    state->pointers = MW_NEW(const struct mw_plugin_channel *, state->channels.count);
    for (size_t i = 0; i < state->channels.count; i++)
        state->pointers[i] = &state->channels.items[i];
    for (size_t i = 0; i < index; i++)
        if (strcmp(station->sources[i].type, input->source->type) == 0)
            MW_PUSH(state->earlier, station->sources[i].settings);

    state->source = (struct mw_plugin_source){
        .size = sizeof(state->source),
        .station = station->name,
        .name = input->source->name,
        .folder = station->folder,
        .line = input->source->line,
        .poll_ms = input->source->poll_ms,
        .settings = input->source->settings,
        .tags = state->pointers,
        .tag_count = input->tag_count,
        .points = state->pointers + input->tag_count,
        .point_count = input->point_count,
        .earlier = state->earlier.items,
        .earlier_count = state->earlier.count,
    };
}

static bool check_keys(const struct mw_input *input, struct mw_plugin_error *err)
{
    const struct mw_input_state *state = input->state;
    if (!mw_keys_check(input->source->settings, state->plugin->source_keys, mw_source_keys, err))
        return false;
    for (size_t i = 0; i < state->channels.count; i++) {
        const struct mw_plugin_channel *channel = &state->channels.items[i];
        bool is_tag = i < input->tag_count;
        const char *const *keys = is_tag ? state->plugin->tag_keys : state->plugin->point_keys;
        if (!mw_keys_check(channel->settings, keys, is_tag ? mw_tag_keys : mw_point_keys, err))
            return false;
        if (!keys)
            return mw_plugin_fail(err, channel->line, "a source of type %s gives no %s, so it cannot feed %s.%s",
                                  input->source->type, is_tag ? "tags" : "waveforms", channel->unit, channel->name);
    }
    return true;
}

struct mw_input *mw_input_open(const struct mw_station *station, size_t source, const struct mw_plugin_host *host,
                               struct mw_error *err)
{
    MW_AUTO(mw_input) input = MW_NEW(struct mw_input, 1);
    struct mw_input_state *state = input->state = MW_NEW(struct mw_input_state, 1);
    input->source = &station->sources[source];
    state->plugin = mw_plugin_load(input->source->type, err);
    if (!state->plugin) {
        mw_error_prefix(err, "%s:%d", station->path, input->source->line);
        return NULL;
    }
    input->event_driven = state->plugin->flags & MW_PLUGIN_EVENT_DRIVEN;
    input->can_probe = state->plugin->probe != NULL;
    describe_source(input, station, source);

    struct mw_plugin_error cause = { .message = "its plugin refused it" };
    if (!check_keys(input, &cause) || !(state->instance = state->plugin->open(&state->source, host, &cause))) {
        mw_error_set(err, MW_ERR_INVALID, "%s:%d: %.*s (source %s)", station->path,
                     cause.line ? cause.line : input->source->line, (int)sizeof(cause.message), cause.message,
                     input->source->name);
        return NULL;
    }
    return MW_TAKE(input);
}

void mw_input_free(struct mw_input *input)
{
    if (!input)
        return;
    if (input->state->instance)
        input->state->plugin->close(input->state->instance);
    free(input->state->channels.items);
    free(input->state->pointers);
    free(input->state->earlier.items);
    free(input->state);
    free(input->tags);
    free(input->points);
    free(input);
}

void mw_input_poll(struct mw_input *input)
{
    input->state->plugin->poll(input->state->instance);
}

bool mw_input_probe(struct mw_input *input, struct mw_error *err)
{
    struct mw_plugin_error cause = { 0 };
    if (input->state->plugin->probe(input->state->instance, &cause))
        return true;
    return mw_fail(err, MW_ERR_SYSTEM, "%.*s", (int)sizeof(cause.message), cause.message);
}

bool mw_sources_check(const struct mw_station *station, struct mw_error *err)
{
    static const struct mw_plugin_host never_called = { .size = sizeof(never_called), .stop_fd = -1 };
    for (size_t i = 0; i < station->source_count; i++) {
        MW_AUTO(mw_input) input = mw_input_open(station, i, &never_called, err);
        if (!input)
            return false;
    }
    return true;
}
