#pragma once

/* One Modbus source of a station file, as the registers that it would hold. */

#include "modbus/map.h"
#include "waves.h"

#include <modbus.h>

struct mw_device {
    const struct mw_source *source;
    struct mw_modbus_device config;
    modbus_mapping_t *registers;
    int64_t time; /* of the row in the registers; MW_NO_TIME before the first */
    size_t rows_shown;
    struct mw_modbus_value opener; /* what a poll reads first: the clock, or else the lowest register */
    MW_LIST(struct mw_device_unit) units;
};

/* A unit's waveforms are written by the device that has its first Modbus tag; those of a unit with none, by the
 * station's first device. */
struct mw_device *mw_device_new(const struct mw_station *station, size_t source, const struct mw_origin *origin,
                                const struct mw_wave_plan *waves, struct mw_error *err);
void mw_device_free(struct mw_device *device);
MW_DEFINE_AUTO(mw_device);

/* MW_END_OF_TIME once the last row is in the registers. */
int64_t mw_device_next_time(const struct mw_device *device);
/* Puts the next row, and its time, in the registers. */
bool mw_device_advance(struct mw_device *device, struct mw_error *err);
