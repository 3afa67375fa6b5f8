/* Keeps sensor faults apart from machine faults: blanks frozen values for the later stages, and raises the alarms. */

#include "monitor/named_states.h"
#include "monitor/sensor/alarms.h"
#include "store/spans.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

/* How often, in records, a fault that another alarm stood for is looked at again. */
#define REVIEW_EVERY 60

struct sensors {
    const struct mw_stage_env *env;
    struct mw_signal *signals;   /* by tag */
    bool *learnt;                /* by mode */
    MW_LIST(size_t) checked;     /* tags */
    size_t *devices;             /* by tag */
    size_t *fed;                 /* by device: its tags that the present record has */
    struct mw_spans suspect;     /* not yet saved */
    size_t *open_spans;          /* by tag: 1 + its place in `suspect`, or 0 */
    struct mw_spans implausible; /* of the present batch */
};

static void name_part(const void *owner, size_t part, struct mw_bytes *name)
{
    const struct sensors *sensors = owner;
    const struct mw_unit *unit = sensors->env->unit;
    if (part < unit->mode_count)
        mw_bytes_printf(name, "/%s", unit->modes[part].name);
    else
        mw_bytes_printf(name, "%s", unit->tags[sensors->checked.items[part - unit->mode_count]].name);
}

static void code_part(void *owner, size_t part, const struct mw_codec *codec)
{
    struct sensors *sensors = owner;
    size_t modes = sensors->env->unit->mode_count;
    if (part < modes)
        mw_codec_flag(codec, &sensors->learnt[part]);
    else
        mw_signal_code(&sensors->signals[sensors->checked.items[part - modes]], codec);
}

static struct mw_named_states states_of(const struct sensors *sensors)
{
    return (struct mw_named_states){ "sensor", 1, sensors->env->unit->mode_count + sensors->checked.count, name_part,
                                     code_part };
}

static void close_stage(void *stage)
{
    struct sensors *sensors = stage;
    mw_spans_release(&sensors->suspect);
    mw_spans_release(&sensors->implausible);
    void *blocks[] = { sensors->signals,    sensors->learnt, sensors->checked.items, sensors->devices, sensors->fed,
                       sensors->open_spans, sensors };
    for (size_t i = 0; i < MW_COUNT(blocks); i++)
        free(blocks[i]);
}

static void *open_stage(const struct mw_stage_env *env, struct mw_error *err)
{
    const struct mw_unit *unit = env->unit;
    struct sensors *sensors = MW_NEW(struct sensors, 1);
    *sensors = (struct sensors){
        .env = env,
        .signals = MW_NEW(struct mw_signal, unit->tag_count),
        .learnt = MW_NEW(bool, unit->mode_count),
        .devices = MW_NEW(size_t, unit->tag_count),
        .fed = MW_NEW(size_t, mw_sensor_device_count(env)),
        .open_spans = MW_NEW(size_t, unit->tag_count),
    };
    for (size_t tag = 0; tag < unit->tag_count; tag++) {
        sensors->devices[tag] = mw_sensor_device_of(env, tag);
        if (mw_signal_is_checked(unit, tag))
            MW_PUSH(sensors->checked, tag);
    }
    struct mw_named_states states = states_of(sensors);
    if (mw_named_states_load(env, &states, sensors, err))
        return sensors;
    close_stage(sensors);
    return NULL;
}

static double implausible_value(const struct sensors *sensors, size_t tag, int64_t time)
{
    for (size_t i = 0; i < sensors->implausible.count; i++) {
        const struct mw_span *span = &sensors->implausible.items[i];
        if (span->first <= time && time <= span->last && strcmp(span->tag, sensors->env->unit->tags[tag].name) == 0)
            return span->value;
    }
    return NAN;
}

/* Returns the number over all devices. */
static size_t count_fed(struct sensors *sensors, const double *values)
{
    size_t all = 0;
    memset(sensors->fed, 0, mw_sensor_device_count(sensors->env) * sizeof(*sensors->fed));
    for (size_t i = 0; i < sensors->checked.count; i++) {
        size_t tag = sensors->checked.items[i];
        sensors->fed[sensors->devices[tag]] += !isnan(values[tag]);
        all += !isnan(values[tag]);
    }
    return all;
}

