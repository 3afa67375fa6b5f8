#include "health/watch.h"

#include "base/timestamp.h"

#include <math.h>

/* In tolerances: a jump within one record, or within two, as a step in the middle of a record gives. */
#define JUMP_IN_ONE 2.2
#define JUMP_IN_TWO 4.0
/* Added to that: shares of the predicted change, and of how far the tag has cooled in a break. */
#define SWING_DOUBT 0.75
#define WARMING_DOUBT 0.15
/* Of the error, the share by which the tag itself must have moved. */
#define LEAST_OWN_SHARE 0.35
/* Records in a row, from the first suspect one, that make a departure a lasting one. */
#define LASTING 3
#define FULL_DOUBT_AT 3
#define ACCEPTED_AFTER MW_DAY
/* For this long, the fall back from an accepted rise is not a new departure. A rise always is. */
#define REMEMBERED_FOR (30 * MW_DAY)
/* After a departure that did not end with as clear a jump back, the next belongs to the same matter for this long.
 * The matter stays open all that time, unless the departure was its first. */
#define SAME_MATTER_FOR (90 * MW_DAY)
#define FIRST_OPEN_FOR (30 * MW_DAY)
#define ERROR_SAMPLED_EVERY 7
#define ERROR_MEMORY 20000.0

static double doubt_of(double error, double tolerance)
{
    return MW_CLAMP((fabs(error) / tolerance - 1) / (FULL_DOUBT_AT - 1), 0, 1);
}

static void note_errors(struct mw_watch *watch, double model_error, double change)
{
    const double keep = 1 - 1 / ERROR_MEMORY;
    watch->errors.count = keep * watch->errors.count + 1;
    watch->errors.model = keep * watch->errors.model + model_error * model_error;
    watch->errors.last_value = keep * watch->errors.last_value + change * change;
}

/* The model sees only changes, so moving the whole window takes the new level in without a jolt. */
static void accept_level(struct mw_watch *watch, double error)
{
    for (size_t i = 0; i < MW_WATCH_WINDOW; i++)
        watch->window.values[i] += error;
    watch->suspicion.records = 0;
}

static bool leads_back(const struct mw_watch *watch, double error, int64_t time)
{
    double left = watch->departure.size + error;
    bool remembered = watch->departure.active || (error < 0 && time - watch->departure.since < REMEMBERED_FOR);
    return remembered && fabs(left) < 0.5 * fabs(watch->departure.size);
}

static void end_departure(struct mw_watch *watch, int64_t time, bool clearly)
{
    bool is_first = watch->matter.departures == 1;
    watch->departure.active = false;
    watch->matter.until = time + (clearly ? ACCEPTED_AFTER : SAME_MATTER_FOR);
    watch->matter.open_until = is_first ? time + (clearly ? 0 : FIRST_OPEN_FOR) : watch->matter.until;
    watch->matter.open = watch->matter.open && watch->matter.open_until > time;
}

static enum mw_watch_event come_back(struct mw_watch *watch, int64_t time)
{
    bool clearly = fabs(watch->suspicion.jump) > watch->suspicion.needed;
    bool ends = watch->departure.active || (clearly && watch->matter.open && watch->matter.departures == 1);
    if (!ends)
        return MW_WATCH_NOTHING;
    end_departure(watch, time, clearly);
    watch->departure.size = 0;
    return MW_WATCH_RETURNED;
}

static enum mw_watch_event depart(struct mw_watch *watch, int64_t time)
{
    bool was_active = watch->departure.active;
    if (!watch->matter.open && (watch->matter.departures == 0 || time >= watch->matter.until)) {
        watch->matter.departures = 0;
        watch->matter.since = watch->suspicion.since;
    }
    watch->matter.open = true;
    watch->matter.departures += !was_active;
    watch->departure.size = watch->suspicion.jump + (was_active ? watch->departure.size : 0);
    watch->departure.active = true;
    watch->departure.since = watch->suspicion.since;
    watch->departure.threshold = watch->suspicion.needed;
    watch->departure.doubt = doubt_of(watch->departure.size, watch->suspicion.tolerance);
    return was_active ? MW_WATCH_NOTHING : MW_WATCH_DEPARTED;
}

