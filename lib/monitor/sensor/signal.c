#include "monitor/sensor/signal.h"

#include "config/point_tags.h"

#include <math.h>

#define LEAST_PLATEAU_MS (30 * MW_MINUTE)
#define LEAST_ABSENCE 12
#define ABSENCE_MARGIN 3
#define WAVEFORMS_MISSED 4
/* Until a tag has had this many samples, its own pace is not known. */
#define LEAST_SAMPLES 10
#define LEAST_IMPLAUSIBLE 2
#define LEAST_IMPLAUSIBLE_LATELY 4
#define SAMPLES_TO_RECOVER 6
#define SETTLED_AFTER (90 * MW_DAY)

bool mw_signal_is_checked(const struct mw_unit *unit, size_t tag)
{
    const struct mw_tag *config = &unit->tags[tag];
    if (config->frozen_after_ms > 0)
        return true;
    if (config->point != MW_NONE)
        return tag == mw_point_find_tag(&unit->points[config->point], MW_POINT_RMS);
    return !config->expression;
}

static size_t records_in(int64_t duration, int64_t length_ms)
{
    return (size_t)((duration + length_ms - 1) / length_ms);
}

static void feed_plateau(struct mw_signal *signal, const struct mw_tag *tag, const struct mw_signal_record *record,
                         bool learning)
{
    bool is_fixed = tag->frozen_after_ms > 0;
    struct mw_plateau_rule rule = { learning, is_fixed ? !record->stopped || record->value != 0
                                                       : !record->stopped && !tag->is_bit };
    if (rule.counts && record->value == signal->plateau.value) {
        /* A slow tag has fewer samples than records in the same time. */
        int64_t pace = MW_CLAMP(record->time - signal->last_seen, record->length_ms,
                                (int64_t)(signal->longest_absence + 1) * record->length_ms);
        size_t length = records_in(is_fixed ? tag->frozen_after_ms : LEAST_PLATEAU_MS, pace);
        rule.fixed = is_fixed ? length : 0;
        rule.least = MW_MAX(MW_LEAST_PLATEAU, length);
    }
    mw_plateau_feed(&signal->plateau, record->time, record->value, rule);
}

static void feed_value(struct mw_signal *signal, const struct mw_tag *tag, const struct mw_signal_record *record)
{
    if (signal->samples == 0)
        signal->first_seen = record->time;
    if (record->learnt && !signal->settled && record->time - signal->first_seen >= SETTLED_AFTER)
        mw_signal_settle(signal);
    bool learning = !record->learnt || !signal->settled;
    if (learning && signal->samples > 0 && signal->fault == MW_SIGNAL_SOUND)
        signal->longest_absence = MW_MAX(signal->longest_absence, signal->absent);
    feed_plateau(signal, tag, record, learning);

    /* A loose contact is one fault, not one each time that it opens. */
    bool was_regular = signal->absent <= signal->longest_absence && signal->implausible == 0;
    signal->samples_in_a_row = was_regular ? signal->samples_in_a_row + 1 : 1;
    signal->samples++;
    signal->last_seen = record->time;
    signal->absent = signal->implausible = 0;
    if (signal->samples_in_a_row >= SAMPLES_TO_RECOVER)
        signal->implausible_lately = 0;
    if (signal->plateau.frozen)
        signal->fault = MW_SIGNAL_FROZEN;
    else if (signal->fault == MW_SIGNAL_FROZEN || signal->samples_in_a_row >= SAMPLES_TO_RECOVER ||
             tag->point != MW_NONE)
        signal->fault = MW_SIGNAL_SOUND;
}

static size_t absence_limit(const struct mw_signal *signal, const struct mw_unit *unit, const struct mw_tag *tag,
                            int64_t length_ms)
{
    size_t usual = ABSENCE_MARGIN * (signal->longest_absence + 1);
    if (tag->point != MW_NONE)
        return MW_MAX(usual, WAVEFORMS_MISSED * records_in(unit->points[tag->point].every_ms, length_ms));
    return MW_MAX(usual, LEAST_ABSENCE);
}

void mw_signal_feed(struct mw_signal *signal, const struct mw_unit *unit, size_t tag,
                    const struct mw_signal_record *record)
{
    const struct mw_tag *config = &unit->tags[tag];
    if (!isnan(record->value)) {
        feed_value(signal, config, record);
    } else if (!isnan(record->implausible_value)) {
        signal->implausible_value = record->implausible_value;
        signal->implausible++;
        signal->implausible_lately++;
        if ((signal->implausible >= LEAST_IMPLAUSIBLE || signal->implausible_lately >= LEAST_IMPLAUSIBLE_LATELY) &&
            signal->fault != MW_SIGNAL_MISSING)
            signal->fault = MW_SIGNAL_IMPLAUSIBLE;
    } else if (record->others_fed && !record->stopped && signal->samples > 0) {
        signal->absent++;
        size_t least_samples = config->point == MW_NONE ? LEAST_SAMPLES : 2;
        if (signal->samples >= least_samples && signal->fault != MW_SIGNAL_IMPLAUSIBLE &&
            signal->absent >= absence_limit(signal, unit, config, record->length_ms))
            signal->fault = MW_SIGNAL_MISSING;
    }
}

void mw_signal_settle(struct mw_signal *signal)
{
    mw_plateau_settle(&signal->plateau);
    signal->settled = signal->samples > 0;
}

void mw_signal_unlearn(struct mw_signal *signal)
{
    signal->plateau.longest = signal->plateau.changes = 0;
    signal->settled = false;
}

void mw_signal_code(struct mw_signal *signal, const struct mw_codec *codec)
{
    size_t fault = signal->fault;
    mw_codec_count(codec, &fault, MW_SIGNAL_FAULTS - 1);
    signal->fault = (enum mw_signal_fault)fault;
    mw_codec_flag(codec, &signal->alarmed);
    mw_codec_flag(codec, &signal->settled);
    size_t *counts[] = { &signal->samples,         &signal->samples_in_a_row, &signal->absent,
                         &signal->longest_absence, &signal->implausible,      &signal->implausible_lately };
    for (size_t i = 0; i < MW_COUNT(counts); i++)
        mw_codec_count(codec, counts[i], SIZE_MAX);
    mw_codec_time(codec, &signal->first_seen);
    mw_codec_time(codec, &signal->last_seen);
    MW_CODEC_NUMBERS(codec, &signal->implausible_value);
    mw_plateau_code(&signal->plateau, codec);
}
