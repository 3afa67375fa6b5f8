#pragma once

#include "waves.h"

struct mw_serving {
    double speed; /* 0 for one row a poll */
    bool exit_at_end;
};

/* Answers as each Modbus source of the station, at its address, until SIGINT or SIGTERM. It refuses writes. */
bool mw_serve(const struct mw_station *station, const struct mw_origin *origin, const struct mw_wave_plan *waves,
              const struct mw_serving *serving, struct mw_error *err);
