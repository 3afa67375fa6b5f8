#pragma once

/* Whether one tag's signal is sound, record by record. */

#include "config/station.h"
#include "health/plateau.h"

#include <math.h>

/* No shorter plateau is frozen, unless `frozen_after` says so. */
#define MW_LEAST_PLATEAU 12

/* These values are stored: add at the end only. */
enum mw_signal_fault {
    MW_SIGNAL_SOUND,
    MW_SIGNAL_FROZEN,
    MW_SIGNAL_IMPLAUSIBLE,
    MW_SIGNAL_MISSING,
    MW_SIGNAL_FAULTS,
};

/* Starts zeroed. Lengths count records. */
struct mw_signal {
    enum mw_signal_fault fault;
    bool alarmed; /* false for a fault that another alarm stands for */
    bool settled; /* it was there when a baseline was completed, or has been for as long since */
    size_t samples, samples_in_a_row;
    int64_t first_seen, last_seen;
    struct mw_plateau plateau;
    size_t absent, longest_absence;         /* the latter while healthy */
    size_t implausible, implausible_lately; /* in a row, and since the signal was last good for a while */
    double implausible_value;
};

/* One record, as it bears on one tag. */
struct mw_signal_record {
    int64_t time, length_ms;
    double value;
    double implausible_value; /* what was read instead of a missing value; NAN if nothing was */
    bool stopped;             /* or it may be, for all that this value tells */
    bool learnt;              /* the baseline of the record's mode is complete */
    bool others_fed;          /* other tags of its device have values */
};

/* False for derived tags, and for all but one tag of a point. */
bool mw_signal_is_checked(const struct mw_unit *unit, size_t tag);
/* The usual cases after the baseline, at a few instructions: a sound signal moves, or rests briefly or with the unit.
 * False, with nothing done, for any other: mw_signal_feed() then. */
static inline bool mw_signal_feed_quickly(struct mw_signal *signal, const struct mw_tag *tag, int64_t time,
                                          double value, bool learnt, bool stopped)
{
    struct mw_plateau *plateau = &signal->plateau;
    if (!learnt || !signal->settled || signal->fault != MW_SIGNAL_SOUND ||
        signal->absent + signal->implausible_lately > 0 || isnan(value))
        return false;
    if (value != plateau->value)
        mw_plateau_restart(plateau, time, value);
    else if (tag->frozen_after_ms > 0 || (!stopped && (value == 0 || plateau->repeats + 1 >= MW_LEAST_PLATEAU)))
        return false;
    else
        plateau->repeats += !stopped && !tag->is_bit;
    signal->samples++;
    signal->samples_in_a_row++;
    signal->last_seen = time;
    return true;
}

/* Updates signal->fault. */
void mw_signal_feed(struct mw_signal *signal, const struct mw_unit *unit, size_t tag,
                    const struct mw_signal_record *record);
/* At the end of a baseline. */
void mw_signal_settle(struct mw_signal *signal);
/* Forgets what healthy looks like, but not the present fault. */
void mw_signal_unlearn(struct mw_signal *signal);
void mw_signal_code(struct mw_signal *signal, const struct mw_codec *codec);
