#pragma once

/* What watch_model.c and watch_training.c share. */

#include "health/watch_model.h"
#include "nn/regressor.h"

#define MW_WATCH_CLASSES 3
/* These have tolerances of their own: records before a run is steady, and the first after a gap. */
#define MW_WATCH_STARTING MW_WATCH_CLASSES
#define MW_WATCH_AFTER_GAP (MW_WATCH_CLASSES + 1)
#define MW_WATCH_TOLERANCES (MW_WATCH_CLASSES + 2)
/* The tag, then each condition's level and change. */
#define MW_WATCH_FEATURES (1 + 2 * MW_WATCH_CONDITIONS)
#define MW_WATCH_INPUTS (MW_WATCH_WINDOW * MW_WATCH_FEATURES)
/* The straight line sees the later half of the window. */
#define MW_WATCH_LINE_INPUTS (MW_WATCH_INPUTS / 2)

struct mw_watch_condition {
    double low, high; /* the range seen; equal for a condition that is not used */
    double change;    /* its usual change from record to record */
};

struct mw_watch_model {
    struct mw_regressor *nets[MW_WATCH_CLASSES];
    double class_from[MW_WATCH_CLASSES]; /* variances */
    double change;                       /* the tag's usual one */
    double line[MW_WATCH_LINE_INPUTS + 1];
    double remainder;  /* what the line leaves to the networks, in usual changes */
    double resolution; /* its least change but 0 */
    double spacing_ms;
    struct mw_watch_condition conditions[MW_WATCH_CONDITIONS];
    double tolerances[MW_WATCH_TOLERANCES];
};

double mw_watch_variance(const struct mw_watch_window *window);
size_t mw_watch_class(const struct mw_watch_model *model, double variance);
size_t mw_watch_tolerance_class(const struct mw_watch_model *model, const struct mw_watch_window *window,
                                const struct mw_watch_sample *sample);
/* In usual changes. */
double mw_watch_line(const struct mw_watch_model *model, const float inputs[MW_WATCH_INPUTS]);
void mw_watch_inputs(const struct mw_watch_model *model, const struct mw_watch_window *window,
                     const struct mw_watch_sample *sample, float inputs[MW_WATCH_INPUTS]);
