#pragma once

/* Points as JSON, for the web page and the command line. Each function gives NULL on failure. */

#include "base/json.h"
#include "config/station.h"
#include "store/waveforms.h"

/* A member of "points" in a unit's `status`: {time, rpm, findings: [{fault, confidence, evidence}], class, probability,
 * warning} of the last waveform, and {fault, severity} of the point's alarm, or null. Appends sentences for people
 * to `notes`, which may be NULL. */
json_t *mw_view_point(struct mw_store *store, const struct mw_unit *unit, const struct mw_point *point, json_t *notes,
                      struct mw_error *err);

json_t *mw_view_kept(const struct mw_kept *kept);
/* The kept waveforms of [from, until), oldest first:
 * [{unit, point, time, rate, samples, rpm, bytes, alarm (whether it is behind one), label, fault}]. */
json_t *mw_view_waveforms(struct mw_store *store, const struct mw_unit *unit, const struct mw_point *point,
                          int64_t from, int64_t until, struct mw_error *err);

/* The last waveform kept at or before `time` (MW_END_OF_TIME for the newest), analysed; JSON null if there is none:
 *     {time, unit (of measure), rate, rpm, label, indicators{}, findings[],
 *      waveform: {step (s), low[], high[]},
 *      spectrum: {step (Hz), values[], marks: [{name, hz}]},
 *      orders: the spectrum's low end in more detail where that is under a quarter of it, else null,
 *      envelope: {step (Hz), values[], marks: [{name, hz}], band: [low, high]}}
 * Each series has at most `width` values, which keep the extremes. `marks` are the shaft and fault frequencies. */
json_t *mw_view_waveform(struct mw_store *store, const struct mw_unit *unit, const struct mw_point *point, int64_t time,
                         size_t width, struct mw_error *err);
