#pragma once

/* What is remembered of one waveform, once the waveform itself is gone. */

#include "config/point_tags.h"
#include "diagnosis/analysis.h"
#include "diagnosis/classifier.h"
#include "store/waveforms.h"

struct mw_reading {
    int64_t time;
    double shaft_hz; /* 0 at rest; NAN if not known */
    double rms;
    bool clipped;
    struct mw_signature signatures[MW_FAULT_COUNT];
    char label[MW_LABEL_MAX + 1]; /* by the point's model; "" without one */
    double probability;
    char warning[256];
    double values[MW_POINT_TAG_COUNT]; /* by enum mw_point_tag; not stored, for they become tags */
};

struct mw_readings {
    struct mw_reading *items;
    size_t count, capacity;
};

void mw_readings_release(struct mw_readings *readings);

/* How to analyse that point's waveforms. `rpm` is NAN if not known, and negative for a shaft that turns backward. */
struct mw_analysis_settings mw_point_settings(const struct mw_point *point, double rpm);
/* Its time is left at 0, and it has no label. */
void mw_reading_fill(struct mw_reading *reading, const struct mw_analysis *analysis);

bool mw_reading_store(const struct mw_reading *reading, struct mw_store *store, struct mw_point_key key,
                      struct mw_error *err);
/* Appends those of [from, until), oldest first. */
bool mw_readings_load(struct mw_store *store, struct mw_point_key key, int64_t from, int64_t until,
                      struct mw_readings *readings, struct mw_error *err);
