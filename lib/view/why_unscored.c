#include "view/status.h"

#include "monitor/baseline.h"
#include "monitor/history.h"
#include "store/progress.h"

#include <math.h>

/* What the first records say of the modes. */
struct survey {
    size_t records, unknown, stopped;
    size_t missing_tag; /* an input of the modes that an unknown record lacked */
    int64_t least_step;
};

static size_t find_missing_input(const struct mw_unit *unit, const double *values)
{
    for (size_t mode = 0; mode < unit->mode_count; mode++) {
        size_t count;
        const size_t *inputs = mw_expression_inputs(unit->modes[mode].when, &count);
        for (size_t i = 0; i < count; i++)
            if (isnan(values[inputs[i]]))
                return inputs[i];
    }
    return MW_NONE;
}

static bool take_survey(struct mw_store *store, const struct mw_unit *unit, struct survey *survey, struct mw_error *err)
{
    MW_AUTO(mw_history) history = mw_history_new(store, unit, err);
    MW_SCOPED(mw_frame) frame = { .width = unit->tag_count };
    if (!history || !mw_history_read(history, MW_NO_TIME, MW_END_OF_TIME, mw_history_batch_rows(unit), &frame, err))
        return false;
    *survey = (struct survey){ .records = frame.rows, .missing_tag = MW_NONE, .least_step = MW_END_OF_TIME };
    for (size_t row = 0; row < frame.rows; row++) {
        size_t mode = mw_mode_of(unit, mw_frame_row(&frame, row));
        survey->stopped += mode == MW_MODE_STOPPED;
        if (mode == MW_MODE_UNKNOWN && survey->unknown++ == 0)
            survey->missing_tag = find_missing_input(unit, mw_frame_row(&frame, row));
        if (row > 0)
            survey->least_step = MW_MIN(survey->least_step, frame.times[row] - frame.times[row - 1]);
    }
    return true;
}

static char *why_no_runs(const struct mw_unit *unit, const struct survey *survey, const struct mw_progress *recorded)
{
    if (survey->records == 0)
        return mw_strdup("there are no records yet: check its tags' columns or addresses");
    if (recorded->run_start != MW_NO_TIME)
        return mw_format("its first run has not ended yet, and a long one is scored only every %s: give more history, "
                         "or shorten steady.max_run",
                         mw_duration_text(unit->steady.max_run_ms).text);
    if (survey->unknown > survey->stopped && survey->missing_tag != MW_NONE)
        return mw_format(
            "its mode cannot be told, because %s has no value: check that tag's column, address and `valid`",
            unit->tags[survey->missing_tag].name);
    return mw_format("no record matches any of its modes, so it has always been stopped: compare `when: %s` with "
                     "`millwatch records`",
                     unit->modes[0].when ? mw_expression_text(unit->modes[0].when) : "");
}

static char *why_all_short(const struct mw_unit *unit, const struct survey *survey, const struct mw_run_counts *counts)
{
    const struct mw_steady *steady = &unit->steady;
    if (survey->records > 1 && survey->least_step > steady->max_gap_ms)
        return mw_format("all its %zu runs are short, because records lie %s or more apart, which is over "
                         "steady.max_gap: set record_every to that step",
                         counts->all, mw_duration_text(survey->least_step).text);
    return mw_format("all its %zu runs are short: the longest lasted %s, and a run needs %zu steady records between "
                     "steady.after_start (%s) and steady.before_stop (%s); lower those, or steady.min_records",
                     counts->all, mw_duration_text(counts->longest_ms).text, steady->min_records,
                     mw_duration_text(steady->after_start_ms).text, mw_duration_text(steady->before_stop_ms).text);
}

static char *why_still_learning(struct mw_store *store, const struct mw_unit *unit, const struct mw_run_counts *counts,
                                struct mw_error *err)
{
    struct mw_baseline_progress best = { 0 };
    const char *mode = NULL;
    for (size_t i = 0; i < unit->mode_count; i++) {
        struct mw_baseline_progress progress;
        if (!mw_baseline_progress(store, unit, i, &progress, err))
            return NULL;
        if (!mode || progress.runs > best.runs) {
            best = progress;
            mode = unit->modes[i].name;
        }
    }
    if (counts->in_state[MW_RUN_SCORED])
        return mw_strdup("its baseline gave no benchmark: check that the conditions and channels have values in it, or "
                         "make the baseline longer, and run `millwatch rescore`");
    if (best.complete)
        return mw_format("the baseline (%s) is complete, but no run has ended since: give more history, or shorten "
                         "the baseline and run `millwatch rescore`",
                         mode);
    if (unit->baseline.kind == MW_BASELINE_RUNS)
        return mw_format("the baseline (%s) has %zu of its %zu runs: give more history, or set a shorter one, such as "
                         "`baseline: {runs: %zu}`, and run `millwatch rescore`",
                         mode, best.runs, unit->baseline.runs, MW_MAX(best.runs / 2, 1));
    if (best.runs == 0 && unit->baseline.kind == MW_BASELINE_DATES)
        return mw_strdup("no steady run starts between the baseline's `from` and `until`: move those dates, and run "
                         "`millwatch rescore`");
    return mw_format("the baseline (%s) lasts until %s, and has %zu runs so far: give more history, or shorten the "
                     "baseline and run `millwatch rescore`",
                     mode, mw_date_text(best.ends).text, best.runs);
}

char *mw_view_why_unscored(struct mw_store *store, const struct mw_unit *unit, struct mw_error *err)
{
    struct mw_run_counts counts;
    struct mw_progress recorded;
    struct survey survey;
    if (!mw_store_count_runs(store, unit->name, 0, &counts, err))
        return NULL;
    if (counts.with_pdi || (counts.in_state[MW_RUN_SCORED] && unit->benchmark_count == 0 && unit->point_count))
        return mw_strdup("");
    if (!mw_store_get_progress(store, unit->name, &recorded, NULL, err) || !take_survey(store, unit, &survey, err))
        return NULL;
    if (counts.all == 0)
        return why_no_runs(unit, &survey, &recorded);
    if (counts.all == counts.in_state[MW_RUN_SHORT])
        return why_all_short(unit, &survey, &counts);
    if (unit->benchmark_count == 0 && unit->point_count == 0)
        return mw_strdup("it has no `benchmarks`: add one that names its conditions and channels, and run "
                         "`millwatch rescore`");
    return why_still_learning(store, unit, &counts, err);
}
