#include "monitor/live.h"
#include "store/runs.h"
#include "support/succeeds.h"
#include "support/suite.h"

#include <math.h>

#define YEAR (365 * MW_DAY)

static const char quick_runs[] = "{tags: {x: {high: 10}}, modes: {on: {when: x > 0}}, "
                                 "steady: {after_start: 0s, before_stop: 0s, max_gap: 3m, min_records: 1}}";

static size_t count_runs(struct live *live)
{
    struct mw_run_counts counts;
    SUCCEEDS(mw_store_count_runs(live->store, "u1", 0, &counts, &err));
    return counts.all;
}

START_TEST(a_record_is_the_mean_of_its_good_samples)
{
    MW_SCOPED(live) live = live_start("{tags: {x: {valid: [0, 100]}, y: {}}}");
    live_poll(&live, 20 * MW_SECOND, 1, 0);
    live_poll(&live, 10 * MW_SECOND, NAN, 0);
    live_poll(&live, 10 * MW_SECOND, 205, 0);
    live_poll(&live, 20 * MW_SECOND, 2, 0);
    live_poll(&live, MW_MINUTE, INFINITY, 0);
    live_poll(&live, 10 * MW_SECOND, 7, 0);
    ck_assert_str_eq(live_records(&live), "1.5 -");
}
END_TEST

START_TEST(a_restart_within_a_record_changes_nothing)
{
    MW_SCOPED(live) live = live_start("{tags: {x: {}}}");
    live_poll(&live, 15 * MW_SECOND, 4, 0);
    live_restart(&live, NULL);
    ck_assert_str_eq(live_records(&live), "4");
    /* A device with a clock gives its last poll again. */
    mw_monitor_feed(live.monitor, 0, live.now.wall - MW_SECOND, &(struct mw_sample){ 0, 4 }, 1);
    live_poll(&live, 55 * MW_SECOND, 8, 0);
    ck_assert_str_eq(live_records(&live), "7");
}
END_TEST

START_TEST(history_outlives_changes_of_the_tags)
{
    MW_SCOPED(live) live = live_start("{tags: {x: {}, y: {}}}");
    live_poll(&live, MW_MINUTE, 1, 10);
    live_restart(&live, "{tags: {z: {}, x: {}}}");
    live_poll(&live, 100 * MW_MINUTE, 200, 2);
    live_restart(&live, "{tags: {y: {}}}");
    ck_assert_int_eq(strncmp(live_records(&live), "10 - -", 6), 0);
    live_restart(&live, "{tags: {x: {}}}");
    ck_assert_int_eq(strncmp(live_records(&live), "1 2 2", 5), 0);
}
END_TEST

START_TEST(a_late_sample_fills_a_gap_but_replaces_nothing)
{
    MW_SCOPED(live) live = live_start("{tags: {x: {}, y: {}}}");
    live_poll(&live, MW_MINUTE, NAN, 0);
    live_poll(&live, 70 * MW_SECOND, 2, 0);
    mw_monitor_feed(live.monitor, 0, LIVE_START, &(struct mw_sample){ 0, 9 }, 1);
    mw_monitor_feed(live.monitor, 0, LIVE_START + MW_MINUTE, &(struct mw_sample){ 0, 9 }, 1);
    live_wait(&live, 10 * MW_SECOND);
    ck_assert_str_eq(live_records(&live), "9 2");
    ck_assert_uint_eq(mw_monitor_counts(live.monitor, 0)->rows_late, 1);
    ck_assert_uint_eq(mw_monitor_counts(live.monitor, 0)->rows_already_stored, 1);
}
END_TEST

START_TEST(silence_closes_the_record_and_then_the_run)
{
    MW_SCOPED(live) live = live_start(quick_runs);
    live_poll(&live, 90 * MW_SECOND, 3, 0);
    live_wait(&live, 40 * MW_SECOND);
    ck_assert_str_eq(live_records(&live), "3 3");
    ck_assert_uint_eq(count_runs(&live), 0);
    live_wait(&live, 4 * MW_MINUTE);
    ck_assert_uint_eq(count_runs(&live), 1);
}
END_TEST

