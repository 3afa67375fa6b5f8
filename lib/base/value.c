#include "base/value.h"

#include <stdio.h>
#include <stdlib.h>

struct mw_short_text mw_value_text(double value)
{
    struct mw_short_text out = { "" };
    if (isnan(value))
        return out;
    double kept = mw_value_round(value);
    for (int digits = fabs(kept) < 1e6 ? 6 : 15; digits <= 17; digits++) {
        snprintf(out.text, sizeof(out.text), "%.*g", digits, kept);
        if (mw_value_round(strtod(out.text, NULL)) == kept)
            break;
    }
    return out;
}

struct mw_short_text mw_quantity_text(double value, const char *unit)
{
    struct mw_short_text out;
    int length = snprintf(out.text, sizeof(out.text), "%.*g", fabs(value) < 1000 ? 4 : 12,
                          fabs(value) < 1000 ? value : round(value));
    if (unit && *unit)
        snprintf(out.text + length, sizeof(out.text) - (size_t)length, " %s", unit);
    return out;
}
