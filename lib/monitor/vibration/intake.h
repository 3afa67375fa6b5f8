#pragma once

/* A point's waveform on its way into history, in four steps:
 *
 *     mw_intake_speed    on the monitor's thread
 *     mw_intake_analyse  slow and pure: on any thread
 *     mw_intake_store    one short transaction, on any thread that has a store
 *     mw_intake_feed     on the monitor's thread; the tags are stored by its next commit
 *
 * Taking a waveform through them twice is harmless. */

#include "base/waveform.h"
#include "monitor/monitor.h"

/* What analysis needs besides the waveform: the points' models. Read-only, so threads may share it. */
struct mw_analysers;

/* Fails on a model that cannot be loaded, naming the point. The station must outlive it. */
struct mw_analysers *mw_analysers_new(const struct mw_station *station, struct mw_error *err);
void mw_analysers_free(struct mw_analysers *analysers);
MW_DEFINE_AUTO(mw_analysers);

struct mw_intake {
    size_t unit, point;
    int64_t time;
    struct mw_waveform waveform; /* as acquired: analysis applies the point's `scale` and `rate` */
    double rpm;                  /* NAN if not known */
    struct mw_reading *reading;  /* from analysis */
    bool was_stored_before;      /* from storing */
};

void mw_intake_release(struct mw_intake *intake);

/* Sets `rpm` from the point's speed tag at that time, be it in the monitor or in history, or from its fixed speed. */
void mw_intake_speed(struct mw_intake *intake, const struct mw_station *station, const struct mw_monitor *monitor,
                     struct mw_store *store);
/* Fails, saying why, on a waveform that is of no use: empty, silent or not finite. Go no further with that one. */
bool mw_intake_analyse(struct mw_intake *intake, const struct mw_analysers *analysers, struct mw_error *err);
/* What is doubtful about an analysed waveform, such as clipping, for the log; NULL if nothing is. */
const char *mw_intake_warning(const struct mw_intake *intake);
/* Stores the findings, and the waveform itself if it is worth keeping. Feed the tags even if this fails. */
bool mw_intake_store(struct mw_intake *intake, const struct mw_station *station, struct mw_store *store,
                     struct mw_error *err);
void mw_intake_feed(const struct mw_intake *intake, const struct mw_station *station, struct mw_monitor *monitor);
