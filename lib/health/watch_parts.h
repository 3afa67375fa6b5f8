#pragma once

/* What watch_model.c and watch_training.c share. */

#include "health/watch_model.h"
#include "nn/regressor.h"

#define MW_WATCH_CLASSES 3
/* These have tolerances of their own. */
enum {
    MW_WATCH_STARTING = MW_WATCH_CLASSES, /* before a run is steady */
    MW_WATCH_SECOND,                      /* the window has one sample */
    MW_WATCH_ACROSS_SHORT_GAP,
    MW_WATCH_ACROSS_BREAK,
    MW_WATCH_TOLERANCES,
};
/* The tag, then each condition's level and change. */
#define MW_WATCH_FEATURES (1 + 2 * MW_WATCH_CONDITIONS)
#define MW_WATCH_INPUTS (MW_WATCH_WINDOW * MW_WATCH_FEATURES)
/* The straight line sees the later half of the window. */
#define MW_WATCH_LINE_INPUTS (MW_WATCH_INPUTS / 2)
/* The tag's place and slope, and the conditions on both sides: each for short gaps and for long ones. */
#define MW_WATCH_GAP_INPUTS (2 * (3 + 2 * MW_WATCH_CONDITIONS) + 1)

struct mw_watch_condition {
    double low, high; /* the range seen; equal for a condition that is not used */
    double change;    /* its usual change from record to record */
    bool restless;    /* it hardly ever reads the same twice */
};

struct mw_watch_model {
    struct mw_regressor *nets[MW_WATCH_CLASSES];
    double class_from[MW_WATCH_CLASSES]; /* variances */
    double change;                       /* the tag's usual one */
    double line[MW_WATCH_LINE_INPUTS + 1];
    bool bridges; /* the baseline had gaps enough for gap_line */
    double gap_line[MW_WATCH_GAP_INPUTS + 1];
    double remainder;  /* what the line leaves to the networks, in usual changes */
    double resolution; /* its least change but 0 */
    double spacing_ms;
    struct mw_watch_condition conditions[MW_WATCH_CONDITIONS];
    double tolerances[MW_WATCH_TOLERANCES];
    double blind_tolerance; /* with a broken condition: the usual largest change */
};

double mw_watch_variance(const struct mw_watch_window *window);
size_t mw_watch_class(const struct mw_watch_model *model, double variance);
size_t mw_watch_tolerance_class(const struct mw_watch_model *model, const struct mw_watch_window *window,
                                const struct mw_watch_sample *sample);
/* In usual changes. */
double mw_watch_line(const struct mw_watch_model *model, const float inputs[MW_WATCH_INPUTS]);
void mw_watch_gap_inputs(const struct mw_watch_model *model, const struct mw_watch_window *window,
                         const struct mw_watch_sample *sample, float inputs[MW_WATCH_GAP_INPUTS]);
void mw_watch_inputs(const struct mw_watch_model *model, const struct mw_watch_window *window,
                     const struct mw_watch_sample *sample, float inputs[MW_WATCH_INPUTS]);
