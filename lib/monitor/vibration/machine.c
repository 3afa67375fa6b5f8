#include "monitor/vibration/machine.h"

#include <math.h>

struct mw_machine mw_point_machine(const struct mw_point *point, double rpm)
{
    return (struct mw_machine){
        .shaft_hz = fabs(rpm) / 60,
        .blades = point->blades,
        .pads = point->pads,
        .grid_hz = point->grid_hz,
        .outer = point->bearing.outer,
        .inner = point->bearing.inner,
        .ball = point->bearing.ball,
        .cage = point->bearing.cage,
        .vortex_band_hz = { point->vortex_band_hz[0], point->vortex_band_hz[1] },
    };
}
