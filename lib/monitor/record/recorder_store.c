#include "monitor/record/recorder.h"

#include "monitor/history.h"
#include "store/query.h"

#include <math.h>

enum {
    STATE_VERSION = 1
};

enum clock_flag {
    HAS_STEPPED_BACK = 1,
    FOLLOWS_WALL_CLOCK = 2,
};

static void encode_track(const struct mw_recorder *recorder, size_t tag, struct mw_bytes *limit, struct mw_bytes *out)
{
    const struct mw_tag_track *track = &recorder->tracks[tag];
    mw_bytes_put_uint(out, (uint64_t)recorder->columns->ids[tag]);
    mw_bytes_put_int(out, recorder->time - track->time);
    mw_bytes_put_double(out, track->value);
    mw_bytes_put_int(out, track->implausible_since - MW_NO_TIME);
    for (size_t i = 0; i < 2; i++)
        if (recorder->open[i].time != MW_NO_TIME)
            mw_fold_cell_encode(&recorder->open[i].cells[tag], out);
    limit->size = 0;
    if (track->limit)
        mw_limit_encode(track->limit, limit);
    mw_bytes_put_uint(out, limit->size);
    mw_bytes_put(out, limit->data, limit->size);
}

static void encode(const struct mw_recorder *recorder, struct mw_bytes *out)
{
    mw_bytes_put_uint(out, STATE_VERSION);
    mw_run_tracker_encode(recorder->runs, out);
    mw_bytes_put_int(out, recorder->time);
    mw_bytes_put_uint(out, (recorder->has_stepped_back ? HAS_STEPPED_BACK : 0) |
                               (recorder->follows_wall_clock ? FOLLOWS_WALL_CLOCK : 0));
    for (size_t i = 0; i < 2; i++) {
        mw_bytes_put_int(out, recorder->open[i].time);
        mw_bytes_put_uint(out, recorder->open[i].has_news);
        mw_bytes_put_uint(out, recorder->open[i].is_tracked);
    }
    MW_SCOPED(mw_bytes) limit = { 0 };
    for (size_t tag = 0; tag < recorder->unit->tag_count; tag++)
        encode_track(recorder, tag, &limit, out);
}

/* The tag with that id, looked for from `hint` on; MW_NONE if it has left the station file. */
static size_t find_tag(const struct mw_columns *columns, int64_t id, size_t hint)
{
    for (size_t i = 0; i < columns->count; i++)
        if (columns->ids[(hint + i) % columns->count] == id)
            return (hint + i) % columns->count;
    return MW_NONE;
}

static void decode_track(struct mw_recorder *recorder, size_t hint, struct mw_reader *in)
{
    size_t tag = find_tag(recorder->columns, (int64_t)mw_read_uint(in), hint);
    struct mw_tag_track gone = { 0 }, *track = tag == MW_NONE ? &gone : &recorder->tracks[tag];
    track->time = track->resumed_at = recorder->time - mw_read_int(in);
    track->value = mw_read_double(in);
    track->implausible_since = MW_NO_TIME + mw_read_int(in);
    recorder->has_implausible |= track->implausible_since != MW_NO_TIME;
    for (size_t i = 0; i < 2 && recorder->open[i].time != MW_NO_TIME; i++) {
        struct mw_fold_cell cell = mw_fold_cell_decode(in);
        recorder->has_implausible |= cell.has_implausible;
        if (tag != MW_NONE)
            recorder->open[i].cells[tag] = cell;
    }
    size_t size = mw_read_count(in, in->left);
    struct mw_reader limit = { mw_read_span(in, size), size, false };
    if (track->limit && !in->failed)
        mw_limit_decode(track->limit, &limit);
}

