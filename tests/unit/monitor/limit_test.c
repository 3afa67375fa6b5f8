#include "monitor/journal.h"
#include "monitor/live.h"
#include "support/succeeds.h"
#include "support/suite.h"

#include <math.h>

/* A value each second, of which -1 stands for a bad one. */
static const struct {
    const char *limits;
    double values[9];
    const char *events;
} stories[] = {
    { "high: 10", { 10, 11, 10, 11, 12 }, "raised warning@1; cleared warning@2; raised warning@3; cleared warning@5" },
    { "high: 10.1", { 10.1, 10.1 }, "" },
    { "high: 10, high_high: 20",
      { 25, 15, 25 },
      "raised critical@0; eased warning@1; escalated critical@2; cleared critical@3" },
    { "high: 10, deadband: 2", { 11, 9, 11, 8.5, 8, 9 }, "raised warning@0; cleared warning@4" },
    { "high: 10, low: -5", { 11, -6 }, "raised warning@0; cleared warning@1; raised warning@1; cleared warning@2" },
    { "high: 10, delay: 2s", { 11, 11, 5, 11, 11, 11 }, "raised warning@5; cleared warning@6" },
    { "high: 10, high_high: 20, delay: 2s", { 11, 21, 11, 21 }, "raised warning@2; cleared warning@4" },
    { "high: 10, off_delay: 2s", { 11, 5, 11, 5, 5, 5 }, "raised warning@0; cleared warning@5" },
    { "high: 10, valid: [0, 50]", { 205, 11, -1, -9, 11 }, "raised warning@1; cleared warning@5" },
};

START_TEST(limits_give_the_same_events_with_and_without_restarts)
{
    MW_AUTOFREE char *unit = mw_format("{tags: {x: {%s}}}", stories[_i / 2].limits);
    MW_SCOPED(live) live = live_start(unit);
    for (size_t i = 0; i < MW_COUNT(stories[0].values); i++) {
        double value = stories[_i / 2].values[i];
        live_poll(&live, MW_SECOND, value == -1 ? NAN : value, 0);
        if (_i % 2)
            live_restart(&live, NULL);
    }
    ck_assert_str_eq(live_events(&live, MW_ALARM_LIMIT), stories[_i / 2].events);
}
END_TEST

START_TEST(a_delay_runs_out_for_a_source_that_only_sends_changes)
{
    MW_SCOPED(live)
    live = live_start("{tags: {x: {high: 10, delay: 30s}, y: {}, twice: {expr: 2 * x, high: 20, delay: 40s}}}");
    mw_monitor_hold_value(live.monitor, 0, 0);
    live_poll(&live, MW_SECOND, 11, 0);
    live_wait(&live, MW_MINUTE);
    ck_assert_str_eq(live_events(&live, MW_ALARM_LIMIT), "raised warning@30; raised warning@40");
}
END_TEST

START_TEST(the_silence_of_a_polled_device_neither_raises_nor_clears)
{
    MW_SCOPED(live) live = live_start("{tags: {x: {high: 10, delay: 30s, off_delay: 30s}}}");
    live_poll(&live, MW_SECOND, 11, 0);
    live_wait(&live, 59 * MW_SECOND);
    live_poll(&live, MW_MINUTE, 5, 0);
    live_poll(&live, MW_MINUTE, 11, 0);
    live_poll(&live, MW_SECOND, 5, 0);
    live_wait(&live, MW_MINUTE);
    ck_assert_str_eq(live_events(&live, MW_ALARM_LIMIT), "raised warning@150");
}
END_TEST

START_TEST(an_alarm_that_leaves_the_station_file_is_cleared_only_once)
{
    MW_SCOPED(live) live = live_start("{tags: {x: {high: 10}}}");
    live_poll(&live, MW_SECOND, 11, 0);
    live_poll(&live, MW_SECOND, 5, 0);
    live_restart(&live, "{tags: {x: {}}}");
    ck_assert_str_eq(live_events(&live, MW_ALARM_LIMIT), "raised warning@0; cleared warning@1; acked warning@2");
}
END_TEST

