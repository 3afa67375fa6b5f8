#pragma once

/* The daemon's side of systemd. Without systemd the log goes to standard error, and the rest does nothing. */

#include "alarm/alarm.h"

void mw_service_open_log(bool verbose);
/* In the journal, with the event's parts as MILLWATCH_* fields. */
void mw_service_log_event(const char *station, const struct mw_event *event);

void mw_service_ready(void);
void mw_service_reloading(void);
void mw_service_stopping(void);
/* Sends the line if it has changed. */
void mw_service_status(const char *line);
/* How often the watchdog wants feeding, with room to spare; a second if there is none. */
int64_t mw_service_feeding_interval_ms(void);
void mw_service_feed_watchdog(void);