static bool resume(struct mw_recorder *recorder, struct mw_error *err)
{
    struct mw_store *store = recorder->shared->store;
    struct mw_progress progress;
    MW_SCOPED(mw_bytes) saved = { 0 };
    if (!mw_store_get_progress(store, recorder->unit->name, &progress, &saved, err))
        return false;
    if (saved.size == 0)
        return true;
    struct mw_reader in = mw_reader_of(&saved);
    in.failed = mw_read_uint(&in) != STATE_VERSION;
    mw_run_tracker_decode(recorder->runs, &progress, &in);
    recorder->time = mw_read_int(&in);
    uint64_t clock_flags = mw_read_uint(&in);
    recorder->has_stepped_back = clock_flags & HAS_STEPPED_BACK;
    recorder->follows_wall_clock = clock_flags & FOLLOWS_WALL_CLOCK && recorder->shared->feed == MW_FEED_LIVE;
    for (size_t i = 0; i < 2; i++) {
        recorder->open[i].time = mw_read_int(&in);
        recorder->open[i].has_news = mw_read_uint(&in);
        recorder->open[i].is_tracked = mw_read_uint(&in);
    }
    for (size_t hint = 0; in.left && !in.failed; hint++)
        decode_track(recorder, hint, &in);
    return !in.failed || mw_store_damaged(store, "a unit's recording state cannot be read", err);
}

static bool align_limits(struct mw_recorder *recorder, struct mw_error *err)
{
    for (size_t tag = 0; tag < recorder->unit->tag_count; tag++) {
        const struct mw_tag_track *track = &recorder->tracks[tag];
        if (!track->limit)
            continue;
        struct mw_alarm_id id = mw_alarm_id_of(recorder->unit->name, MW_ALARM_LIMIT, track->tag->name);
        struct mw_event alarm;
        if (!mw_store_get_alarm(recorder->shared->store, &id, &alarm, err))
            return false;
        mw_limit_align(track->limit, mw_alarm_condition(&alarm.state));
    }
    return true;
}

/* Writes only if a tag is new, so that a daemon can start on a full disk. */
static bool find_columns(struct mw_recorder *recorder, struct mw_error *err)
{
    struct mw_store *store = recorder->shared->store;
    recorder->columns = mw_unit_columns(store, recorder->unit, false, err);
    if (!recorder->columns || find_tag(recorder->columns, 0, 0) == MW_NONE)
        return recorder->columns != NULL;
    mw_columns_free(MW_TAKE(recorder->columns));
    if (!mw_store_begin(store, MW_SURVIVES_CRASH, err))
        return false;
    recorder->columns = mw_unit_columns(store, recorder->unit, true, err);
    return mw_store_end(store, recorder->columns != NULL, err);
}

struct mw_recorder *mw_recorder_new(struct mw_recording *shared, const struct mw_unit *unit, struct mw_error *err)
{
    MW_AUTO(mw_recorder) recorder = MW_NEW(struct mw_recorder, 1);
    *recorder = (struct mw_recorder){
        .shared = shared,
        .unit = unit,
        .tracks = MW_NEW(struct mw_tag_track, unit->tag_count),
        .runs = mw_run_tracker_new(unit),
        .snapshot = MW_NEW(double, unit->tag_count),
        .time = MW_NO_TIME,
        .open = { mw_fold_new(unit), mw_fold_new(unit) },
        .late = mw_fold_new(unit),
        .records.width = unit->tag_count,
        .late_records.width = unit->tag_count,
        .advanced_at = MW_NO_TIME,
    };
    for (size_t i = 0; i < unit->tag_count; i++) {
        const struct mw_tag *tag = &unit->tags[i];
        struct mw_limit *limit = mw_limit_new(unit, tag);
        recorder->tracks[i] = (struct mw_tag_track){ tag, limit, MW_NO_TIME, NAN, MW_NO_TIME, MW_NO_TIME, MW_NONE };
        recorder->has_rules_across_tags |= limit && (tag->expression || tag->limits.steady_only);
        recorder->whole_poll += tag->source != MW_NONE;
    }
    if (unit->point_count || !recorder->whole_poll)
        recorder->whole_poll = SIZE_MAX;
    return find_columns(recorder, err) && resume(recorder, err) && align_limits(recorder, err) ? MW_TAKE(recorder)
                                                                                               : NULL;
}

