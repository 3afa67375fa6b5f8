#include "monitor/health/concern.h"

#include "support/suite.h"

#include <math.h>
#include <string.h>

/* A letter a day. Runs: . healthy, d drifting, e its PDI just under a warning, w a warning, c critical, ? a doubtful
 * warning, and for due dates m in 25 days, n in 45, s in 5. Severities: . none, a, w, c. */
static const char *const stories[][2] = {
    { "..dd..", "..aa.." },         { "dwewewewe.", "awwwwwwww." }, { "?.?.??", ".....w" },
    { "cwcweeeddd", "cccccccccc" }, { "dmnmnmsmsm", "awwwwwcccc" }, { "wddddddddddddddd", "wwwwwwwwwwwwwwwa" },
};

static void add_day(struct mw_concern *concern, char letter, int64_t day)
{
    struct mw_run run = { .start = day * MW_DAY, .end = day * MW_DAY + 8 * MW_HOUR };
    double pdi = letter == 'c' ? 1 : strchr("w?", letter) ? 0.45 : letter == 'e' ? 0.35 : 0;
    double excess = letter == '.' ? 0 : 12.5;
    int64_t days = letter == 'm' ? 25 : letter == 'n' ? 45 : 5;
    struct mw_channel_score score = { "", 100 + excess, 100, 95, 105, pdi, NAN, excess };
    struct mw_tag_verdict verdict = {
        .drifting = !strchr(".?", letter),
        .drifting_since = -7 * MW_DAY,
        .drift_excess = 9.1,
        .drift_threshold = 3,
        .is_doubtful = letter == '?',
        .due = strchr("mns", letter) ? run.end + days * MW_DAY : MW_NO_TIME,
        .due_earliest = MW_NO_TIME,
        .due_threshold = 250,
    };
    mw_concern_update(concern, &run, &score, &verdict);
}

START_TEST(it_gets_worse_at_once_and_better_slowly)
{
    struct mw_concern concern = { 0 };
    char severities[32] = "";
    for (int day = 0; stories[_i][0][day]; day++) {
        add_day(&concern, stories[_i][0][day], day);
        severities[day] = ".awc"[mw_concern_severity(&concern)];
    }
    ck_assert_str_eq(severities, stories[_i][1]);
}
END_TEST

START_TEST(the_message_says_what_how_far_since_when_and_in_which_mode)
{
    struct mw_concern concern = { 0 };
    add_day(&concern, 'm', 0);
    struct mw_tag tag = { .name = "upper_x", .unit = "µm", .component = "upper guide bearing" };
    MW_AUTO(mw_timezone) zone = mw_timezone_new("UTC", &(struct mw_error){ 0 });
    struct mw_alarm_report report = { .time = 8 * MW_HOUR, .severity = mw_concern_severity(&concern) };
    mw_concern_describe(&concern, &tag, "generating", zone, &report);
    ck_assert_str_eq(report.message,
                     "upper guide bearing: upper_x is 9.1 µm above its healthy level, at 112.5 µm; it has "
                     "run high for 7.3 days, since 1969-12-25 (generating); it should reach its limit "
                     "of 250 µm in 25 days, about 1970-01-26");
    ck_assert_double_eq(report.threshold, 250);
}
END_TEST

MW_SUITE("monitor/concern")
{
    tcase_add_loop_test(tests, it_gets_worse_at_once_and_better_slowly, 0, MW_COUNT(stories));
    tcase_add_test(tests, the_message_says_what_how_far_since_when_and_in_which_mode);
}
