#pragma once

/* What a column's name and unit of measure say that it is, in the languages that we have words for. */

enum mw_meaning {
    MW_MEANS_NOTHING,
    MW_MEANS_SUMMARY, /* an extreme, a deviation, a set-point: not the measurement itself */
    MW_MEANS_TOTAL,
    MW_MEANS_STATE,
    MW_MEANS_GRID,
    MW_MEANS_OTHER, /* pressures, directions, auxiliaries */
    MW_MEANS_POWER,
    MW_MEANS_CURRENT,
    MW_MEANS_SPEED,
    MW_MEANS_CONDITION, /* head, flow, gate, wind, reactive power */
    MW_MEANS_AMBIENT,   /* the temperature of air or cooling water */
    MW_MEANS_TEMPERATURE,
    MW_MEANS_PART_TEMPERATURE,
    MW_MEANS_VIBRATION,
};

/* `measure` may be NULL. */
enum mw_meaning mw_meaning_of(const char *name, const char *measure);
