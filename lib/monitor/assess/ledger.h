#pragma once

/* The assessor's own saved state for a unit: how far it has come, and the baselines. */

#include "monitor/baseline.h"
#include "monitor/record/stretch.h"
#include "store/maintenance.h"

struct mw_ledger_mode {
    struct mw_baseline_progress baseline;
    bool is_learnt; /* the stages have been shown the complete baseline */
};

struct mw_ledger {
    const struct mw_unit *unit;
    int64_t cursor;   /* records before this have been seen */
    int64_t last_run; /* the number of the last one assessed */
    struct mw_stretch stretch;
    MW_LIST(int64_t) applied_marks;

    int64_t baseline_after_run;
    int64_t baseline_origin; /* the first record, or the first after a --rebaseline; MW_NO_TIME until then */
    bool is_rebaselined;
    struct mw_ledger_mode *modes;
};

/* A mode counts as not learnt if the station file has changed in a way that bears on learning. */
struct mw_ledger *mw_ledger_load(struct mw_store *store, const struct mw_unit *unit, struct mw_error *err);
bool mw_ledger_save(const struct mw_ledger *ledger, struct mw_store *store, struct mw_error *err);
void mw_ledger_free(struct mw_ledger *ledger);
MW_DEFINE_AUTO(mw_ledger);

/* Says what a run that is not short is for: MW_RUN_BASELINE, which counts it, MW_RUN_SCORED, or MW_RUN_PENDING if it
 * lies outside a baseline that is not complete. */
enum mw_run_state mw_ledger_place_run(struct mw_ledger *ledger, size_t mode, const struct mw_run *run);
/* From when no run can join the mode's open baseline; MW_END_OF_TIME if it is complete, or that is not known yet. */
int64_t mw_ledger_baseline_closes(const struct mw_ledger *ledger, size_t mode);
/* When the mode's baseline of days or dates ends; MW_NO_TIME for one of runs, or before the first record. */
int64_t mw_ledger_baseline_ends(const struct mw_ledger *ledger, size_t mode);

bool mw_ledger_has_applied(const struct mw_ledger *ledger, const struct mw_maintenance *mark);
void mw_ledger_apply(struct mw_ledger *ledger, const struct mw_maintenance *mark);
