#include "diagnosis/evidence.h"

#include "base/bytes.h"
#include "base/value.h"
#include "dsp/peaks.h"

char *mw_evidence_text(const struct mw_signature *signature, double shaft_hz, const char *unit, size_t most_lines)
{
    struct mw_bytes text = { 0 };
    if (signature->band.high_hz > 0)
        mw_bytes_printf(&text, "envelope of %.0f to %.0f Hz:", signature->band.low_hz, signature->band.high_hz);
    else
        mw_bytes_printf(&text, "spectrum:");
    for (size_t i = 0; i < MW_MIN(signature->line_count, most_lines); i++) {
        const struct mw_line *line = &signature->lines[i];
        mw_bytes_printf(&text, "%s %s", i ? ";" : "", mw_quantity_text(line->hz, "Hz").text);
        if (shaft_hz > 0)
            mw_bytes_printf(&text, " (%.2f×)", line->hz / shaft_hz);
        if (i == 0)
            mw_bytes_printf(&text, " of %s,", mw_quantity_text(line->amplitude, unit).text);
        mw_bytes_printf(&text, " %.0f times%s", mw_line_height(line), i ? "" : " the floor");
    }
    return (char *)text.data;
}
