#pragma once

/* The simulator's options, and what they ask for. */

#include "base/options.h"
#include "waves.h"

extern const struct mw_option mw_plant_options[], mw_wave_options[];

/* Overrides the defaults that the scenario holds. Its length is `days` unless the user gives one. */
bool mw_read_scenario(const struct mw_arguments *arguments, double days, struct mw_scenario *scenario,
                      struct mw_error *err);
bool mw_read_wave_plan(const struct mw_arguments *arguments, const struct mw_station *station,
                       const struct mw_scenario *scenario, struct mw_wave_plan *plan, struct mw_error *err);
