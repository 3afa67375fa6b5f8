#pragma once

/* Recording from a sound card. */

#include "millwatch-plugin.h"

/* Ended by NULL; the first is "auto". */
extern const char *const mw_card_format_names[];

struct mw_card_options {
    const char *device;
    int rate_hz;
    int inputs; /* at least this many are opened */
    int format; /* an index into mw_card_format_names */
};

struct mw_card;

/* Refuses a rate that the card does not have, since resampling would distort the spectrum. */
struct mw_card *mw_card_open(const struct mw_card_options *options, struct mw_plugin_error *err);
/* Accepts NULL. */
void mw_card_close(struct mw_card *card);

/* Waits up to a tenth of a second, then reads at most `most` instants, which may be none. Their samples of input i,
 * from 0, go to inputs[i] + at, scaled to ±1, unless inputs[i] is NULL. Gives their number, or -1 if the card failed
 * or samples were lost. */
long mw_card_read(struct mw_card *card, size_t most, float *const *inputs, size_t at, struct mw_plugin_error *err);