START_TEST(a_restart_anywhere_in_an_outage_still_ends_the_run)
{
    MW_SCOPED(live) live = live_start(quick_runs);
    live_poll(&live, 90 * MW_SECOND, 3, 0);
    for (int restart = 0; restart <= _i % 2; restart++) {
        live_wait(&live, 20 * MW_SECOND * (_i / 2));
        live_restart(&live, NULL);
    }
    live_wait(&live, 2 * MW_MINUTE);
    ck_assert_uint_eq(count_runs(&live), 0);
    live_wait(&live, 3 * MW_MINUTE);
    ck_assert_uint_eq(count_runs(&live), 1);
    ck_assert_str_eq(live_records(&live), "3 3");
}
END_TEST

START_TEST(silence_ends_no_run_of_a_device_with_a_time_of_its_own)
{
    MW_SCOPED(live) live = live_start(quick_runs);
    for (int64_t minute = 0; minute < 3; minute++) {
        mw_monitor_feed(live.monitor, 0, LIVE_START - YEAR + minute * MW_MINUTE, &(struct mw_sample){ 0, 3 }, 1);
        live_wait(&live, 5 * MW_MINUTE);
        live_restart(&live, NULL);
        live_wait(&live, 5 * MW_MINUTE);
    }
    ck_assert_uint_eq(count_runs(&live), 0);
}
END_TEST

static void run_and_stop(struct live *live, double value)
{
    live_poll(live, 2 * MW_MINUTE, value, 0);
    live_poll(live, 2 * MW_MINUTE, 0, 0);
}

START_TEST(recording_and_runs_go_on_after_the_clock_has_been_a_year_out)
{
    int64_t step = _i % 2 ? YEAR : -YEAR;
    MW_SCOPED(live) live = live_start(quick_runs);
    run_and_stop(&live, 1);
    live.now.wall += step;
    run_and_stop(&live, 2);
    if (_i / 2)
        live_restart(&live, NULL);
    live.now.wall -= step;
    run_and_stop(&live, 11);
    live_restart(&live, NULL);
    ck_assert_str_eq(live_records(&live), step > 0 ? "1 1 0 0 11 11 0 0 2 2 0 0" : "2 2 0 0 1 1 0 0 11 11 0 0");
    ck_assert_uint_eq(count_runs(&live), 3);
    ck_assert_str_eq(live_events(&live, MW_ALARM_LIMIT), "raised warning@480; cleared warning@600");
}
END_TEST

START_TEST(a_step_back_into_history_keeps_it_and_still_alarms)
{
    MW_SCOPED(live) live = live_start(quick_runs);
    run_and_stop(&live, 1);
    live.now.wall += 2 * MW_HOUR;
    run_and_stop(&live, 2);
    live.now.wall = LIVE_START;
    run_and_stop(&live, 11);
    ck_assert_str_eq(live_events(&live, MW_ALARM_LIMIT), "raised warning@0; cleared warning@120");
    ck_assert_str_eq(live_events(&live, MW_ALARM_SYSTEM), "raised warning@0");
    ck_assert_str_eq(live_records(&live), "1 1 0 0 2 2 0 0");
    live.now.wall = LIVE_START + 3 * MW_HOUR;
    run_and_stop(&live, 3);
    ck_assert_str_eq(live_events(&live, MW_ALARM_SYSTEM), "raised warning@0; cleared warning@10800");
    ck_assert_uint_eq(count_runs(&live), 3);
}
END_TEST

START_TEST(a_clock_in_1970_alarms_once_and_records_nothing)
{
    MW_SCOPED(live) live = live_start(quick_runs);
    live.now.wall = 0;
    run_and_stop(&live, 11);
    live.now.wall = LIVE_START;
    run_and_stop(&live, 1);
    ck_assert_str_eq(live_records(&live), "1 1 0");
    ck_assert_str_eq(live_events(&live, MW_ALARM_SYSTEM), "raised warning@-1704067200; cleared warning@0");
    ck_assert_str_eq(live_events(&live, MW_ALARM_LIMIT), "raised warning@-1704067200; cleared warning@-1704067080");
}
END_TEST

