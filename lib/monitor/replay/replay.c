#include "monitor/replay/replay_internal.h"

#include "monitor/replay/binding.h"

#include <math.h>

#define SORT_MEMORY ((size_t)4 << 20)
#define MISSES_SHOWN 12

struct mw_replay *mw_replay_new(const struct mw_station *station, const struct mw_unit *only,
                                const struct mw_table_options *options, void (*progress)(const char *, double),
                                struct mw_error *err)
{
    MW_AUTO(mw_replay) replay = MW_NEW(struct mw_replay, 1);
    *replay = (struct mw_replay){ station, only, *options, .progress = progress };
    replay->units = MW_NEW(struct mw_replay_unit, station->unit_count + 1);
    for (size_t i = 0; i < station->unit_count; i++) {
        const struct mw_unit *unit = &station->units[i];
        replay->units[i].tags = MW_NEW(struct mw_replay_tag, unit->tag_count + 1);
        replay->units[i].samples = MW_NEW(struct mw_sample, unit->tag_count + 1);
        for (size_t tag = 0; tag < unit->tag_count && (!only || unit == only); tag++)
            if (mw_tag_is_replayable(&unit->tags[tag]))
                MW_PUSH(replay->expected, unit->tags[tag].column);
    }
    replay->options.expected = replay->expected.items;
    replay->options.expected_count = replay->expected.count;
    replay->sorter = mw_sorter_new(SORT_MEMORY, err);
    return replay->sorter ? MW_TAKE(replay) : NULL;
}

void mw_replay_free(struct mw_replay *replay)
{
    if (!replay)
        return;
    for (size_t i = 0; i < replay->station->unit_count; i++) {
        for (size_t tag = 0; tag < replay->station->units[i].tag_count; tag++)
            free(replay->units[i].tags[tag].miss);
        free(replay->units[i].tags);
        free(replay->units[i].samples);
    }
    for (size_t i = 0; i < replay->routes.count; i++)
        free(replay->routes.items[i].tags.items);
    for (size_t i = 0; i < replay->files.count; i++) {
        free(replay->files.items[i].path);
        mw_bytes_release(&replay->files.items[i].description);
    }
    mw_sorter_free(replay->sorter);
    free(replay->expected.items);
    free(replay->routes.items);
    free(replay->files.items);
    free(replay->waiting.items);
    free(replay->units);
    free(replay);
}

bool mw_replay_start(struct mw_replay *replay, struct mw_error *err)
{
    if (replay->files.count && !replay->values) {
        const struct mw_replay_file *file = replay->files.items;
        return mw_fail(err, MW_ERR_INVALID, "%s: the columns that the station file names hold no usable numbers:\n%.*s",
                       file->path, (int)file->description.size - 1, file->description.data);
    }
    return mw_sorter_finish(replay->sorter, err);
}

int64_t mw_replay_next_time(const struct mw_replay *replay)
{
    const struct mw_sorted_row *row = mw_sorter_peek(replay->sorter);
    return row ? row->time : MW_END_OF_TIME;
}

double mw_replay_progress(const struct mw_replay *replay)
{
    return mw_sorter_progress(replay->sorter);
}

/* A bad value never drags a good one of the same time along. */
static void fold(const struct mw_tag *tag, struct mw_replay_tag *state, double *kept, double value)
{
    if (!mw_tag_accepts(tag, *kept) && !isnan(value))
        *kept = value;
    else if (mw_tag_accepts(tag, value))
        *kept = tag->is_bit ? value : *kept + (value - *kept) / (double)++state->folded;
}

static void merge_row(struct mw_replay *replay, const struct mw_route *route, const struct mw_sorted_row *row)
{
    struct mw_replay_unit *unit = &replay->units[route->unit];
    for (size_t i = 0; !unit->is_merging && i < unit->sample_count; i++) {
        unit->tags[unit->samples[i].tag].sample = i;
        unit->tags[unit->samples[i].tag].folded = 1;
    }
    unit->is_merging = true;
    bool repeats = false;
    for (size_t i = 0; i < row->count; i++) {
        size_t tag = route->tags.items[i];
        struct mw_replay_tag *state = &unit->tags[tag];
        double value = mw_sorted_row_value(row, i);
        state->values += !isnan(value);
        if (state->folded) {
            double *kept = &unit->samples[state->sample].value;
            repeats |= !isnan(*kept) && !isnan(value);
            fold(&replay->station->units[route->unit].tags[tag], state, kept, value);
        } else {
            state->folded = 1;
            state->sample = unit->sample_count++;
            unit->samples[state->sample] = (struct mw_sample){ tag, value };
        }
    }
    if (repeats)
        mw_tally_add(&replay->files.items[route->file].repeated, row->line, NULL, NULL);
}

