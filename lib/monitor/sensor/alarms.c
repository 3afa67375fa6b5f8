#include "monitor/sensor/alarms.h"

#include "base/value.h"
#include "store/events.h"

/* From this many tags on, a fault that most of a device's tags share is the device's. */
#define LEAST_CROWD 4

static size_t source_of(const struct mw_unit *unit, size_t tag)
{
    size_t point = unit->tags[tag].point;
    return point == MW_NONE ? unit->tags[tag].source : unit->points[point].source;
}

size_t mw_sensor_device_count(const struct mw_stage_env *env)
{
    return 2 * (env->station->source_count + 1);
}

size_t mw_sensor_device_of(const struct mw_stage_env *env, size_t tag)
{
    size_t source = source_of(env->unit, tag);
    return 2 * (source == MW_NONE ? 0 : source + 1) + (env->unit->tags[tag].point != MW_NONE);
}

struct crowd {
    size_t others; /* that show the same fault; 0 unless they are most of the device */
    bool alarmed;  /* one of them is */
};

/* Tags reach their limits at different times, so those on the way there count too. */
static bool shares_fault(const struct mw_signal *other, const struct mw_signal *signal)
{
    if (signal->fault == MW_SIGNAL_FROZEN)
        return other->fault == MW_SIGNAL_FROZEN || other->plateau.repeats >= signal->plateau.repeats;
    return signal->fault == MW_SIGNAL_MISSING && other->absent >= signal->absent / 2;
}

static struct crowd find_crowd(const struct mw_stage_env *env, const struct mw_signal *signals, size_t tag)
{
    struct crowd crowd = { 0 };
    size_t peers = 0, device = mw_sensor_device_of(env, tag);
    for (size_t other = 0; other < env->unit->tag_count; other++) {
        /* A tag that never moved says nothing about the others standing still. */
        bool telling =
            signals[tag].fault == MW_SIGNAL_FROZEN ? signals[other].plateau.changes > 1 : signals[other].samples > 0;
        if (other == tag || !telling || mw_sensor_device_of(env, other) != device)
            continue;
        peers++;
        if (shares_fault(&signals[other], &signals[tag])) {
            crowd.others++;
            crowd.alarmed = crowd.alarmed || (signals[other].alarmed && signals[other].fault == signals[tag].fault);
        }
    }
    return crowd.others + 1 >= LEAST_CROWD && 2 * crowd.others > peers ? crowd : (struct crowd){ 0 };
}

static void describe(const struct mw_tag *tag, const struct mw_signal *signal, struct mw_alarm_report *report,
                     struct mw_bytes *text)
{
    mw_bytes_printf(text, "%s", tag->name);
    if (tag->component)
        mw_bytes_printf(text, " (%s)", tag->component);
    if (signal->fault == MW_SIGNAL_FROZEN) {
        report->value = signal->plateau.value;
        mw_bytes_printf(text, " is frozen: it has read %s since %s", mw_quantity_text(report->value, tag->unit).text,
                        mw_time_text(signal->plateau.since).text);
    } else if (signal->fault == MW_SIGNAL_IMPLAUSIBLE) {
        report->value = signal->implausible_value;
        bool above = report->value > tag->valid_max;
        report->threshold = above ? tag->valid_max : tag->valid_min;
        mw_bytes_printf(text, " is implausible: it reads %s, and is valid %s %s",
                        mw_quantity_text(report->value, tag->unit).text, above ? "up to" : "from",
                        mw_quantity_text(report->threshold, tag->unit).text);
    } else if (signal->fault == MW_SIGNAL_MISSING) {
        mw_bytes_printf(text, " is missing: there has been no %s since %s",
                        tag->point == MW_NONE ? "value" : "waveform", mw_time_text(signal->last_seen).text);
    } else {
        mw_bytes_printf(text, " reads normally again");
    }
}

static bool source_is_down(const struct mw_stage_env *env, size_t tag, bool *down, struct mw_error *err)
{
    size_t source = source_of(env->unit, tag);
    if (source == MW_NONE)
        return true;
    struct mw_alarm_id id = mw_alarm_id_of(MW_STATION_UNIT, MW_ALARM_SOURCE, env->station->sources[source].name);
    struct mw_event alarm;
    if (!mw_store_get_alarm(env->store, &id, &alarm, err))
        return false;
    *down = alarm.state.active;
    return true;
}

bool mw_sensor_report(const struct mw_stage_env *env, struct mw_signal *signals, size_t tag, int64_t time,
                      struct mw_outcome *outcome, struct mw_error *err)
{
    struct mw_signal *signal = &signals[tag];
    const struct mw_tag *config = &env->unit->tags[tag];
    bool sound = signal->fault == MW_SIGNAL_SOUND, down = false;
    struct crowd crowd = sound || config->frozen_after_ms > 0 ? (struct crowd){ 0 } : find_crowd(env, signals, tag);
    if (signal->fault == MW_SIGNAL_MISSING && !source_is_down(env, tag, &down, err))
        return false;
    if (!signal->alarmed && (sound || crowd.alarmed || down))
        return true;

    signal->alarmed = !sound;
    struct mw_alarm_report report = mw_alarm_report_of(mw_alarm_id_of(env->unit->name, MW_ALARM_SENSOR, config->name),
                                                       time, sound ? MW_SEVERITY_NONE : MW_SEVERITY_ADVISORY);
    MW_SCOPED(mw_bytes) text = { 0 };
    describe(config, signal, &report, &text);
    if (crowd.others > 0)
        mw_bytes_printf(&text, "; so are %zu other tags, so check the device", crowd.others);
    mw_alarm_report_say(&report, "%s%s", (const char *)text.data, sound ? "" : "; it is left out of scores");
    MW_PUSH(outcome->reports, report);
    return true;
}

bool mw_sensor_report_uncovered(const struct mw_stage_env *env, struct mw_signal *signals, int64_t time,
                                struct mw_outcome *outcome, struct mw_error *err)
{
    for (size_t tag = 0; tag < env->unit->tag_count; tag++) {
        const struct mw_signal *signal = &signals[tag];
        bool recovering = signal->fault == MW_SIGNAL_MISSING && signal->absent < signal->longest_absence + 2;
        if (signal->fault != MW_SIGNAL_SOUND && !signal->alarmed && !recovering &&
            !mw_sensor_report(env, signals, tag, time, outcome, err))
            return false;
    }
    return true;
}
