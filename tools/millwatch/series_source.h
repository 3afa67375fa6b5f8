#pragma once

/* Where `forecast`, `life` and `predictions` get their series: a column of a file, or a unit's history. */

#include "cli.h"
#include "monitor/stage.h"

#define SERIES_SOURCE_OPTIONS                                          \
    { "unit", "NAME", "a unit of the station (default: every unit)" }, \
        { "file", "CSV", "any table instead; needs no station file" }, \
    {                                                                  \
        "column", "NAME", "the column of that table"                   \
    }

/* Refuses --unit with --file, and options that only go with the other one. Both lists end with NULL. */
bool series_source_check(const struct cli *cli, const char *const *for_files, const char *const *for_units,
                         struct mw_error *err);
/* The values that --column has in --file, as a new frame of width 1. */
bool series_source_read_file(const struct cli *cli, struct mw_frame *points, struct mw_error *err);

typedef bool unit_action(struct cli *cli, const struct mw_stage_env *env, struct mw_error *err);
/* On the unit that --unit names, or on all. */
bool series_source_each_unit(struct cli *cli, unit_action *action, struct mw_error *err);

const char *field_text(const json_t *object, const char *key);
/* NAN for null. */
double field_number(const json_t *object, const char *key);
/* "u1, generating: upper_x residual", for an object of monitor/outlook/outlook.h. The caller frees it. */
char *series_title(const json_t *object);