static void note_suspect(struct sensors *sensors, size_t tag, int64_t time)
{
    const struct mw_plateau *plateau = &sensors->signals[tag].plateau;
    size_t *open = &sensors->open_spans[tag];
    if (*open == 0 || sensors->suspect.items[*open - 1].first != plateau->since) {
        struct mw_span span = { .first = plateau->since, .value = plateau->value };
        (void)snprintf(span.tag, sizeof(span.tag), "%s", sensors->env->unit->tags[tag].name);
        MW_PUSH(sensors->suspect, span);
        *open = sensors->suspect.count;
    }
    sensors->suspect.items[*open - 1].last = MW_MAX(time, plateau->since);
}

static void blank_derived(const struct mw_unit *unit, double *values)
{
    for (size_t i = 0; i < unit->derived.count; i++)
        values[unit->derived.items[i]] = NAN;
}

static void blank_frozen(struct sensors *sensors, double *values, int64_t time)
{
    const struct mw_unit *unit = sensors->env->unit;
    blank_derived(unit, values);
    for (size_t i = 0; i < sensors->checked.count; i++) {
        size_t tag = sensors->checked.items[i];
        if (sensors->signals[tag].plateau.frozen && sensors->signals[tag].last_seen == time) {
            note_suspect(sensors, tag, time);
            values[tag] = NAN;
        }
    }
    mw_derive_tags(unit, values);
}

/* Whether the mode rests on a missing or frozen value. */
static bool mode_is_in_doubt(const struct sensors *sensors, const double *values, size_t mode)
{
    const struct mw_unit *unit = sensors->env->unit;
    MW_AUTOFREE double *trusted = NULL;
    for (size_t i = 0; i < sensors->checked.count; i++) {
        size_t tag = sensors->checked.items[i];
        if (!sensors->signals[tag].plateau.frozen)
            continue;
        trusted = trusted ? trusted : mw_copy(values, unit->tag_count, sizeof(*values));
        trusted[tag] = NAN;
    }
    if (!trusted)
        return mode == MW_MODE_UNKNOWN;
    blank_derived(unit, trusted);
    mw_derive_tags(unit, trusted);
    return mw_mode_of(unit, trusted) == MW_MODE_UNKNOWN;
}

static bool check_record(struct sensors *sensors, int64_t time, double *values, size_t mode, struct mw_outcome *outcome,
                         struct mw_error *err)
{
    const struct mw_stage_env *env = sensors->env;
    struct mw_signal_record record = { time, env->station->record_every_ms,
                                       .learnt = sensors->learnt[mode < env->unit->mode_count ? mode : 0] };
    size_t all_fed = SIZE_MAX; /* until a missing value makes it matter */
    bool frozen = false, doubt_known = false, in_doubt = false;
    for (size_t i = 0; i < sensors->checked.count; i++) {
        size_t tag = sensors->checked.items[i];
        struct mw_signal *signal = &sensors->signals[tag];
        if (mw_signal_feed_quickly(signal, &env->unit->tags[tag], time, values[tag], record.learnt,
                                   mode == MW_MODE_STOPPED))
            continue;
        enum mw_signal_fault before = signal->fault;
        record.value = values[tag];
        if (record.value == 0 && mode != MW_MODE_STOPPED && !doubt_known) {
            in_doubt = mode_is_in_doubt(sensors, values, mode);
            doubt_known = true;
        }
        record.stopped = mode == MW_MODE_STOPPED || (record.value == 0 && in_doubt);
        if (isnan(record.value)) {
            all_fed = all_fed == SIZE_MAX ? count_fed(sensors, values) : all_fed;
            record.implausible_value = implausible_value(sensors, tag, time);
            /* Waveforms come one at a time, so a point is judged against the whole unit. */
            record.others_fed =
                (env->unit->tags[tag].point == MW_NONE ? sensors->fed[sensors->devices[tag]] : all_fed) > 0;
        }
        mw_signal_feed(signal, env->unit, tag, &record);
        frozen = frozen || signal->plateau.frozen;
        if (signal->fault != before && !mw_sensor_report(env, sensors->signals, tag, time, outcome, err))
            return false;
    }
    if (frozen)
        blank_frozen(sensors, values, time);
    return time / record.length_ms % REVIEW_EVERY != 0 ||
           mw_sensor_report_uncovered(env, sensors->signals, time, outcome, err);
}

