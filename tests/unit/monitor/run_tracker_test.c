#include "monitor/record/run_tracker.h"

#include "base/random.h"
#include "support/succeeds.h"
#include "support/suite.h"

enum {
    RECORDS = 1500
};

struct history {
    int64_t times[RECORDS];
    size_t modes[RECORDS];
};

static void make_history(struct mw_random *random, struct history *history)
{
    const size_t modes[] = { 0, 1, MW_MODE_STOPPED };
    int64_t time = 0;
    for (size_t i = 0, mode = 0; i < RECORDS; i++) {
        time += MW_MINUTE * (int64_t)(1 + mw_random_below(random, mw_random_below(random, 40) ? 3 : 45));
        mode = mw_random_below(random, 60) ? mode : modes[mw_random_below(random, 3)];
        history->times[i] = time;
        history->modes[i] = mw_random_below(random, 15) ? mode : MW_MODE_UNKNOWN;
    }
    history->modes[RECORDS - 1] = MW_MODE_STOPPED;
}

/* The definition, applied with hindsight to the times of one whole run. */
static void cut_run(const struct mw_steady *steady, const int64_t *times, size_t count, struct mw_runs *runs)
{
    for (size_t i = 0; i < count; i++) {
        if (i == 0 || (times[i] - times[0]) / steady->max_run_ms != (times[i - 1] - times[0]) / steady->max_run_ms)
            MW_PUSH(*runs, (struct mw_run){ .start = times[i] });
        struct mw_run *part = &runs->items[runs->count - 1];
        part->end = times[i];
        part->records +=
            times[i] >= times[0] + steady->after_start_ms && times[i] <= times[count - 1] - steady->before_stop_ms;
    }
}

static void define_runs(const struct mw_steady *steady, const struct history *history, struct mw_runs *runs)
{
    int64_t times[RECORDS];
    for (size_t i = 0, count = 0, mode = MW_MODE_STOPPED; i < RECORDS; i++) {
        if (history->modes[i] == MW_MODE_UNKNOWN)
            continue;
        if (count && (history->modes[i] != mode || history->times[i] - times[count - 1] > steady->max_gap_ms)) {
            cut_run(steady, times, count, runs);
            count = 0;
        }
        mode = history->modes[i];
        if (mode != MW_MODE_STOPPED)
            times[count++] = history->times[i];
    }
}

static struct mw_run_tracker *restart(struct mw_run_tracker *tracker, const struct mw_unit *unit,
                                      struct mw_store *store)
{
    MW_SCOPED(mw_bytes) saved = { 0 };
    struct mw_progress progress = mw_run_tracker_progress(tracker);
    SUCCEEDS(mw_run_tracker_store(tracker, store, &err));
    mw_run_tracker_encode(tracker, &saved);
    mw_run_tracker_free(tracker);
    tracker = mw_run_tracker_new(unit);
    struct mw_reader in = mw_reader_of(&saved);
    mw_run_tracker_decode(tracker, &progress, &in);
    ck_assert(!in.failed && !in.left);
    return tracker;
}

START_TEST(runs_match_their_definition_across_restarts)
{
    struct mw_random random = { (uint64_t)_i };
    struct mw_mode modes[] = { { "generating" }, { "pumping" } };
    struct mw_unit unit = { .name = "u1", .modes = modes, .mode_count = 2 };
    unit.steady = (struct mw_steady){ _i % 3 * 15 * MW_MINUTE, _i % 4 * 20 * MW_MINUTE, (_i % 5 + 1) * 25 * MW_MINUTE,
                                      30 * MW_MINUTE, 5 };
    static struct history history;
    make_history(&random, &history);
    MW_AUTO(mw_store) store = NULL;
    SUCCEEDS(store = mw_store_open(mw_test_path("history.db"), MW_STORE_FEED, &err));
    SUCCEEDS(mw_store_begin(store, MW_SURVIVES_CRASH, &err));
    MW_AUTO(mw_run_tracker) tracker = mw_run_tracker_new(&unit);
    for (size_t i = 0; i < RECORDS; i++) {
        mw_run_tracker_wait_until(tracker, history.times[i] - (int64_t)mw_random_below(&random, 2) * MW_HOUR);
        mw_run_tracker_add(tracker, history.times[i], history.modes[i]);
        if (mw_random_below(&random, 20) == 0 || i == RECORDS - 1)
            tracker = restart(tracker, &unit, store);
    }

    MW_SCOPED(mw_runs) want = { 0 };
    MW_SCOPED(mw_runs) got = { 0 };
    define_runs(&unit.steady, &history, &want);
    SUCCEEDS(mw_store_read_runs(store, &(struct mw_run_filter){ .unit = "u1" }, &got, &err));
    ck_assert_uint_eq(got.count, want.count);
    for (size_t i = 0; i < want.count; i++) {
        const struct mw_run *a = &got.items[i], *b = &want.items[i];
        if (a->start != b->start || a->end != b->end || a->records != b->records || a->due <= a->steady_last ||
            (a->state == MW_RUN_SHORT) != (b->records < 5))
            ck_abort_msg("run %zu differs", i);
    }
}
END_TEST

MW_SUITE("monitor/run_tracker")
{
    tcase_add_loop_test(tests, runs_match_their_definition_across_restarts, 0, 12);
}
