#pragma once

/* A point's own baseline in one mode, and what a waveform shows when judged against it. */

#include "monitor/vibration/reading.h"
#include "store/runs.h"

#define MW_NORMAL_LEAST_READINGS 3

struct mw_normal {
    size_t count; /* of the waveforms that it was learnt from; 0 while there is none */
    double rms;
    double slowest_hz, fastest_hz;
    double usual[MW_FAULT_COUNT], high[MW_FAULT_COUNT]; /* the median and 95 % of each fault's level */
};

/* Appends the readings in a run's steady records. */
bool mw_readings_load_steady(struct mw_store *store, struct mw_point_key key, const struct mw_run *run,
                             int64_t record_every_ms, struct mw_readings *readings, struct mw_error *err);
/* From those runs' steady records. Leaves count at 0 if they hold fewer than `least` usable waveforms. */
bool mw_normal_learn(struct mw_normal *normal, struct mw_store *store, struct mw_point_key key,
                     const struct mw_runs *runs, int64_t record_every_ms, size_t least, struct mw_error *err);

/* Whether the machine stood still, going by its speed, or else by the RMS that it has when it runs (NAN: unknown). */
bool mw_reading_is_at_rest(const struct mw_reading *reading, double running_rms);

enum mw_sight {
    MW_SIGHT_NONE, /* this waveform cannot tell */
    MW_SIGHT_ABSENT,
    MW_SIGHT_FAINT, /* too little to raise an alarm, too much to clear one */
    MW_SIGHT_SEEN,
};

/* By the rules, or by the point's model if its label is that fault's name. */
enum mw_sight mw_normal_judge(const struct mw_normal *normal, const struct mw_reading *reading, enum mw_fault fault);
/* Whether the point's model gives a label that means a fault, and is sure of it. */
bool mw_reading_has_faulty_label(const struct mw_reading *reading);
