#include "monitor/record/recorder.h"

#include "base/value.h"

#include <stdio.h>

/* A clock that says less has not been set. */
#define YEAR_1980 (3652 * MW_DAY)
/* A tag whose time goes back by less has only been corrected. */
#define CLOCK_STEP MW_HOUR

static void note_implausible(struct mw_recorder *recorder, const struct mw_fold *fold)
{
    for (size_t tag = 0; tag < recorder->unit->tag_count; tag++) {
        struct mw_tag_track *track = &recorder->tracks[tag];
        const struct mw_fold_cell *cell = &fold->cells[tag];
        if (cell->count) {
            track->implausible_since = MW_NO_TIME;
            track->span = MW_NONE;
        }
        if (cell->count || !cell->has_implausible)
            continue;
        if (track->implausible_since == MW_NO_TIME)
            track->implausible_since = fold->time;
        if (track->span == MW_NONE) {
            struct mw_span span = { .first = track->implausible_since };
            snprintf(span.tag, sizeof(span.tag), "%s", track->tag->name);
            track->span = recorder->spans.count;
            MW_PUSH(recorder->spans, span);
        }
        recorder->spans.items[track->span].last = fold->time;
        recorder->spans.items[track->span].value = cell->implausible;
    }
}

static void track_record(struct mw_recorder *recorder, struct mw_fold *fold, const double *values)
{
    size_t mode = mw_mode_of(recorder->unit, values);
    struct mw_closed_record record = { recorder->unit, fold->time, mw_run_tracker_add(recorder->runs, fold->time, mode),
                                       values };
    fold->is_tracked = recorder->must_save = true;
    if (recorder->has_implausible)
        note_implausible(recorder, fold);
    recorder->counts.records++;
    recorder->counts.records_without_mode += mode == MW_MODE_UNKNOWN;
    recorder->counts.records_stopped += mode == MW_MODE_STOPPED;
    if (recorder->shared->listener)
        recorder->shared->listener(recorder->shared->context, &record);
}

void mw_recorder_put_out(struct mw_recorder *recorder, struct mw_fold *fold, bool track)
{
    track &= !fold->is_tracked;
    if (fold->time == MW_NO_TIME || (!fold->has_news && !track))
        return;
    bool is_kept = fold->has_news && !recorder->shared->is_out_of_room;
    double *values = is_kept ? mw_frame_put(&recorder->records, fold->time) : recorder->snapshot;
    recorder->counts.records_lost += fold->has_news && !is_kept;
    mw_fold_values(fold, recorder->unit, values);
    fold->has_news = false;
    if (track)
        track_record(recorder, fold, values);
}

static void swap_open(struct mw_recorder *recorder)
{
    struct mw_fold first = recorder->open[0];
    recorder->open[0] = recorder->open[1];
    recorder->open[1] = first;
}

void mw_recorder_close_before(struct mw_recorder *recorder, int64_t time)
{
    while (recorder->open[0].time != MW_NO_TIME && recorder->open[0].time < time) {
        mw_recorder_put_out(recorder, &recorder->open[0], true);
        recorder->open[0].time = MW_NO_TIME;
        if (recorder->open[1].time != MW_NO_TIME)
            swap_open(recorder);
    }
}

void mw_recorder_close_late(struct mw_recorder *recorder)
{
    struct mw_fold *late = &recorder->late;
    struct mw_frame *frame = &recorder->late_records;
    if (late->time == MW_NO_TIME)
        return;
    if (recorder->shared->is_out_of_room) {
        recorder->counts.records_lost++;
    } else {
        double *values = mw_frame_put(frame, late->time);
        mw_fold_values(late, recorder->unit, recorder->snapshot);
        for (size_t tag = 0; tag < frame->width; tag++)
            values[tag] = isnan(values[tag]) ? recorder->snapshot[tag] : values[tag];
        if (recorder->late_rows.count < frame->rows)
            MW_PUSH(recorder->late_rows, 0);
        recorder->late_rows.items[mw_frame_find(frame, late->time)] += late->rows;
    }
    late->time = MW_NO_TIME;
}

/* Moves the unit's time, and returns the start of the oldest interval that is still open. A replay is sorted, so it
 * need not wait for stragglers. */
static int64_t advance(struct mw_recorder *recorder, int64_t time, int64_t interval)
{
    const struct mw_recording *shared = recorder->shared;
    if (time > recorder->time) {
        recorder->time = time;
        recorder->has_advanced = true;
    }
    int64_t lateness = shared->feed == MW_FEED_LIVE ? shared->station->lateness_ms : 0;
    int64_t due = recorder->time - lateness;
    int64_t open_from = due == time ? interval : mw_time_floor(due, shared->station->record_every_ms);
    mw_recorder_close_before(recorder, open_from);
    return open_from;
}

static struct mw_fold *fold_for(struct mw_recorder *recorder, int64_t interval, int64_t open_from)
{
    struct mw_fold *open = recorder->open;
    for (size_t i = 0; i < 2; i++)
        if (open[i].time == interval)
            return &open[i];
    if (interval >= open_from && interval > mw_run_tracker_last_record(recorder->runs) && open[1].time == MW_NO_TIME) {
        if (open[0].time > interval)
            swap_open(recorder);
        struct mw_fold *fold = &open[open[0].time != MW_NO_TIME];
        mw_fold_restart(fold, recorder->unit, interval);
        return fold;
    }
    if (recorder->late.time != interval) {
        mw_recorder_close_late(recorder);
        mw_fold_restart(&recorder->late, recorder->unit, interval);
    }
    recorder->has_late_news = true;
    return &recorder->late;
}

