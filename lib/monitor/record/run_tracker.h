#pragma once

/* Cuts a unit's records into runs, and long runs into parts, and counts their steady records. */

#include "monitor/record/stretch.h"
#include "store/progress.h"
#include "store/runs.h"

struct mw_run_tracker;

struct mw_run_tracker *mw_run_tracker_new(const struct mw_unit *unit);
/* Makes a new one number its runs after that. */
void mw_run_tracker_follow(struct mw_run_tracker *tracker, const struct mw_run *last);
void mw_run_tracker_free(struct mw_run_tracker *tracker);
MW_DEFINE_AUTO(mw_run_tracker);

struct mw_operation mw_run_tracker_add(struct mw_run_tracker *tracker, int64_t time, size_t mode);
/* Ends the run under way if no record from that time on could continue it. */
void mw_run_tracker_wait_until(struct mw_run_tracker *tracker, int64_t time);
/* Ends the run under way, and lets the next record have any time: for a clock that has stepped back. */
void mw_run_tracker_restart(struct mw_run_tracker *tracker);

const struct mw_stretch *mw_run_tracker_stretch(const struct mw_run_tracker *tracker);
/* MW_NO_TIME before the first record. */
int64_t mw_run_tracker_last_record(const struct mw_run_tracker *tracker);
struct mw_progress mw_run_tracker_progress(const struct mw_run_tracker *tracker);
/* The runs that have finished and wait to be stored. */
size_t mw_run_tracker_waiting(const struct mw_run_tracker *tracker);
/* Writes them within a transaction; once that has committed, forget them. */
bool mw_run_tracker_store(const struct mw_run_tracker *tracker, struct mw_store *store, struct mw_error *err);
void mw_run_tracker_forget(struct mw_run_tracker *tracker);

void mw_run_tracker_encode(const struct mw_run_tracker *tracker, struct mw_bytes *out);
/* Into a new tracker. */
void mw_run_tracker_decode(struct mw_run_tracker *tracker, const struct mw_progress *progress, struct mw_reader *in);
