#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Reads a file name of the form UNIT.POINT.20240131T120000Z.EXTENSION; the seconds may have a fraction.
 * "UNIT.POINT" is its first *point_length bytes. */
bool mw_spool_name_parse(const char *name, size_t *point_length, int64_t *time);
