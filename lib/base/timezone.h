#pragma once

/* Local time in a named zone. A zone is immutable once made, and may be shared between threads. */

#include "base/memory.h"
#include "base/timestamp.h"

struct mw_timezone;

/* Takes an IANA name, "UTC", or a fixed offset like "+02:00". */
struct mw_timezone *mw_timezone_new(const char *name, struct mw_error *err);
void mw_timezone_free(struct mw_timezone *zone);
MW_DEFINE_AUTO(mw_timezone);
const char *mw_timezone_name(const struct mw_timezone *zone);

/* What the zone's clocks are ahead of UTC at that time, in milliseconds. */
int64_t mw_timezone_offset(const struct mw_timezone *zone, int64_t time);
/* Finds the times at which the zone's clocks read `local`, earliest first, and returns their number:
 * 1 as a rule, 2 in the hour that repeats, 0 in the hour that is skipped. */
int mw_timezone_resolve(const struct mw_timezone *zone, int64_t local, int64_t times[2]);
/* As mw_time_parse(), with a time that has no offset taken in the zone. Refuses an ambiguous one. */
bool mw_timezone_parse_time(const struct mw_timezone *zone, const char *text, int64_t *time, struct mw_error *err);