static enum mw_watch_event confirm(struct mw_watch *watch, int64_t time)
{
    watch->window.usual += watch->suspicion.jump;
    return leads_back(watch, watch->suspicion.jump, time) ? come_back(watch, time) : depart(watch, time);
}

/* The error that makes a departure. */
static double needed_for(const struct mw_watch *watch, double tolerances, double value, double error)
{
    /* If it is the prediction that jumped and not the tag, a condition's sensor is at fault. */
    if ((value - watch->suspicion.from) / error < LEAST_OWN_SHARE && !leads_back(watch, error, watch->suspicion.since))
        return INFINITY;
    /* Large predicted changes, as after a swing of load, are the least certain. So is the pace at which a machine
     * warms up again after a break. */
    double last = watch->window.values[MW_WATCH_WINDOW - 1];
    double cooled = watch->window.count < MW_WATCH_WINDOW && error > 0 ? fmax(watch->window.usual - last, 0) : 0;
    return tolerances * watch->suspicion.tolerance + SWING_DOUBT * fabs(value - error - last) + WARMING_DOUBT * cooled;
}

/* Goes on with a suspicion, and puts in `kept` what the window is to hold. */
static enum mw_watch_event pursue(struct mw_watch *watch, double error, struct mw_watch_sample *kept)
{
    size_t before = watch->suspicion.records++;
    double *jump = &watch->suspicion.jump;
    if (before == 0 ? fabs(error) <= watch->suspicion.tolerance : error / *jump < 0.5) {
        watch->suspicion.records = 0;
        return MW_WATCH_NOTHING;
    }
    if (before == 0 || (before == 1 && fabs(*jump) <= watch->suspicion.needed)) {
        *jump = error;
        watch->suspicion.needed = needed_for(watch, before == 0 ? JUMP_IN_ONE : JUMP_IN_TWO, kept->value, error);
    }
    bool large = fabs(*jump) > watch->suspicion.needed || leads_back(watch, *jump, kept->time);
    if (before == 0 || (large && before + 1 < LASTING)) {
        kept->value -= error;
        return MW_WATCH_NOTHING;
    }
    accept_level(watch, error);
    return large ? confirm(watch, kept->time) : MW_WATCH_NOTHING;
}

/* A machine that stood still in the gap has cooled, by an amount that is hard to tell. So a gap can bear out only a
 * rise that was already large, or a return under way. */
static void weigh_suspicion_at_gap(struct mw_watch *watch, int64_t time)
{
    if (watch->suspicion.records > 0 && watch->suspicion.jump <= watch->suspicion.needed &&
        !leads_back(watch, watch->suspicion.jump, time))
        accept_level(watch, watch->suspicion.value - watch->window.values[MW_WATCH_WINDOW - 1]);
}

static struct mw_watch_result judge(struct mw_watch *watch, const struct mw_watch_model *model, bool after_gap,
                                    struct mw_watch_sample *sample)
{
    if (after_gap)
        weigh_suspicion_at_gap(watch, sample->time);
    bool suspect = watch->suspicion.records > 0;
    /* A jump to a value that then stands still is the sensor's fault. */
    if (suspect && sample->value == watch->suspicion.value && mw_watch_model_is_fine(model)) {
        mw_watch_interrupt(watch);
        return (struct mw_watch_result){ 0 };
    }
    watch->suspicion.value = sample->value;
    if (!suspect) {
        watch->suspicion.tolerance = mw_watch_model_tolerance(model, &watch->window, sample);
        watch->suspicion.since = sample->time;
        watch->suspicion.from = watch->window.values[MW_WATCH_WINDOW - 1];
    }
    /* A value that has hardly moved has not departed, whatever the conditions say. That spares most predictions. */
    double change = sample->value - watch->window.values[MW_WATCH_WINDOW - 1];
    bool moved = suspect || after_gap || fabs(change) > 0.5 * watch->suspicion.tolerance;
    bool sampled = watch->errors.records++ % ERROR_SAMPLED_EVERY == 0 && !suspect && !after_gap;
    if (!moved && !sampled)
        return (struct mw_watch_result){ 0 };
    double error = sample->value - mw_watch_model_predict(model, &watch->window, sample);
    if (sampled)
        note_errors(watch, error, change);
    if (!moved || (after_gap && !suspect && error < 0))
        return (struct mw_watch_result){ 0 };
    double doubt = leads_back(watch, error, sample->time) ? 0 : doubt_of(error, watch->suspicion.tolerance);
    return (struct mw_watch_result){ pursue(watch, error, sample), doubt };
}

