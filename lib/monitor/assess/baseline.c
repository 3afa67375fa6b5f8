#include "monitor/baseline.h"

#include "monitor/assess/ledger.h"

bool mw_baseline_progress(struct mw_store *store, const struct mw_unit *unit, size_t mode,
                          struct mw_baseline_progress *progress, struct mw_error *err)
{
    MW_AUTO(mw_ledger) ledger = mw_ledger_load(store, unit, err);
    if (!ledger)
        return false;
    *progress = ledger->modes[mode].baseline;
    progress->ends = mw_ledger_baseline_ends(ledger, mode);
    return true;
}

bool mw_baseline_runs(struct mw_store *store, const struct mw_unit *unit, size_t mode, struct mw_runs *runs,
                      struct mw_error *err)
{
    MW_AUTO(mw_ledger) ledger = mw_ledger_load(store, unit, err);
    if (!ledger)
        return false;
    const struct mw_run_filter filter = {
        .unit = unit->name,
        .mode = unit->modes[mode].name,
        .states = MW_RUNS_IN(MW_RUN_BASELINE),
        .after_number = ledger->baseline_after_run,
    };
    return mw_store_read_runs(store, &filter, runs, err);
}
