#pragma once

#include "cli.h"

/* As JSON, or as a line of the alarm log. */
void cli_print_event(const struct cli *cli, const struct mw_event *event);
/* The same as a callback, which first clears the progress line. */
void cli_visit_event(void *cli, const struct mw_event *event);
/* One line on an alarm's present state. */
void cli_print_alarm(const struct mw_event *alarm, const char *indent);
