#pragma once

#include "config/station.h"
#include "diagnosis/fault.h"

/* What the station file knows of the machine under a point, at that speed in either direction. */
struct mw_machine mw_point_machine(const struct mw_point *point, double rpm);
