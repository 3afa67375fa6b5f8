#include "monitor/vibration/point_view.h"

#include "diagnosis/bearing_rules.h"
#include "monitor/vibration/analysis_view.h"
#include "monitor/vibration/point_state.h"

#include <math.h>

#define MARKED_HARMONICS 3

static json_t *text_or_null(const char *text)
{
    return mw_json_text(text && text[0] ? text : NULL);
}

static void add_note(json_t *notes, char *text)
{
    if (notes)
        json_array_append_new(notes, mw_json_text(text));
    free(text);
}

static void add_notes(json_t *notes, const struct mw_point *point, const struct mw_reading *last)
{
    if (last->time == MW_NO_TIME)
        add_note(notes, mw_format("%s has given no waveform yet.", point->name));
    else if (last->warning[0])
        add_note(notes, mw_format("%s, in its last waveform: %s.", point->name, last->warning));
    else if (isnan(last->shaft_hz) && point->speed_tag != MW_NONE)
        add_note(notes,
                 mw_format("%s had no speed for its last waveform, so no fault could be looked for.", point->name));
}

json_t *mw_view_point(struct mw_store *store, const struct mw_unit *unit, const struct mw_point *point, json_t *notes,
                      struct mw_error *err)
{
    struct mw_point_key key = mw_point_key_of(unit, point);
    MW_SCOPED(mw_point_state) state = { 0 };
    MW_SCOPED(mw_readings) readings = { 0 };
    int64_t time;
    if (!mw_point_state_load(&state, store, unit, point, err) ||
        !mw_store_last_reading(store, key, MW_NO_TIME, MW_END_OF_TIME, &time, err) ||
        !mw_readings_load(store, key, time, time + 1, &readings, err))
        return NULL;
    static const struct mw_reading none = { MW_NO_TIME, NAN, .probability = NAN };
    const struct mw_reading *last = readings.count > 0 ? readings.items : &none;
    const struct mw_suspicion *worst = mw_point_state_worst(&state);
    add_notes(notes, point, last);
    return json_pack("{so so so so so so so so}", "time", mw_json_time(last->time), "rpm",
                     mw_json_number(60 * last->shaft_hz), "findings",
                     mw_view_findings(last->signatures, last->shaft_hz, point->unit), "class",
                     text_or_null(last->label), "probability", mw_json_number(last->probability), "warning",
                     text_or_null(last->warning), "fault", mw_json_text(worst ? worst->name : NULL), "severity",
                     mw_json_text(worst ? mw_severity_name(worst->severity) : NULL));
}

json_t *mw_view_kept(const struct mw_kept *kept)
{
    return json_pack("{so so so so sI so sI sb so so}", "unit", mw_json_text(kept->unit), "point",
                     mw_json_text(kept->point), "time", mw_json_time(kept->time), "rate", mw_json_number(kept->rate_hz),
                     "samples", (json_int_t)kept->count, "rpm", mw_json_number(kept->rpm), "bytes",
                     (json_int_t)kept->bytes, "alarm", kept->behind_alarm, "label", text_or_null(kept->label), "fault",
                     text_or_null(kept->fault));
}

json_t *mw_view_waveforms(struct mw_store *store, const struct mw_unit *unit, const struct mw_point *point,
                          int64_t from, int64_t until, struct mw_error *err)
{
    MW_SCOPED(mw_kept_list) list = { 0 };
    if (!mw_store_list_waveforms(store, mw_point_key_of(unit, point), from, until, &list, err))
        return NULL;
    json_t *array = json_array();
    for (size_t i = 0; i < list.count; i++)
        json_array_append_new(array, mw_view_kept(&list.items[i]));
    return array;
}

static size_t group_size(size_t count, size_t width)
{
    return MW_MAX((count + width - 1) / MW_MAX(width, 1), 1);
}

/* The highest of each group, or with a sign of −1 the lowest. */
static json_t *extremes(const float *values, size_t count, size_t group, float sign)
{
    json_t *array = json_array();
    for (size_t first = 0; first < count; first += group) {
        float extreme = values[first];
        for (size_t i = first; i < MW_MIN(first + group, count); i++)
            extreme = sign * values[i] > sign * extreme ? values[i] : extreme;
        json_array_append_new(array, mw_json_value(extreme));
    }
    return array;
}

static json_t *view_samples(const struct mw_waveform *waveform, size_t width)
{
    size_t group = group_size(waveform->count, width);
    return json_pack("{sf so so}", "step", (double)group / waveform->rate_hz, "low",
                     extremes(waveform->samples, waveform->count, group, -1), "high",
                     extremes(waveform->samples, waveform->count, group, 1));
}

