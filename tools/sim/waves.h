#pragma once

/* Writes a waveform for each vibration point, as often as the point expects one, under the spool's file names. */

#include "diagnosis/fault.h"
#include "rows.h"

struct mw_wave_plan {
    const char *folder; /* NULL: the folder of each point's spool source */
    uint64_t seed;
    bool has_fault;
    enum mw_fault fault;
    const char *faulty_point; /* NULL for every point that can have the fault */
    int64_t fault_from, repair;
    int64_t growth_ms; /* from faint to severe */
};

struct mw_waves;

struct mw_waves *mw_waves_new(const struct mw_wave_plan *plan, const struct mw_station *station, size_t unit,
                              struct mw_error *err);
void mw_waves_free(struct mw_waves *waves);
MW_DEFINE_AUTO(mw_waves);

/* Writes what is due at the time of the unit's present row, at that row's shaft speed. */
bool mw_waves_write_due(struct mw_waves *waves, const struct mw_rows *rows, struct mw_error *err);
size_t mw_waves_written(const struct mw_waves *waves);
