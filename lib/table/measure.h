#pragma once

/* Units of measure, as exports spell them. */

#include <stddef.h>

enum mw_quantity {
    MW_QUANTITY_UNKNOWN,
    MW_QUANTITY_POWER,
    MW_QUANTITY_REACTIVE,
    MW_QUANTITY_CURRENT,
    MW_QUANTITY_SPEED,
    MW_QUANTITY_WIND,
    MW_QUANTITY_LEVEL,
    MW_QUANTITY_FLOW,
    MW_QUANTITY_POSITION,
    MW_QUANTITY_TEMPERATURE,
    MW_QUANTITY_VIBRATION,
    MW_QUANTITY_PRESSURE,
    MW_QUANTITY_GRID, /* voltage, frequency, power factor */
    MW_QUANTITY_DIRECTION,
    MW_QUANTITY_TOTAL, /* energy, hours */
};

struct mw_measure {
    const char *symbol; /* NULL if the unit is not known */
    enum mw_quantity quantity;
    size_t stem_length; /* of the name before the unit */
};

/* From a cell like "degC" or "[kW]". */
struct mw_measure mw_measure_parse(const char *text);
/* From the end of a name like "Power (kW)", "Power [kW]" or "power_kw". */
struct mw_measure mw_measure_in_name(const char *name);
