#pragma once

/* Points as JSON, for the web page and the command line. Each function gives NULL on failure.
 *
 * A unit's `status` has, from the fault stage,
 *     "points": {POINT: {time, rpm, findings: [{fault, confidence, evidence}], class, probability, warning,
 *                        fault, severity}}
 * for the last waveform; `fault` and `severity` are those of its alarm, or null. */

#include "base/json.h"
#include "config/station.h"
#include "store/store.h"

/* The kept waveforms of [from, until), oldest first:
 * [{unit, point, time, rate, samples, rpm, bytes, alarm (whether it is behind one), label, fault}]. */
json_t *mw_view_waveforms(struct mw_store *store, const struct mw_unit *unit, const struct mw_point *point,
                          int64_t from, int64_t until, struct mw_error *err);

/* The last waveform kept at or before `time` (MW_END_OF_TIME for the newest), analysed; JSON null if there is none:
 *     {time, unit (of measure), rate, rpm, label, indicators{}, findings[],
 *      waveform: {step (s), low[], high[]},
 *      spectrum: {step (Hz), values[], marks: [{name, hz}]},
 *      envelope: {step (Hz), values[], marks: [{name, hz}], band: [low, high]}}
 * Each series has at most `width` values, which keep the extremes. `marks` are the shaft and fault frequencies. */
json_t *mw_view_waveform(struct mw_store *store, const struct mw_unit *unit, const struct mw_point *point, int64_t time,
                         size_t width, struct mw_error *err);
