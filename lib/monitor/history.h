#pragma once

/* A unit's stored records under today's station file: a column for each of its tags, `valid` applied and derived
 * tags computed. Frames are appended to, and start as { .width = unit->tag_count }. Ranges are [from, until). */

#include "base/frame.h"
#include "config/station.h"
#include "store/records.h"
#include "store/runs.h"

struct mw_history;

/* The stored columns of a unit's tags; see mw_store_columns(). */
struct mw_columns *mw_unit_columns(struct mw_store *store, const struct mw_unit *unit, bool add, struct mw_error *err);
/* How many rows to read at a time, so that memory stays flat. */
size_t mw_history_batch_rows(const struct mw_unit *unit);

struct mw_history *mw_history_new(struct mw_store *store, const struct mw_unit *unit, struct mw_error *err);
void mw_history_free(struct mw_history *history);
MW_DEFINE_AUTO(mw_history);

/* At most `max_rows` (SIZE_MAX for all), with suspect values as they were measured. */
bool mw_history_read(struct mw_history *history, int64_t from, int64_t until, size_t max_rows, struct mw_frame *frame,
                     struct mw_error *err);
/* The same with suspect values (store/spans.h), and what is derived from them, missing: for scores and training. */
bool mw_history_read_trusted(struct mw_history *history, int64_t from, int64_t until, size_t max_rows,
                             struct mw_frame *frame, struct mw_error *err);
/* The trusted steady records of a run. */
bool mw_history_read_steady(struct mw_history *history, const struct mw_run *run, struct mw_frame *frame,
                            struct mw_error *err);
