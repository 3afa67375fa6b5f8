#pragma once

/* The faults that show as lines in the spectrum itself: of the shaft, the water and the generator. */

#include "diagnosis/shaft_speed.h"
#include "diagnosis/signature.h"

struct mw_line_scene {
    const struct mw_machine *machine;
    struct mw_shaft shaft; /* its hz is NAN if the speed is not known */
    double rms;
    const struct mw_spectrum *by_angle; /* order-tracked where there is a key phase; else the same as */
    const struct mw_spectrum *by_time;
    const struct mw_peaks *peaks; /* of by_time */
};

/* The line at a multiple of the shaft's frequency; NAN where the record cannot show it. */
struct mw_line mw_order_line(const struct mw_line_scene *scene, double order);
/* Fills in every fault but the bearing's, among `signatures` (by fault). */
void mw_judge_lines(const struct mw_line_scene *scene, struct mw_signature *signatures);
