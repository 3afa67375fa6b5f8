#pragma once

/* Times are int64_t milliseconds since 1970 UTC; durations are milliseconds. Nothing here reads a clock. */

#include "base/error.h"

#include <stdint.h>

#define MW_SECOND INT64_C(1000)
#define MW_MINUTE (60 * MW_SECOND)
#define MW_HOUR (60 * MW_MINUTE)
#define MW_DAY (24 * MW_HOUR)

/* Beyond every real time, yet safe to add to and subtract from. MW_NO_TIME also means "none". */
#define MW_NO_TIME (-(INT64_C(1) << 60))
#define MW_END_OF_TIME (INT64_C(1) << 60)

/* Short text returned by value, for use as a printf argument: mw_time_text(t).text */
struct mw_short_text {
    char text[48];
};

/* "2024-02-18T19:42:00Z", with milliseconds only when there are some. */
struct mw_short_text mw_time_text(int64_t time);
/* "2024-02-18", in UTC. */
struct mw_short_text mw_date_text(int64_t time);
/* For people: "40 s", "12 min", "3.5 h", "7 days". */
struct mw_short_text mw_duration_text(int64_t duration);

/* False for a date that does not exist. */
bool mw_date_to_time(int year, int month, int day, int64_t *time);
/* Reads ISO 8601: a date, then optionally 'T' or a space, HH:MM[:SS[.fff]] and Z or an offset. Without an
 * offset, *has_offset is false and *time is the wall-clock reading taken as if it were UTC. */
bool mw_time_parse(const char *text, int64_t *time, bool *has_offset, struct mw_error *err);
/* Reads "250ms", "1.5h", "1h30m"; the units are ms, s, m, h and d. */
bool mw_duration_parse(const char *text, int64_t *duration, struct mw_error *err);

/* The start of the epoch-aligned interval that holds time. */
static inline int64_t mw_time_floor(int64_t time, int64_t interval)
{
    int64_t rest = time % interval;
    return time - rest - (rest < 0 ? interval : 0);
}