void mw_recorder_free(struct mw_recorder *recorder)
{
    if (!recorder)
        return;
    for (size_t tag = 0; tag < recorder->unit->tag_count; tag++)
        mw_limit_free(recorder->tracks[tag].limit);
    free(recorder->tracks);
    mw_columns_free(recorder->columns);
    mw_run_tracker_free(recorder->runs);
    free(recorder->snapshot);
    mw_fold_release(&recorder->open[0]);
    mw_fold_release(&recorder->open[1]);
    mw_fold_release(&recorder->late);
    mw_frame_release(&recorder->records);
    mw_frame_release(&recorder->late_records);
    free(recorder->late_rows.items);
    mw_spans_release(&recorder->spans);
    free(recorder);
}

size_t mw_recorder_backlog(const struct mw_recorder *recorder)
{
    return (recorder->records.rows + recorder->late_records.rows) * (recorder->unit->tag_count + 1);
}

bool mw_recorder_has_news(const struct mw_recorder *recorder)
{
    return recorder->must_save || mw_recorder_backlog(recorder) || mw_run_tracker_waiting(recorder->runs);
}

static bool store_late_records(struct mw_recorder *recorder, struct mw_error *err)
{
    MW_AUTOFREE bool *added = MW_NEW(bool, recorder->late_records.rows);
    if (!mw_store_write_records(recorder->shared->store, recorder->columns, &recorder->late_records, MW_KEEP_STORED,
                                added, err))
        return false;
    recorder->late_rows_added = recorder->late_rows_known = 0;
    for (size_t row = 0; row < recorder->late_records.rows; row++)
        *(added[row] ? &recorder->late_rows_added : &recorder->late_rows_known) += recorder->late_rows.items[row];
    return true;
}

bool mw_recorder_store(struct mw_recorder *recorder, struct mw_error *err)
{
    struct mw_store *store = recorder->shared->store;
    const char *unit = recorder->unit->name;
    if (!recorder->was_fed && !mw_recorder_has_news(recorder))
        return true;
    for (size_t i = 0; i < recorder->spans.count; i++)
        if (!mw_store_put_span(store, unit, MW_SPAN_IMPLAUSIBLE, &recorder->spans.items[i], err))
            return false;
    struct mw_progress progress = mw_run_tracker_progress(recorder->runs);
    MW_SCOPED(mw_bytes) state = { 0 };
    encode(recorder, &state);
    return mw_store_write_records(store, recorder->columns, &recorder->records, MW_REPLACE_STORED, NULL, err) &&
           store_late_records(recorder, err) && mw_run_tracker_store(recorder->runs, store, err) &&
           mw_store_put_progress(store, unit, &progress, &state, err);
}

/* Keeps the room that ordinary commits need, and gives back what a backlog took. */
static void empty_frame(struct mw_frame *frame)
{
    if (frame->capacity > 4 * MW_MAX(frame->rows, 4))
        mw_frame_release(frame);
    frame->rows = 0;
}

void mw_recorder_stored(struct mw_recorder *recorder)
{
    recorder->counts.rows_late += recorder->late_rows_added;
    recorder->counts.rows_already_stored += recorder->late_rows_known;
    recorder->late_rows_added = recorder->late_rows_known = 0;
    recorder->counts.runs += mw_run_tracker_waiting(recorder->runs);
    mw_run_tracker_forget(recorder->runs);
    empty_frame(&recorder->records);
    empty_frame(&recorder->late_records);
    recorder->late_rows.count = 0;
    for (size_t tag = 0; recorder->spans.count && tag < recorder->unit->tag_count; tag++)
        recorder->tracks[tag].span = MW_NONE;
    recorder->spans.count = 0;
    recorder->was_fed = recorder->must_save = false;
}