START_TEST(events_wait_in_memory_while_the_database_is_locked)
{
    MW_SCOPED(live) live = live_start(quick_runs);
    mw_store_set_patience(live.store, 0);
    live_poll(&live, MW_SECOND, 11, 0);
    MW_AUTO(mw_store) other = NULL;
    SUCCEEDS(other = mw_store_open(mw_test_path("live.db"), MW_STORE_WRITE, &err));
    SUCCEEDS(mw_store_begin(other, MW_SURVIVES_CRASH, &err));
    live_poll(&live, 119 * MW_SECOND, 5, 0);
    live_poll(&live, 10 * MW_SECOND, 11, 0);
    const struct mw_events *waiting = mw_monitor_unstored_events(live.monitor);
    ck_assert_uint_eq(waiting->count, 3);
    for (size_t i = 0; i < waiting->count; i++)
        ck_assert(waiting->items[i].unstored && waiting->items[i].seq == (int64_t)i + 2);

    SUCCEEDS(mw_store_end(other, true, &err));
    /* Another writer may be first at the database, but its events may not overtake those. */
    struct mw_error refusal;
    struct mw_event early = mw_alarm_untouched(&waiting->items[0].id);
    mw_store_set_patience(other, 0);
    ck_assert(!mw_store_begin_for_events(other, &refusal) && refusal.code == MW_ERR_BUSY);
    ck_assert(!mw_store_add_event(other, &early, &refusal) && refusal.code == MW_ERR_BUSY);
    live_poll(&live, 10 * MW_SECOND, 11, 0);
    SUCCEEDS(mw_store_begin_for_events(other, &err) && mw_store_end(other, true, &err));
    ck_assert_uint_eq(mw_monitor_unstored_events(live.monitor)->count, 0);
    ck_assert_str_eq(live_events(&live, MW_ALARM_LIMIT), "raised warning@0; cleared warning@1; raised warning@120");
    ck_assert_str_eq(live_events(&live, MW_ALARM_SYSTEM), "raised warning@3; cleared warning@132");
    ck_assert_str_eq(live_records(&live), "5.1 5");
}
END_TEST

START_TEST(a_seq_given_from_memory_is_not_repeated_after_a_crash)
{
    MW_SCOPED(live) live = live_start(quick_runs);
    int64_t lost = mw_store_reserve_seq(live.store), last;
    live_restart(&live, NULL);
    live_poll(&live, MW_SECOND, 11, 0);
    SUCCEEDS(mw_store_last_seq(live.store, &last, &err));
    ck_assert_int_eq(last, lost + 1);
}
END_TEST

MW_SUITE("monitor/monitor")
{
    tcase_add_test(tests, a_record_is_the_mean_of_its_good_samples);
    tcase_add_test(tests, a_restart_within_a_record_changes_nothing);
    tcase_add_test(tests, history_outlives_changes_of_the_tags);
    tcase_add_test(tests, a_late_sample_fills_a_gap_but_replaces_nothing);
    tcase_add_test(tests, silence_closes_the_record_and_then_the_run);
    tcase_add_loop_test(tests, a_restart_anywhere_in_an_outage_still_ends_the_run, 0, 8);
    tcase_add_test(tests, silence_ends_no_run_of_a_device_with_a_time_of_its_own);
    tcase_add_loop_test(tests, recording_and_runs_go_on_after_the_clock_has_been_a_year_out, 0, 4);
    tcase_add_test(tests, a_step_back_into_history_keeps_it_and_still_alarms);
    tcase_add_test(tests, a_clock_in_1970_alarms_once_and_records_nothing);
    tcase_add_test(tests, events_wait_in_memory_while_the_database_is_locked);
    tcase_add_test(tests, a_seq_given_from_memory_is_not_repeated_after_a_crash);
}