/* A waveform with a false date in the future must not make every true one look old. */
static bool may_have_waited(const struct mw_recorder *recorder, const struct mw_tag_track *track, int64_t time)
{
    int64_t future = recorder->wall + CLOCK_STEP;
    return track->tag->point != MW_NONE && (track->time <= future || time > future);
}

/* Whether a sample says how things stand now, as against filling in the past. A live one does, even if its clock has
 * gone back, unless it is a waveform that had to wait. */
static inline bool is_current(struct mw_recorder *recorder, struct mw_tag_track *track, int64_t time)
{
    if (time >= track->time)
        return time != track->resumed_at;
    if (recorder->shared->feed == MW_FEED_REPLAY || may_have_waited(recorder, track, time))
        return false;
    if (time < track->time - CLOCK_STEP && time >= YEAR_1980)
        recorder->has_stepped_back = true;
    return true;
}

static bool is_steady_now(const struct mw_recorder *recorder, int64_t time)
{
    const struct mw_unit *unit = recorder->unit;
    struct mw_stretch stretch = *mw_run_tracker_stretch(recorder->runs);
    if (time < stretch.last)
        return false;
    size_t mode = mw_mode_of(unit, recorder->snapshot);
    int64_t interval = mw_time_floor(time, recorder->shared->station->record_every_ms);
    mw_stretch_step(&stretch, &unit->steady, interval, mode);
    return mode == stretch.mode && mode != MW_MODE_STOPPED && time - stretch.start >= unit->steady.after_start_ms;
}

/* Checks the limits that need other tags' latest samples too. */
static void check_rules_across_tags(struct mw_recorder *recorder, int64_t time)
{
    const struct mw_unit *unit = recorder->unit;
    /* Live, another source's clock may be ahead. In a replay a later sample is just the end of another file. */
    int64_t oldest = time - unit->steady.max_gap_ms;
    int64_t newest = recorder->shared->feed == MW_FEED_LIVE ? time + unit->steady.max_gap_ms : time;
    for (size_t tag = 0; tag < unit->tag_count; tag++) {
        const struct mw_tag_track *track = &recorder->tracks[tag];
        bool is_fresh = !track->tag->expression && track->time >= oldest && track->time <= newest;
        recorder->snapshot[tag] = is_fresh ? track->value : NAN;
    }
    mw_derive_tags(unit, recorder->snapshot);
    bool is_steady = is_steady_now(recorder, time);
    for (size_t tag = 0; tag < unit->tag_count; tag++) {
        struct mw_tag_track *track = &recorder->tracks[tag];
        double value = recorder->snapshot[tag];
        if (!track->limit || isnan(value))
            continue;
        if (track->tag->expression && is_current(recorder, track, time)) {
            track->time = time;
            track->value = value;
        } else if (track->tag->expression || !track->tag->limits.steady_only || track->time != time) {
            continue;
        }
        if (is_steady || !track->tag->limits.steady_only)
            mw_limit_check(track->limit, time, value, &recorder->shared->reports);
        else
            mw_limit_pause(track->limit);
    }
}

/* True if the sample is news to the fold. */
static bool fold_sample(struct mw_recorder *recorder, struct mw_fold *fold, int64_t time, size_t tag, double value,
                        bool is_good)
{
    const struct mw_tag_track *track = &recorder->tracks[tag];
    struct mw_fold_cell *cell = &fold->cells[tag];
    if (time <= track->resumed_at && fold != &recorder->late)
        return false;
    if (is_good) {
        mw_fold_add(cell, track->tag->is_bit, value);
    } else {
        cell->implausible = value;
        cell->has_implausible = recorder->has_implausible = true;
        recorder->counts.values_implausible++;
    }
    return true;
}

/* `fold` is NULL for samples that are not recorded. */
static void take_samples(struct mw_recorder *recorder, struct mw_fold *fold, int64_t time,
                         const struct mw_sample *samples, size_t count)
{
    bool has_news = false, any_current = false;
    for (size_t i = 0; i < count; i++) {
        struct mw_tag_track *track = &recorder->tracks[samples[i].tag];
        double value = mw_value_round(samples[i].value);
        bool is_number = isfinite(value), is_good = is_number && mw_tag_accepts(track->tag, value);
        if (fold && is_number)
            has_news |= fold_sample(recorder, fold, time, samples[i].tag, value, is_good);
        if (!is_current(recorder, track, time))
            continue;
        any_current = true;
        track->time = time;
        track->value = is_good ? value : NAN;
        if (track->limit && is_good && !track->tag->limits.steady_only)
            mw_limit_check(track->limit, time, value, &recorder->shared->reports);
    }
    if (fold) {
        fold->has_news |= has_news;
        fold->rows += has_news;
        recorder->counts.rows_already_stored += !has_news;
    }
    if (any_current && recorder->has_rules_across_tags)
        check_rules_across_tags(recorder, time);
}

static bool has_number(const struct mw_sample *samples, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (isfinite(samples[i].value))
            return true;
    return false;
}

void mw_recorder_feed(struct mw_recorder *recorder, int64_t time, const struct mw_sample *samples, size_t count)
{
    recorder->counts.rows++;
    recorder->was_fed = true;
    recorder->is_before_1980 = recorder->shared->feed == MW_FEED_LIVE && time < YEAR_1980;
    if (recorder->is_before_1980) {
        take_samples(recorder, NULL, time, samples, count);
        return;
    }
    int64_t interval = mw_time_floor(time, recorder->shared->station->record_every_ms);
    int64_t open_from = advance(recorder, time, interval);
    struct mw_fold *fold = has_number(samples, count) ? fold_for(recorder, interval, open_from) : NULL;
    /* Once every tag has moved on, there is nothing to wait for. */
    if (count >= recorder->whole_poll && recorder->open[0].time < interval)
        mw_recorder_put_out(recorder, &recorder->open[0], true);
    take_samples(recorder, fold, time, samples, count);
}
