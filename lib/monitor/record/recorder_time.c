#include "monitor/record/recorder.h"

#include "base/log.h"

#include <math.h>

/* Samples stamped this near the wall clock come from a clock that goes on while the source is silent. */
#define NEAR_WALL_CLOCK (2 * MW_MINUTE)
/* Shorter steps back are waited out. */
#define WORTH_A_REWIND MW_DAY

static bool is_history_empty(const struct mw_recorder *recorder, int64_t from, int64_t until)
{
    struct mw_error ignored;
    MW_SCOPED(mw_frame) frame = { .width = recorder->unit->tag_count };
    return mw_store_read_records(recorder->shared->store, recorder->columns, from, until, 1, &frame, &ignored) &&
           frame.rows == 0;
}

/* After a clock has been far ahead, waiting for it would stop all scoring. So the unit's time goes back, but never into
 * recorded history, whose runs would then be listed twice. */
static void rewind_if_clear(struct mw_recorder *recorder)
{
    int64_t interval = recorder->late.time, every = recorder->shared->station->record_every_ms;
    if (interval == MW_NO_TIME || interval == recorder->rewind_tried_for || recorder->time - interval < WORTH_A_REWIND)
        return;
    recorder->rewind_tried_for = interval;
    if (!is_history_empty(recorder, interval + every, interval + WORTH_A_REWIND))
        return;
    mw_log(MW_LOG_WARNING, "unit %s: the clock went back from %s; recording goes on from %s", recorder->unit->name,
           mw_time_text(recorder->time).text, mw_time_text(interval).text);
    mw_recorder_close_before(recorder, MW_END_OF_TIME);
    mw_run_tracker_restart(recorder->runs);
    struct mw_fold unused = recorder->open[0];
    recorder->open[0] = recorder->late;
    recorder->late = unused;
    recorder->time = interval;
    recorder->must_save = true;
    for (size_t tag = 0; tag < recorder->unit->tag_count; tag++) {
        struct mw_tag_track *track = &recorder->tracks[tag];
        track->resumed_at = track->implausible_since = MW_NO_TIME;
        track->span = MW_NONE;
        if (track->time >= interval + every) {
            track->time = MW_NO_TIME;
            track->value = NAN;
        }
    }
}

void mw_recorder_hold_value(struct mw_recorder *recorder, size_t tag)
{
    const struct mw_unit *unit = recorder->unit;
    recorder->tracks[tag].is_held = true;
    for (size_t i = 0; i < unit->derived.count; i++) {
        struct mw_tag_track *derived = &recorder->tracks[unit->derived.items[i]];
        size_t count;
        const size_t *inputs = mw_expression_inputs(derived->tag->expression, &count);
        derived->is_held = true;
        while (count--)
            derived->is_held &= recorder->tracks[inputs[count]].is_held;
    }
}

static void let_delays_run_out(struct mw_recorder *recorder, int64_t time)
{
    for (size_t tag = 0; tag < recorder->unit->tag_count; tag++) {
        const struct mw_tag_track *track = &recorder->tracks[tag];
        if (track->limit && track->is_held && !isnan(track->value) && track->time != track->resumed_at)
            mw_limit_wait_until(track->limit, time, &recorder->shared->reports);
    }
}

/* Silence puts records out but leaves them open, so that a slow source's samples are not turned into late ones. */
static void sit_through_silence(struct mw_recorder *recorder, int64_t silence)
{
    const struct mw_station *station = recorder->shared->station;
    int64_t over_before = recorder->time + silence - station->lateness_ms - station->record_every_ms + 1;
    for (size_t i = 0; i < 2; i++) {
        struct mw_fold *fold = &recorder->open[i];
        if (fold->time < over_before)
            mw_recorder_put_out(recorder, fold, true);
        else if (!recorder->follows_wall_clock && silence > station->lateness_ms && fold->rows == 1)
            mw_recorder_put_out(recorder, fold, false);
    }
    if (!recorder->follows_wall_clock)
        return;
    mw_run_tracker_wait_until(recorder->runs, over_before);
    let_delays_run_out(recorder, recorder->time + silence);
}

void mw_recorder_tick(struct mw_recorder *recorder, struct mw_clock now)
{
    recorder->wall = now.wall;
    if (recorder->has_advanced) {
        recorder->advanced_at = now.monotonic;
        recorder->follows_wall_clock = llabs(now.wall - recorder->time) < NEAR_WALL_CLOCK;
    } else if (recorder->advanced_at == MW_NO_TIME && recorder->follows_wall_clock) {
        /* Silence counts from the start, so that a source has time to bring what it kept while the daemon was down. */
        recorder->advanced_at = now.monotonic;
    }
    if (recorder->has_late_news)
        recorder->late_news_at = now.monotonic;
    else if (recorder->has_advanced)
        recorder->has_stepped_back = false;
    recorder->has_advanced = recorder->has_late_news = false;

    if (recorder->has_stepped_back)
        rewind_if_clear(recorder);
    if (now.monotonic - recorder->late_news_at > recorder->shared->station->lateness_ms)
        mw_recorder_close_late(recorder);
    if (recorder->advanced_at != MW_NO_TIME)
        sit_through_silence(recorder, now.monotonic - recorder->advanced_at);
}
