#include "monitor/vibration/analysis_view.h"

#include "diagnosis/evidence.h"
#include "dsp/peaks.h"
#include "monitor/vibration/reading.h"

#include <math.h>

#define LISTED_HEIGHT 5

json_t *mw_view_indicators(const struct mw_analysis *analysis)
{
    struct mw_reading reading;
    mw_reading_fill(&reading, analysis);
    json_t *indicators = json_object();
    for (enum mw_point_tag tag = 0; tag < MW_POINT_TAG_COUNT; tag++)
        json_object_set_new(indicators, mw_point_tag_name(tag), mw_json_number(reading.values[tag]));
    return indicators;
}

json_t *mw_view_band(struct mw_band band)
{
    return band.high_hz > 0 ? json_pack("[ff]", band.low_hz, band.high_hz) : json_null();
}

static json_t *view_line(const struct mw_line *line, double shaft_hz)
{
    return json_pack("{so so so so}", "hz", mw_json_number(line->hz), "order", mw_json_number(line->hz / shaft_hz),
                     "amplitude", mw_json_number(line->amplitude), "over_floor", mw_json_number(mw_line_height(line)));
}

json_t *mw_view_findings(const struct mw_signature *signatures, double shaft_hz, const char *unit)
{
    enum mw_fault faults[MW_FAULT_COUNT];
    size_t count = mw_list_findings(signatures, faults);
    json_t *findings = json_array();
    for (size_t i = 0; i < count; i++) {
        const struct mw_signature *signature = &signatures[faults[i]];
        MW_AUTOFREE char *evidence = mw_evidence_text(signature, shaft_hz, unit, MW_EVIDENCE_LINES);
        json_t *lines = json_array();
        for (size_t line = 0; line < signature->line_count; line++)
            json_array_append_new(lines, view_line(&signature->lines[line], shaft_hz));
        json_array_append_new(findings, json_pack("{ss sf so so so so}", "fault", mw_fault_name(faults[i]),
                                                  "confidence", signature->confidence, "evidence",
                                                  mw_json_text(evidence), "level", mw_json_number(signature->level),
                                                  "band", mw_view_band(signature->band), "lines", lines));
    }
    return findings;
}

json_t *mw_view_lines(const struct mw_spectrum *spectrum, double shaft_hz, size_t most)
{
    json_t *lines = json_array();
    if (spectrum->count == 0)
        return lines;
    MW_SCOPED(mw_peaks) peaks = mw_peaks_of(spectrum, INFINITY, 0, 0);
    while (json_array_size(lines) < most) {
        struct mw_line *tallest = NULL;
        for (size_t i = 0; i < peaks.count; i++)
            if (mw_line_height(&peaks.items[i]) >= LISTED_HEIGHT &&
                (!tallest || peaks.items[i].amplitude > tallest->amplitude))
                tallest = &peaks.items[i];
        if (!tallest)
            break;
        json_array_append_new(lines, view_line(tallest, shaft_hz));
        tallest->amplitude = 0;
    }
    return lines;
}
