#pragma once

/* Numbers and times in a message: the whole of it, or a field of its JSON. */

#include <jansson.h>
#include <stdbool.h>
#include <stdint.h>

#define MW_PAYLOAD_MAX ((size_t)1 << 20)

/* Paths read like `$.bearings[0].temperature` or `["upper.x"].value`; the `$.` may be left out. */
bool mw_json_path_is_valid(const char *path);
/* NULL if there is nothing there. The result belongs to `root`. */
const json_t *mw_json_path_follow(const char *path, const json_t *root);

/* NULL unless the payload is JSON with no repeated key; the caller releases it. */
json_t *mw_payload_json(const void *payload, size_t size);

/* A decimal number, true or false, or on or off, with any space around it. An empty payload, null and NaN give NAN.
 * Anything else gives false, and NAN. */
bool mw_payload_number(const void *payload, size_t size, double *number);
/* The same for a field, in which the number may be quoted. */
bool mw_payload_field_number(const json_t *field, double *number);
/* ISO 8601 with Z or an offset, or Unix time in seconds or milliseconds. */
bool mw_payload_field_time(const json_t *field, int64_t *time);
