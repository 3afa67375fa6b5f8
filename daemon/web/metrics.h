#pragma once

/* Prometheus's text format:
 *
 *     mw_metrics_begin(metrics, "source_polls_total", "Polls made.");
 *     for (each source)
 *         mw_metrics_add(metrics, polls, MW_LABELS("source", name));
 */

#include "base/bytes.h"

struct mw_metrics {
    struct mw_bytes text;
    const char *name, *help; /* of the family under way; help is NULL once it is written */
};

#define MW_LABELS(...) ((const char *const[]){ __VA_ARGS__, NULL })

/* Starts the family millwatch_NAME: a counter if the name ends in _total, else a gauge. */
void mw_metrics_begin(struct mw_metrics *metrics, const char *name, const char *help);
/* `labels` are names and values in turn, or NULL for none. NAN adds nothing. */
void mw_metrics_add(struct mw_metrics *metrics, double value, const char *const *labels);
void mw_metrics_release(struct mw_metrics *metrics);