static void gather(struct mw_replay *replay, const struct mw_sorted_row *row)
{
    const struct mw_route *route = &replay->routes.items[row->label];
    struct mw_replay_unit *unit = &replay->units[route->unit];
    if (unit->sample_count) {
        merge_row(replay, route, row);
        return;
    }
    MW_PUSH(replay->waiting, route->unit);
    const size_t *tags = route->tags.items;
    struct mw_replay_tag *states = unit->tags;
    struct mw_sample *samples = unit->samples;
    unit->sample_count = row->count;
    for (size_t i = 0, count = row->count; i < count; i++) {
        struct mw_sample sample = { tags[i], mw_sorted_row_value(row, i) };
        samples[i] = sample;
        states[sample.tag].values += !isnan(sample.value);
    }
}

static int compare_indices(const void *first, const void *second)
{
    size_t a = *(const size_t *)first, b = *(const size_t *)second;
    return (a > b) - (a < b);
}

/* Samples go in the order of their tags, so that events do not depend on the order of rows or files. */
static void end_merging(struct mw_replay_unit *unit)
{
    _Static_assert(offsetof(struct mw_sample, tag) == 0, "samples are sorted as indices");
    unit->is_merging = false;
    bool is_ordered = true;
    for (size_t i = 0; i < unit->sample_count; i++) {
        unit->tags[unit->samples[i].tag].folded = 0;
        is_ordered &= !i || unit->samples[i - 1].tag < unit->samples[i].tag;
    }
    if (!is_ordered)
        qsort(unit->samples, unit->sample_count, sizeof(*unit->samples), compare_indices);
}

bool mw_replay_feed_next(struct mw_replay *replay, struct mw_monitor *monitor, struct mw_error *err)
{
    int64_t time = mw_replay_next_time(replay);
    for (const struct mw_sorted_row *row; (row = mw_sorter_peek(replay->sorter)) && row->time == time;) {
        gather(replay, row);
        if (!mw_sorter_drop(replay->sorter, err))
            return false;
    }
    if (replay->waiting.count > 1)
        qsort(replay->waiting.items, replay->waiting.count, sizeof(size_t), compare_indices);
    for (size_t i = 0; i < replay->waiting.count; i++) {
        struct mw_replay_unit *unit = &replay->units[replay->waiting.items[i]];
        if (unit->is_merging)
            end_merging(unit);
        mw_monitor_feed(monitor, replay->waiting.items[i], time, unit->samples, unit->sample_count);
        unit->sample_count = 0;
    }
    replay->waiting.count = 0;
    return true;
}

static void describe_misses(const struct mw_unit *unit, const struct mw_replay_unit *state, struct mw_bytes *text)
{
    size_t misses = 0;
    for (size_t i = 0; i < unit->tag_count && state->is_bound; i++) {
        const struct mw_replay_tag *tag = &state->tags[i];
        if (tag->values || !mw_tag_is_replayable(&unit->tags[i]) || ++misses > MISSES_SHOWN)
            continue;
        mw_bytes_printf(text, "warning: %s got no values for %s: ", unit->name, unit->tags[i].name);
        if (tag->is_bound || !tag->miss)
            mw_bytes_printf(text, "\"%s\" holds no numbers\n", unit->tags[i].column);
        else
            mw_bytes_printf(text, "%s\n", tag->miss);
    }
    if (misses > MISSES_SHOWN)
        mw_bytes_printf(text, "warning: %s got no values for %zu more tags\n", unit->name, misses - MISSES_SHOWN);
}

void mw_replay_describe(const struct mw_replay *replay, struct mw_bytes *text)
{
    for (size_t i = 0; i < replay->files.count; i++) {
        const struct mw_replay_file *file = &replay->files.items[i];
        mw_bytes_printf(text, "%s: %zu row%s read, from %s to %s\n", file->path, file->rows, file->rows == 1 ? "" : "s",
                        mw_time_text(file->first).text, mw_time_text(file->last).text);
        mw_bytes_put(text, file->description.data, file->description.size);
        mw_tally_describe(&file->repeated, "row", "with a repeated time, folded", text);
    }
    for (size_t i = 0; i < replay->station->unit_count; i++)
        describe_misses(&replay->station->units[i], &replay->units[i], text);
}
