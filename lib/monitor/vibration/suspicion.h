#pragma once

/* One fault at one point, from its first sighting to an alarm and back. Starts zeroed. */

#include "alarm/alarm.h"
#include "monitor/vibration/normal.h"

/* An alarm needs MW_SIGHTINGS_NEEDED sightings among the last MW_SIGHTING_WINDOW waveforms that could tell. */
#define MW_SIGHTING_WINDOW 6
#define MW_SIGHTINGS_NEEDED 4

struct mw_sighting {
    int64_t time;
    double level;
};

struct mw_suspicion {
    char name[MW_LABEL_MAX + 1];
    char mode[MW_NAME_MAX + 1];                   /* in which it was last seen; no other can clear it */
    uint32_t seen;                                /* a bit for each waveform, the newest lowest */
    size_t absences;                              /* in a row */
    struct mw_sighting last[MW_SIGHTINGS_NEEDED]; /* oldest first */
    double rms, usual;                            /* the last sighting's RMS, and its level in the baseline, or NAN */
    char evidence[200];

    enum mw_severity severity;
    int64_t since;
    double first_level, level; /* of the first sightings, and lately */

    /* These last for a run, and are not saved. */
    MW_LIST(double) levels_this_run;
    bool is_new; /* a fault that is only just appearing always grows, so growth must show in a later run */
};

void mw_suspicion_release(struct mw_suspicion *suspicion);

/* Takes the next waveform; `sighting` matters only if it is MW_SIGHT_SEEN. Returns true if that raised the alarm. */
bool mw_suspicion_note(struct mw_suspicion *suspicion, enum mw_sight sight, struct mw_sighting sighting,
                       const char *mode);
/* After a run's waveforms: the alarm gets worse if the level has grown, and clears if the fault has stayed away. */
void mw_suspicion_end_run(struct mw_suspicion *suspicion);

/* Fills in the value, threshold and message of its alarm's report. `unit` is that of the point's waveforms. */
void mw_suspicion_describe(const struct mw_suspicion *suspicion, const char *point, const char *unit,
                           struct mw_alarm_report *report);

void mw_suspicion_encode(const struct mw_suspicion *suspicion, struct mw_bytes *blob);
void mw_suspicion_decode(struct mw_suspicion *suspicion, struct mw_reader *blob);
