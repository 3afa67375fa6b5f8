#pragma once

/* Follows one tag record by record, and tells when it departs suddenly from its prediction and stays away. */

#include "health/codec.h"
#include "health/watch_model.h"

/* Starts zeroed. */
struct mw_watch {
    struct mw_watch_window window;
    /* Suspect records are kept out of the window: predictions stand in for them. */
    struct {
        size_t records;
        int64_t since;
        double tolerance;
        double from;   /* the value before it */
        double value;  /* of its last record */
        double jump;   /* the error that made it suspect */
        double needed; /* for a departure */
    } suspicion;
    /* The last lasting departure; `size` is 0 once the tag has come back. */
    struct {
        bool active;
        int64_t since;
        double size, threshold, doubt;
    } departure;
    /* Departures in close succession are one matter. */
    struct {
        bool open;
        size_t departures;
        int64_t since, open_until;
        int64_t until; /* the next departure belongs to it before then, even if it has been closed */
    } matter;
    /* Squared one-step errors of every few records, to show users what the model is worth. */
    struct {
        size_t records;
        double count, model, last_value;
    } errors;
};

enum mw_watch_event {
    MW_WATCH_NOTHING,
    MW_WATCH_DEPARTED,
    MW_WATCH_RETURNED,
    MW_WATCH_ACCEPTED, /* there has been no further jump for a day */
    MW_WATCH_SETTLED,  /* nor for so long that the matter is closed */
};

struct mw_watch_result {
    enum mw_watch_event event;
    double doubt; /* Δ: 0 up to the usual largest error, 1 from three times that */
};

struct mw_watch_result mw_watch_feed(struct mw_watch *watch, const struct mw_watch_model *model,
                                     const struct mw_watch_sample *sample);
/* What comes next does not follow from what went before, as after a change of mode. */
void mw_watch_interrupt(struct mw_watch *watch);

/* The health degree h = Π(1 − Δ) as a level: 4 (normal), 3 (fair), 2 (failing) or 1. */
int mw_watch_level(double degree);

void mw_watch_code(struct mw_watch *watch, const struct mw_codec *codec);
