#pragma once

/* The conventions of millwatch's JSON: times in UTC, missing values as null. */

#include "base/memory.h"

#include <jansson.h>
#include <stdint.h>

/* null unless finite. */
json_t *mw_json_number(double number);
/* A measured value, in its shortest decimal form. */
json_t *mw_json_value(double value);
/* null for MW_NO_TIME and MW_END_OF_TIME. */
json_t *mw_json_time(int64_t time);
/* null for NULL; broken UTF-8 is mended. */
json_t *mw_json_text(const char *text);
/* One line with no line end, which the caller frees. */
char *mw_json_dump(const json_t *json);
