#pragma once

/* Which waveforms are kept, and for how long. */

#include "monitor/vibration/reading.h"

/* Within a transaction: stores the waveform if it is worth the room and the wear on flash, and then thins out the
 * station's waveforms to their limit. `fault` is what it shows, or NULL. */
bool mw_keep_waveform(struct mw_store *store, const struct mw_station *station, const struct mw_unit *unit,
                      struct mw_point_key key, const struct mw_waveform *waveform, const struct mw_reading *reading,
                      const char *fault, struct mw_error *err);

/* The place in a list by mw_store_list_all_waveforms(), not empty, of the waveform that would be missed least. */
size_t mw_least_missed(const struct mw_kept_list *list);
