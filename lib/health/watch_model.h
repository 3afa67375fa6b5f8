#pragma once

/* Predicts a tag's next record: one LSTM for each of three classes of variance (Sun and Sun, Mathematical
 * Problems in Engineering, 2018). It sees only changes of the tag, so slow wear does not surprise it. */

#include "base/bytes.h"

#define MW_WATCH_WINDOW 10
#define MW_WATCH_CONDITIONS 4
#define MW_WATCH_LEAST_SAMPLES 200

struct mw_watch_sample {
    int64_t time;
    double value;                           /* finite */
    double conditions[MW_WATCH_CONDITIONS]; /* NAN if missing or unused */
    bool steady;
};

/* The latest samples, oldest first. Starts zeroed; set `count` to 0 after a break. */
struct mw_watch_window {
    double values[MW_WATCH_WINDOW];
    double conditions[MW_WATCH_WINDOW][MW_WATCH_CONDITIONS];
    size_t count; /* the places before these repeat the first */
    int64_t time;
    /* Means over some fifty samples, which go on across breaks. */
    bool started;
    double usual, usual_conditions[MW_WATCH_CONDITIONS];
};

/* A missing condition keeps its last value. */
void mw_watch_window_push(struct mw_watch_window *window, const struct mw_watch_sample *sample);

struct mw_watch_model;

/* Learns from healthy samples in order of time, which may have gaps. NULL if there are too few. */
struct mw_watch_model *mw_watch_model_train(const struct mw_watch_sample *samples, size_t count);
void mw_watch_model_free(struct mw_watch_model *model);
MW_DEFINE_AUTO(mw_watch_model);

/* How a sample joins the window. In any gap the machine may have stood still. */
enum mw_watch_link {
    MW_WATCH_NEXT,
    MW_WATCH_SHORT_GAP, /* a record or two are missing */
    MW_WATCH_BREAK,     /* more are: the window must start afresh */
    MW_WATCH_UNRELATED, /* the window is empty, or not older */
};

enum mw_watch_link mw_watch_model_link(const struct mw_watch_model *model, const struct mw_watch_window *window,
                                       const struct mw_watch_sample *sample);
/* These use the sample's time, conditions and steadiness, but not its value. It must not be unrelated. */
double mw_watch_model_predict(const struct mw_watch_model *model, const struct mw_watch_window *window,
                              const struct mw_watch_sample *sample);
/* The usual largest error, which one healthy record in a thousand passes; above 0. Across a gap it holds
 * for rises only, and it is infinite for breaks if the baseline had too few. */
double mw_watch_model_tolerance(const struct mw_watch_model *model, const struct mw_watch_window *window,
                                const struct mw_watch_sample *sample);

/* Whether the tag is measured so finely that it never reads the same twice unless it is stuck. */
bool mw_watch_model_is_fine(const struct mw_watch_model *model);

void mw_watch_model_encode(const struct mw_watch_model *model, struct mw_bytes *out);
struct mw_watch_model *mw_watch_model_decode(struct mw_reader *reader, struct mw_error *err);
