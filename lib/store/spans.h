#pragma once

/* Stretches of time in which a tag's signal was not to be trusted. */

#include "store/store.h"

enum mw_span_kind {
    MW_SPAN_IMPLAUSIBLE, /* records that are missing because all samples lay outside `valid`; by the recorder */
    MW_SPAN_SUSPECT,     /* stored, but kept out of scores and training; by stages, and rebuilt by rescoring */
};

struct mw_span {
    char tag[131];
    int64_t first, last; /* times of records, both included */
    double value;        /* what the sensor read */
};

struct mw_spans {
    struct mw_span *items;
    size_t count, capacity;
};

void mw_spans_release(struct mw_spans *spans);
/* Replaces the tag's span that has the same `first`, so a lasting one is extended by putting it again. */
bool mw_store_put_span(struct mw_store *store, const char *unit, enum mw_span_kind kind, const struct mw_span *span,
                       struct mw_error *err);
/* Appends those that overlap [from, until). */
bool mw_store_read_spans(struct mw_store *store, const char *unit, enum mw_span_kind kind, int64_t from, int64_t until,
                         struct mw_spans *spans, struct mw_error *err);