static bool take_records(void *stage, const struct mw_records_step *step, struct mw_outcome *outcome,
                         struct mw_error *err)
{
    struct sensors *sensors = stage;
    const struct mw_frame *frame = step->frame;
    sensors->implausible.count = 0;
    if (frame->rows > 0 &&
        !mw_store_read_spans(sensors->env->store, sensors->env->unit->name, MW_SPAN_IMPLAUSIBLE, frame->times[0],
                             frame->times[frame->rows - 1] + 1, &sensors->implausible, err))
        return false;
    for (size_t row = 0; row < frame->rows; row++)
        if (!check_record(sensors, frame->times[row], mw_frame_row(frame, row), step->operations[row].mode, outcome,
                          err))
            return false;
    outcome->must_commit = outcome->must_commit || sensors->suspect.count > 0;
    return true;
}

static bool learn(void *stage, size_t mode, struct mw_outcome *outcome, struct mw_error *err)
{
    (void)outcome, (void)err;
    struct sensors *sensors = stage;
    for (size_t i = 0; i < sensors->checked.count && !sensors->learnt[mode]; i++)
        mw_signal_settle(&sensors->signals[sensors->checked.items[i]]);
    sensors->learnt[mode] = true;
    return true;
}

static bool maintain(void *stage, const struct mw_maintenance *mark, int64_t now, struct mw_outcome *outcome,
                     struct mw_error *err)
{
    (void)now, (void)outcome, (void)err;
    struct sensors *sensors = stage;
    if (!mark->rebaseline)
        return true;
    memset(sensors->learnt, 0, sensors->env->unit->mode_count * sizeof(*sensors->learnt));
    for (size_t i = 0; i < sensors->checked.count; i++)
        mw_signal_unlearn(&sensors->signals[sensors->checked.items[i]]);
    return true;
}

static bool save(void *stage, struct mw_error *err)
{
    struct sensors *sensors = stage;
    const struct mw_stage_env *env = sensors->env;
    for (size_t i = 0; i < sensors->suspect.count; i++)
        if (!mw_store_put_span(env->store, env->unit->name, MW_SPAN_SUSPECT, &sensors->suspect.items[i], err))
            return false;
    sensors->suspect.count = 0;
    memset(sensors->open_spans, 0, env->unit->tag_count * sizeof(*sensors->open_spans));
    struct mw_named_states states = states_of(sensors);
    return mw_named_states_save(env, &states, sensors, err);
}

/* "sensors": {TAG: "frozen" | "implausible" | "missing"}, those that another alarm stands for included. */
static bool summarise(const struct mw_stage_env *env, json_t *status, struct mw_error *err)
{
    static const char *const names[MW_SIGNAL_FAULTS] = { NULL, "frozen", "implausible", "missing" };
    struct sensors *sensors = open_stage(env, err);
    if (!sensors)
        return false;
    json_t *faults = json_object();
    for (size_t tag = 0; tag < env->unit->tag_count; tag++)
        if (sensors->signals[tag].fault != MW_SIGNAL_SOUND)
            json_object_set_new(faults, env->unit->tags[tag].name, json_string(names[sensors->signals[tag].fault]));
    json_object_set_new(status, "sensors", faults);
    close_stage(sensors);
    return true;
}

const struct mw_stage mw_stage_sensor = {
    .name = "sensor",
    .open = open_stage,
    .close = close_stage,
    .records = take_records,
    .learn = learn,
    .maintain = maintain,
    .save = save,
    .summarise = summarise,
};
