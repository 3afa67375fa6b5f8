#pragma once

/* One tag's fixed limits, with deadband and delays. */

#include "alarm/alarm.h"
#include "base/bytes.h"
#include "config/station.h"

struct mw_limit;

/* NULL for a tag that has no limits. */
struct mw_limit *mw_limit_new(const struct mw_unit *unit, const struct mw_tag *tag);
void mw_limit_free(struct mw_limit *limit);
bool mw_tag_has_limits(const struct mw_tag *tag);

/* Takes a good sample. Bad ones are not shown to it, so they never clear an alarm. */
void mw_limit_check(struct mw_limit *limit, int64_t time, double value, struct mw_alarm_reports *reports);
/* Lets a delay run out for a source that only sends changes. */
void mw_limit_wait_until(struct mw_limit *limit, int64_t time, struct mw_alarm_reports *reports);
/* Drops the delays under way, for a sample to which the limits do not apply. */
void mw_limit_pause(struct mw_limit *limit);
/* Says what the journal holds; if that is not what was last reported, the next sample reports again. */
void mw_limit_align(struct mw_limit *limit, enum mw_severity in_journal);

void mw_limit_encode(const struct mw_limit *limit, struct mw_bytes *out);
void mw_limit_decode(struct mw_limit *limit, struct mw_reader *in);
