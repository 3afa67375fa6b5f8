#include "table/measure.h"

#include "table/names.h"

#include <stdio.h>
#include <string.h>

static const struct {
    const char *symbol, *spellings;
    enum mw_quantity quantity;
} measures[] = {
    { "kW", "|kw|квт|", MW_QUANTITY_POWER },
    { "MW", "|mw|мвт|", MW_QUANTITY_POWER },
    { "W", "|w|", MW_QUANTITY_POWER },
    { "kvar", "|kvar|", MW_QUANTITY_REACTIVE },
    { "Mvar", "|mvar|", MW_QUANTITY_REACTIVE },
    { "kVA", "|kva|", MW_QUANTITY_CURRENT },
    { "MVA", "|mva|", MW_QUANTITY_CURRENT },
    { "A", "|a|amp|amps|а|", MW_QUANTITY_CURRENT },
    { "kA", "|ka|", MW_QUANTITY_CURRENT },
    { "rpm", "|rpm|r/min|1/min|u/min|min-1|tr/min|o/min|об/мин|", MW_QUANTITY_SPEED },
    { "m/s", "|m/s|metres/second|meters/second|mps|м/с|", MW_QUANTITY_WIND },
    { "m", "|m|masl|moh|м|", MW_QUANTITY_LEVEL },
    { "ft", "|ft|feet|", MW_QUANTITY_LEVEL },
    { "m³/s", "|m³/s|m3/s|m3s|", MW_QUANTITY_FLOW },
    { "m³/h", "|m³/h|m3/h|", MW_QUANTITY_FLOW },
    { "l/s", "|l/s|", MW_QUANTITY_FLOW },
    { "l/min", "|l/min|lpm|", MW_QUANTITY_FLOW },
    { "gal/min", "|gal/min|gpm|", MW_QUANTITY_FLOW },
    { "ft³/s", "|cfs|ft3/s|", MW_QUANTITY_FLOW },
    { "%", "|%|pct|percent|", MW_QUANTITY_POSITION },
    { "°C", "|°c|c|degc|deg c|deg. c|° c|℃|celsius|celcius|°с|", MW_QUANTITY_TEMPERATURE },
    { "°F", "|°f|f|degf|deg f|℉|", MW_QUANTITY_TEMPERATURE },
    { "K", "|k|", MW_QUANTITY_TEMPERATURE },
    { "µm", "|um|umpp|um pp|micron|microns|мкм|", MW_QUANTITY_VIBRATION },
    { "mil", "|mil|mils|", MW_QUANTITY_VIBRATION },
    { "mm/s", "|mm/s|mm/s rms|mms|мм/с|", MW_QUANTITY_VIBRATION },
    { "in/s", "|in/s|ips|", MW_QUANTITY_VIBRATION },
    { "m/s²", "|m/s²|m/s2|m/s^2|m/ss|", MW_QUANTITY_VIBRATION },
    { "mm/s²", "|mm/s²|mm/s2|mm/ss|", MW_QUANTITY_VIBRATION },
    { "g", "|g|", MW_QUANTITY_VIBRATION },
    { "bar", "|bar|barg|", MW_QUANTITY_PRESSURE },
    { "mbar", "|mbar|millibars|hpa|", MW_QUANTITY_PRESSURE },
    { "Pa", "|pa|", MW_QUANTITY_PRESSURE },
    { "kPa", "|kpa|", MW_QUANTITY_PRESSURE },
    { "MPa", "|mpa|", MW_QUANTITY_PRESSURE },
    { "psi", "|psi|psig|", MW_QUANTITY_PRESSURE },
    { "V", "|v|volts|", MW_QUANTITY_GRID },
    { "kV", "|kv|", MW_QUANTITY_GRID },
    { "Hz", "|hz|", MW_QUANTITY_GRID },
    { "°", "|°|deg|degrees|", MW_QUANTITY_DIRECTION },
    { "kWh", "|kwh|", MW_QUANTITY_TOTAL },
    { "MWh", "|mwh|", MW_QUANTITY_TOTAL },
    { "h", "|h|", MW_QUANTITY_TOTAL },
    { "s", "|s|", MW_QUANTITY_TOTAL },
    { "mm", "|mm|", MW_QUANTITY_UNKNOWN },
    { "Nm", "|nm|", MW_QUANTITY_UNKNOWN },
    { "kN", "|kn|", MW_QUANTITY_UNKNOWN },
};

struct mw_measure mw_measure_parse(const char *text)
{
    char folded[32], entry[sizeof(folded) + 2];
    size_t length = mw_name_fold(folded, sizeof(folded), text);
    bool bracketed = length > 2 && strchr("([", folded[0]) && strchr(")]", folded[length - 1]);
    snprintf(entry, sizeof(entry), "|%.*s|", (int)length - 2 * bracketed, folded + bracketed);
    for (size_t i = 0; i < MW_COUNT(measures); i++)
        if (strstr(measures[i].spellings, entry))
            return (struct mw_measure){ measures[i].symbol, measures[i].quantity };
    return (struct mw_measure){ 0 };
}

struct mw_measure mw_measure_in_name(const char *name)
{
    size_t length = strlen(name);
    for (size_t start = length > 24 ? length - 24 : 1; start + 1 < length; start++) {
        bool bracketed = strchr("([", name[start]) || strncmp(name + start, "（", strlen("（")) == 0;
        /* A bare letter at the end is a phase or a sensor more often than a unit. */
        bool follows_word = strchr(" _,/", name[start]) && length - start > 2;
        struct mw_measure measure = { 0 };
        if (bracketed || follows_word)
            measure = mw_measure_parse(name + start + !bracketed);
        if (measure.symbol) {
            for (measure.stem_length = start; measure.stem_length > 1 && strchr(" _,", name[measure.stem_length - 1]);)
                measure.stem_length--;
            return measure;
        }
    }
    return (struct mw_measure){ .stem_length = length };
}