static enum mw_watch_event pass_time(struct mw_watch *watch, int64_t time)
{
    if (watch->departure.active && llabs(time - watch->departure.since) >= ACCEPTED_AFTER) {
        end_departure(watch, time, false);
        return MW_WATCH_ACCEPTED;
    }
    bool clock_went_back = watch->matter.open_until - time > 2 * SAME_MATTER_FOR;
    if (!watch->matter.open || watch->departure.active || (time < watch->matter.open_until && !clock_went_back))
        return MW_WATCH_NOTHING;
    watch->matter.open = false;
    return MW_WATCH_SETTLED;
}

struct mw_watch_result mw_watch_feed(struct mw_watch *watch, const struct mw_watch_model *model,
                                     const struct mw_watch_sample *sample)
{
    struct mw_watch_result result = { 0 };
    struct mw_watch_sample kept = *sample;
    enum mw_watch_link link = mw_watch_model_link(model, &watch->window, sample);
    if (link == MW_WATCH_UNRELATED)
        mw_watch_interrupt(watch);
    else
        result = judge(watch, model, link != MW_WATCH_NEXT, &kept);
    if (link == MW_WATCH_BREAK)
        watch->window.count = 0;
    mw_watch_window_push(&watch->window, &kept);

    if (result.event == MW_WATCH_NOTHING)
        result.event = pass_time(watch, sample->time);
    if (watch->departure.active)
        result.doubt = fmax(result.doubt, watch->departure.doubt);
    return result;
}

void mw_watch_interrupt(struct mw_watch *watch)
{
    watch->window.count = 0;
    watch->window.started = false;
    watch->suspicion.records = 0;
}

int mw_watch_level(double degree)
{
    return 1 + (degree > 0.2) + (degree > 0.4) + (degree > 0.6);
}

void mw_watch_code(struct mw_watch *watch, const struct mw_codec *codec)
{
    mw_codec_doubles(codec, watch->window.values, MW_WATCH_WINDOW);
    for (size_t i = 0; i < MW_WATCH_WINDOW; i++)
        mw_codec_doubles(codec, watch->window.conditions[i], MW_WATCH_CONDITIONS);
    mw_codec_count(codec, &watch->window.count, MW_WATCH_WINDOW);
    mw_codec_time(codec, &watch->window.time);
    mw_codec_flag(codec, &watch->window.started);
    MW_CODEC_NUMBERS(codec, &watch->window.usual);
    mw_codec_doubles(codec, watch->window.usual_conditions, MW_WATCH_CONDITIONS);
    mw_codec_count(codec, &watch->suspicion.records, LASTING);
    mw_codec_time(codec, &watch->suspicion.since);
    MW_CODEC_NUMBERS(codec, &watch->suspicion.tolerance, &watch->suspicion.from, &watch->suspicion.value,
                     &watch->suspicion.jump, &watch->suspicion.needed);
    mw_codec_flag(codec, &watch->departure.active);
    mw_codec_time(codec, &watch->departure.since);
    MW_CODEC_NUMBERS(codec, &watch->departure.size, &watch->departure.threshold, &watch->departure.doubt);
    mw_codec_flag(codec, &watch->matter.open);
    mw_codec_count(codec, &watch->matter.departures, SIZE_MAX);
    mw_codec_time(codec, &watch->matter.since);
    mw_codec_time(codec, &watch->matter.open_until);
    mw_codec_time(codec, &watch->matter.until);
    mw_codec_count(codec, &watch->errors.records, SIZE_MAX);
    MW_CODEC_NUMBERS(codec, &watch->errors.count, &watch->errors.model, &watch->errors.last_value);
}