START_TEST(steady_only_ignores_starts_and_stops)
{
    MW_SCOPED(live)
    live = live_start("{tags: {speed: {}, x: {high: 10, steady_only: true}}, modes: {on: {when: speed > 100}}, "
                      "steady: {after_start: 3m}}");
    live_poll(&live, 2 * MW_MINUTE, 0, 50);
    live_poll(&live, 3 * MW_MINUTE, 300, 50);
    live_poll(&live, 90 * MW_SECOND, 300, 5);
    live_poll(&live, 10 * MW_SECOND, 50, 50);
    ck_assert_str_eq(live_events(&live, MW_ALARM_LIMIT), "");
    live_poll(&live, MW_SECOND, 300, 50);
    ck_assert_str_eq(live_events(&live, MW_ALARM_LIMIT), "raised warning@400");
}
END_TEST

START_TEST(derived_tags_are_checked_at_each_sample)
{
    MW_SCOPED(live) live = live_start("{tags: {upper: {}, lower: {}, head: {expr: upper - lower, low: 10}}}");
    live_poll(&live, 5 * MW_SECOND, 30, 10);
    live_poll(&live, MW_SECOND, 30, 25);
    live_poll(&live, MW_SECOND, 30, NAN);
    live_poll(&live, MW_SECOND, 30, 10);
    ck_assert_str_eq(live_events(&live, MW_ALARM_LIMIT), "raised warning@5; cleared warning@7");
}
END_TEST

START_TEST(an_alarm_follows_its_limit_out_of_the_station_file_and_back)
{
    MW_SCOPED(live) live = live_start("{tags: {x: {high: 10}}}");
    live_poll(&live, MW_SECOND, 11, 0);
    live_restart(&live, "{tags: {x: {}}}");
    live_restart(&live, "{tags: {x: {high: 10}}}");
    live_poll(&live, MW_SECOND, 11, 0);
    live_restart(&live, "{tags: {x: {high: 20}}}");
    live_poll(&live, MW_SECOND, 11, 0);
    ck_assert_str_eq(live_events(&live, MW_ALARM_LIMIT),
                     "raised warning@0; cleared warning@1; raised warning@1; cleared warning@2");
}
END_TEST

START_TEST(a_shelved_unit_is_silent_until_its_time_is_up)
{
    MW_SCOPED(live) live = live_start("{tags: {x: {high: 10}}}");
    const struct mw_operator_action shelve = { MW_ACTION_SHELVE, NULL, "u1", 10 * MW_SECOND, "shift", live.now.wall };
    SUCCEEDS(mw_journal_act(live.store, live.station, &shelve, NULL, &err));
    for (int i = 0; i < 4; i++)
        live_poll(&live, MW_SECOND, i % 2 ? 11 : 5, 0);
    live_restart(&live, NULL);
    live_poll(&live, 10 * MW_SECOND, 11, 0);
    ck_assert_str_eq(live_events(&live, MW_ALARM_LIMIT), "shelved warning@1; unshelved warning@10; raised warning@10");
}
END_TEST

MW_SUITE("monitor/limit")
{
    tcase_add_loop_test(tests, limits_give_the_same_events_with_and_without_restarts, 0, 2 * MW_COUNT(stories));
    tcase_add_test(tests, a_delay_runs_out_for_a_source_that_only_sends_changes);
    tcase_add_test(tests, the_silence_of_a_polled_device_neither_raises_nor_clears);
    tcase_add_test(tests, an_alarm_that_leaves_the_station_file_is_cleared_only_once);
    tcase_add_test(tests, steady_only_ignores_starts_and_stops);
    tcase_add_test(tests, derived_tags_are_checked_at_each_sample);
    tcase_add_test(tests, an_alarm_follows_its_limit_out_of_the_station_file_and_back);
    tcase_add_test(tests, a_shelved_unit_is_silent_until_its_time_is_up);
}
