#pragma once

/* SIGTERM and SIGINT ask the daemon to end, and end it by force if it has not done so in 4.7 s. SIGHUP asks for a
 * reload. These are handlers, not a signalfd, because OpenBLAS starts a thread before main() that blocks nothing. */

#include <stdbool.h>

/* Each signal rings the bell. */
void mw_signals_catch(int bell);
bool mw_signals_want_end(void);
/* True once for each run of SIGHUPs. */
bool mw_signals_take_reload(void);
