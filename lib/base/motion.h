#pragma once

/* What a vibration sensor measures, as told by its unit. */
struct mw_motion {
    enum {
        MW_MOTION_UNKNOWN,
        MW_MOTION_DISPLACEMENT,
        MW_MOTION_VELOCITY,
        MW_MOTION_ACCELERATION,
    } kind;
    double to_mm; /* from that unit to mm, mm/s or mm/s² */
};

/* Knows g, mg, m, mm, µm, in and mil, the lengths also per s and per s², however spelled. `unit` may be NULL. */
struct mw_motion mw_motion_of_unit(const char *unit);
