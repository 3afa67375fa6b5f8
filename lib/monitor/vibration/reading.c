#include "monitor/vibration/reading.h"

#include "base/text.h"
#include "monitor/vibration/machine.h"

#include <math.h>
#include <string.h>

#define FORMAT_VERSION 1
/* Enough to tell of in a message. */
#define STORED_LINES 3

static const enum mw_point_tag level_tags[MW_FAULT_COUNT] = {
    [MW_FAULT_UNBALANCE] = MW_POINT_1X,
    [MW_FAULT_MISALIGNMENT] = MW_POINT_2X,
    [MW_FAULT_RUB] = MW_POINT_HARMONICS,
    [MW_FAULT_DRAFT_TUBE] = MW_POINT_SUBSYNCHRONOUS,
    [MW_FAULT_BLADE_PASSING] = MW_POINT_BLADE,
    [MW_FAULT_THRUST_PAD] = MW_POINT_PAD,
    [MW_FAULT_KARMAN_VORTEX] = MW_POINT_VORTEX,
    [MW_FAULT_ELECTROMAGNETIC] = MW_POINT_GRID,
    [MW_FAULT_OUTER_RACE] = MW_POINT_OUTER,
    [MW_FAULT_INNER_RACE] = MW_POINT_INNER,
    [MW_FAULT_BALL] = MW_POINT_BALL,
    [MW_FAULT_CAGE] = MW_POINT_CAGE,
};

void mw_readings_release(struct mw_readings *readings)
{
    free(readings->items);
    *readings = (struct mw_readings){ 0 };
}

struct mw_analysis_settings mw_point_settings(const struct mw_point *point, double rpm)
{
    return (struct mw_analysis_settings){
        .machine = mw_point_machine(point, rpm),
        .motion = mw_motion_of_unit(point->unit),
        .velocity_band = { point->velocity_band_hz[0], point->velocity_band_hz[1] },
        .envelope_band = { point->envelope_band_hz[0], point->envelope_band_hz[1] },
        .pulses_per_turn = point->pulses_per_turn,
    };
}

void mw_reading_fill(struct mw_reading *reading, const struct mw_analysis *analysis)
{
    const struct mw_indicators *indicators = &analysis->indicators;
    *reading = (struct mw_reading){
        .shaft_hz = analysis->shaft_hz,
        .rms = indicators->rms,
        .clipped = analysis->clipped_share > 0,
        .probability = NAN,
        .values = {
            [MW_POINT_MEAN] = indicators->mean,
            [MW_POINT_RMS] = indicators->rms,
            [MW_POINT_VARIANCE] = indicators->variance,
            [MW_POINT_PEAK] = indicators->peak,
            [MW_POINT_CREST] = indicators->crest,
            [MW_POINT_SRA] = indicators->sra,
            [MW_POINT_SKEWNESS] = indicators->skewness,
            [MW_POINT_KURTOSIS] = indicators->kurtosis,
            [MW_POINT_WAVEFORM_FACTOR] = indicators->waveform_factor,
            [MW_POINT_MARGIN_FACTOR] = indicators->margin_factor,
            [MW_POINT_VELOCITY] = analysis->velocity,
            [MW_POINT_ENVELOPE] = analysis->envelope_rms,
            [MW_POINT_3X] = analysis->orders[2],
            [MW_POINT_1X_PHASE] = analysis->phases[0],
            [MW_POINT_2X_PHASE] = analysis->phases[1],
        },
    };
    for (enum mw_fault fault = 0; fault < MW_FAULT_COUNT; fault++) {
        reading->signatures[fault] = analysis->signatures[fault];
        reading->values[level_tags[fault]] = analysis->signatures[fault].level;
    }
    mw_text_copy_plain(reading->warning, sizeof(reading->warning), analysis->warning);
}

static void put_float(struct mw_bytes *blob, double value)
{
    mw_bytes_put_floats(blob, &(float){ (float)value }, 1);
}

static double read_float(struct mw_reader *blob)
{
    float value;
    mw_read_floats(blob, &value, 1);
    return value;
}

/* Rounded down, so that what was no finding never becomes one. */
static void put_share(struct mw_bytes *blob, double share)
{
    mw_bytes_put_uint(blob, (uint64_t)(100 * share));
}

static void put_signature(struct mw_bytes *blob, const struct mw_signature *signature)
{
    size_t count = signature->presence >= MW_FINDING_FROM / 2 ? MW_MIN(signature->line_count, STORED_LINES) : 0;
    put_float(blob, signature->level);
    put_share(blob, signature->presence);
    put_share(blob, signature->confidence);
    mw_bytes_put_uint(blob, count);
    if (count == 0)
        return;
    mw_bytes_put_uint(blob, (uint64_t)round(signature->band.low_hz));
    mw_bytes_put_uint(blob, (uint64_t)round(signature->band.high_hz));
    for (size_t i = 0; i < count; i++) {
        put_float(blob, signature->lines[i].hz);
        put_float(blob, signature->lines[i].amplitude);
        put_float(blob, signature->lines[i].floor);
    }
}

static void read_signature(struct mw_reader *blob, struct mw_signature *signature)
{
    signature->level = read_float(blob);
    signature->presence = (double)mw_read_count(blob, 100) / 100;
    signature->confidence = (double)mw_read_count(blob, 100) / 100;
    signature->line_count = mw_read_count(blob, STORED_LINES);
    if (signature->line_count == 0)
        return;
    signature->band.low_hz = (double)mw_read_uint(blob);
    signature->band.high_hz = (double)mw_read_uint(blob);
    for (size_t i = 0; i < signature->line_count; i++) {
        signature->lines[i].hz = read_float(blob);
        signature->lines[i].amplitude = read_float(blob);
        signature->lines[i].floor = read_float(blob);
    }
}

bool mw_reading_store(const struct mw_reading *reading, struct mw_store *store, struct mw_point_key key,
                      struct mw_error *err)
{
    MW_SCOPED(mw_bytes) blob = { 0 };
    mw_bytes_put_uint(&blob, FORMAT_VERSION);
    put_float(&blob, reading->shaft_hz);
    put_float(&blob, reading->rms);
    mw_bytes_put_uint(&blob, reading->clipped);
    for (enum mw_fault fault = 0; fault < MW_FAULT_COUNT; fault++)
        put_signature(&blob, &reading->signatures[fault]);
    mw_bytes_put_text(&blob, reading->label);
    put_float(&blob, reading->probability);
    mw_bytes_put_text(&blob, reading->warning);
    return mw_store_put_reading(store, key, reading->time, &blob, err);
}

static bool append_reading(void *context, int64_t time, struct mw_reader *blob)
{
    struct mw_readings *readings = context;
    struct mw_reading reading = { .time = time };
    if (mw_read_uint(blob) != FORMAT_VERSION)
        return false;
    reading.shaft_hz = read_float(blob);
    reading.rms = read_float(blob);
    reading.clipped = mw_read_uint(blob);
    for (enum mw_fault fault = 0; fault < MW_FAULT_COUNT; fault++)
        read_signature(blob, &reading.signatures[fault]);
    mw_text_copy_plain(reading.label, sizeof(reading.label), mw_read_text(blob));
    reading.probability = read_float(blob);
    mw_text_copy_plain(reading.warning, sizeof(reading.warning), mw_read_text(blob));
    MW_PUSH(*readings, reading);
    return !blob->failed;
}

bool mw_readings_load(struct mw_store *store, struct mw_point_key key, int64_t from, int64_t until,
                      struct mw_readings *readings, struct mw_error *err)
{
    return mw_store_visit_readings(store, key, from, until, append_reading, readings, err);
}
