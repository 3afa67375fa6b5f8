#pragma once

/* The waveforms that are kept. Changes need a transaction. Ranges are [from, until). */

#include "base/waveform.h"
#include "store/readings.h"

#define MW_LABEL_MAX 64

struct mw_kept {
    int64_t id, time;
    char unit[65], point[65];
    double rate_hz, rpm;
    size_t count;
    int64_t bytes;
    char fault[MW_LABEL_MAX + 1]; /* what it showed when it came, or "" */
    char label[MW_LABEL_MAX + 1]; /* what an operator says it is, or "" */
    bool behind_alarm;
};

struct mw_kept_list {
    struct mw_kept *items;
    size_t count, capacity;
};

void mw_kept_list_release(struct mw_kept_list *list);
/* What keeping that waveform would take. */
int64_t mw_kept_bytes(const struct mw_waveform *waveform);

/* `fault` may be NULL. One that is kept already stays as it is. */
bool mw_store_add_waveform(struct mw_store *store, struct mw_point_key key, int64_t time,
                           const struct mw_waveform *waveform, double rpm, const char *fault, struct mw_error *err);
/* Appends a point's, oldest first. */
bool mw_store_list_waveforms(struct mw_store *store, struct mw_point_key key, int64_t from, int64_t until,
                             struct mw_kept_list *list, struct mw_error *err);
/* Appends every point's, point by point and oldest first. */
bool mw_store_list_all_waveforms(struct mw_store *store, struct mw_kept_list *list, struct mw_error *err);
bool mw_store_waveform_bytes(struct mw_store *store, int64_t *bytes, struct mw_error *err);
/* Fails with MW_ERR_INVALID if it has been dropped since it was listed. */
bool mw_store_read_waveform(struct mw_store *store, const struct mw_kept *kept, struct mw_waveform *waveform,
                            struct mw_error *err);
bool mw_store_drop_waveform(struct mw_store *store, int64_t id, struct mw_error *err);
/* NULL takes the label off. */
bool mw_store_label_waveform(struct mw_store *store, int64_t id, const char *label, struct mw_error *err);

/* Marks the waveforms from `first` to `last` that showed a fault as being behind an alarm. */
bool mw_store_add_fault_span(struct mw_store *store, struct mw_point_key key, int64_t first, int64_t last,
                             struct mw_error *err);