static json_t *view_spectrum(const struct mw_spectrum *spectrum, double top_hz, size_t width, json_t *marks)
{
    size_t count = spectrum->count > 0 ? (size_t)fmin((double)spectrum->count, top_hz / spectrum->step_hz) : 0;
    size_t group = group_size(count, width);
    return json_pack("{sf so so}", "step", (double)group * spectrum->step_hz, "values",
                     extremes(spectrum->amplitudes, count, group, 1), "marks", marks);
}

static void add_marks(json_t *marks, const char *name, double hz, int harmonics)
{
    for (int harmonic = 1; hz > 0 && harmonic <= harmonics; harmonic++) {
        MW_AUTOFREE char *text =
            harmonic == 1 && name ? mw_strdup(name) : mw_format("%d×%s%s", harmonic, name ? " " : "", name ? name : "");
        json_array_append_new(marks, json_pack("{ss sf}", "name", text, "hz", harmonic * hz));
    }
}

static json_t *spectrum_marks(const struct mw_machine *machine)
{
    json_t *marks = json_array();
    add_marks(marks, NULL, machine->shaft_hz, MARKED_HARMONICS);
    add_marks(marks, "blades", machine->blades * machine->shaft_hz, 2);
    add_marks(marks, "pads", machine->pads * machine->shaft_hz, 1);
    add_marks(marks, "grid", machine->grid_hz, 2);
    return marks;
}

/* On a slow machine the shaft's lines are lost at the left edge of the whole spectrum, and blurred once it is thinned.
 */
static json_t *view_orders(const struct mw_spectrum *spectrum, const struct mw_machine *machine, size_t width)
{
    json_auto_t *marks = spectrum_marks(machine);
    double top_hz = 0;
    for (size_t i = 0; i < json_array_size(marks); i++)
        top_hz = fmax(top_hz, 3 * json_number_value(json_object_get(json_array_get(marks, i), "hz")));
    double lines = top_hz / spectrum->step_hz;
    return lines > 10 && lines < (double)spectrum->count / 4
               ? view_spectrum(spectrum, top_hz, width, json_incref(marks))
               : json_null();
}

static json_t *envelope_marks(const struct mw_machine *machine)
{
    json_t *marks = json_array();
    add_marks(marks, NULL, machine->shaft_hz, 1);
    for (enum mw_fault fault = MW_FAULT_OUTER_RACE; fault <= MW_FAULT_CAGE; fault++)
        add_marks(marks, mw_fault_name(fault), mw_machine_bearing_order(machine, fault) * machine->shaft_hz,
                  fault == MW_FAULT_CAGE ? 1 : MARKED_HARMONICS);
    return marks;
}

static json_t *view_analysed(const struct mw_point *point, const struct mw_kept *kept,
                             const struct mw_waveform *waveform, size_t width)
{
    struct mw_analysis_settings settings = mw_point_settings(point, kept->rpm);
    MW_SCOPED(mw_analysis) analysis = mw_analyse(waveform, &settings);
    struct mw_machine *machine = &settings.machine;
    machine->shaft_hz = analysis.shaft_hz;
    double top_hz = mw_bearing_top_hz(machine) > 0 ? mw_bearing_top_hz(machine) : INFINITY;
    json_t *envelope = view_spectrum(&analysis.envelope.spectrum, top_hz, width, envelope_marks(machine));
    json_object_set_new(envelope, "band", mw_view_band(analysis.envelope.band));
    return json_pack("{so so sf so so so so so so so so}", "time", mw_json_time(kept->time), "unit",
                     mw_json_text(point->unit), "rate", waveform->rate_hz, "rpm",
                     mw_json_number(60 * analysis.shaft_hz), "label", text_or_null(kept->label), "indicators",
                     mw_view_indicators(&analysis), "findings",
                     mw_view_findings(analysis.signatures, analysis.shaft_hz, point->unit), "waveform",
                     view_samples(waveform, width), "spectrum",
                     view_spectrum(&analysis.spectrum, INFINITY, width, spectrum_marks(machine)), "orders",
                     view_orders(&analysis.spectrum, machine, width), "envelope", envelope);
}

json_t *mw_view_waveform(struct mw_store *store, const struct mw_unit *unit, const struct mw_point *point, int64_t time,
                         size_t width, struct mw_error *err)
{
    MW_SCOPED(mw_kept_list) list = { 0 };
    if (!mw_store_list_waveforms(store, mw_point_key_of(unit, point), MW_NO_TIME, time + 1, &list, err))
        return NULL;
    if (list.count == 0)
        return json_null();
    const struct mw_kept *kept = &list.items[list.count - 1];
    MW_SCOPED(mw_waveform) waveform = { 0 };
    return mw_store_read_waveform(store, kept, &waveform, err) ? view_analysed(point, kept, &waveform, width) : NULL;
}
