#include "monitor/vibration/keeping.h"
#include "monitor/vibration/suspicion.h"
#include "support/suite.h"

#include <string.h>

/* A letter a waveform: a digit is a sighting at that level, - absent, ~ faint, ? cannot tell, o absent in another
 * mode; | ends a run. */
static const struct {
    const char *sights;
    enum mw_severity severity;
} stories[] = {
    { "222|", MW_SEVERITY_NONE },
    { "2-2-2-2-2-2|", MW_SEVERITY_NONE },
    { "22--22|", MW_SEVERITY_ADVISORY },
    { "2?|???2ooo|?2???2|", MW_SEVERITY_ADVISORY },
    { "2222|2229|", MW_SEVERITY_ADVISORY },
    { "2|2|3|3|4|", MW_SEVERITY_WARNING },
    { "2|3|2|3|3|", MW_SEVERITY_ADVISORY },
    { "1248|", MW_SEVERITY_ADVISORY },
    { "2222|3333|", MW_SEVERITY_WARNING },
    { "4444|6666|5555|", MW_SEVERITY_WARNING },
    { "4444|6666|4444|", MW_SEVERITY_ADVISORY },
    { "2222------------|", MW_SEVERITY_ADVISORY },
    { "2222|------|------|", MW_SEVERITY_NONE },
    { "2222|------~------|", MW_SEVERITY_ADVISORY },
    { "2222|????????????????|oooooooooooooooo|", MW_SEVERITY_ADVISORY },
};

static void save_and_load(struct mw_suspicion *suspicion)
{
    MW_SCOPED(mw_bytes) blob = { 0 };
    mw_suspicion_encode(suspicion, &blob);
    mw_suspicion_release(suspicion);
    struct mw_reader reader = mw_reader_of(&blob);
    mw_suspicion_decode(suspicion, &reader);
    ck_assert(!reader.failed && reader.left == 0);
}

START_TEST(a_suspicion_follows_its_sightings_across_restarts)
{
    MW_SCOPED(mw_suspicion) suspicion = { 0 };
    for (const char *at = stories[_i].sights; *at; at++) {
        if (*at == '|') {
            mw_suspicion_end_run(&suspicion);
            save_and_load(&suspicion);
            continue;
        }
        enum mw_sight sight = strchr("-o", *at) ? MW_SIGHT_ABSENT
                              : *at == '~'      ? MW_SIGHT_FAINT
                              : *at == '?'      ? MW_SIGHT_NONE
                                                : MW_SIGHT_SEEN;
        mw_suspicion_note(&suspicion, sight, (struct mw_sighting){ 0, *at - '0' },
                          *at == 'o' ? "pumping" : "generating");
    }
    ck_assert_msg(suspicion.severity == stories[_i].severity, "%s gives %d", stories[_i].sights, suspicion.severity);
}
END_TEST

START_TEST(a_shaft_line_is_judged_only_near_the_speeds_learnt)
{
    struct mw_normal normal = { 50, 1, 24, 25, { 0.5 }, { 0.6 } };
    struct mw_reading reading = { .shaft_hz = 25, .rms = 1, .signatures = { { .level = 1, .presence = 0.9 } } };
    ck_assert_int_eq(mw_normal_judge(&normal, &reading, MW_FAULT_UNBALANCE), MW_SIGHT_SEEN);
    ck_assert_int_eq(mw_normal_judge(&(struct mw_normal){ 0 }, &reading, MW_FAULT_UNBALANCE), MW_SIGHT_NONE);
    reading.shaft_hz = 30;
    ck_assert_int_eq(mw_normal_judge(&normal, &reading, MW_FAULT_UNBALANCE), MW_SIGHT_NONE);
}
END_TEST

START_TEST(years_of_waveforms_thin_out_with_age)
{
    MW_SCOPED(mw_kept_list) list = { 0 };
    for (int day = 0; day < 1000; day++) {
        MW_PUSH(list, (struct mw_kept){
                          .time = day * MW_DAY, .behind_alarm = day == 100, .label = { day == 101 ? 'x' : 0 } });
        if (list.count <= 30)
            continue;
        size_t least = mw_least_missed(&list);
        memmove(&list.items[least], &list.items[least + 1], (--list.count - least) * sizeof(struct mw_kept));
    }
    int spared = 0;
    for (size_t i = 1; i < list.count; i++) {
        int64_t hole = list.items[i].time - list.items[i - 1].time, age = 1000 * MW_DAY - list.items[i - 1].time;
        ck_assert_int_le(hole, age / 2 + MW_DAY);
        spared += list.items[i].behind_alarm || list.items[i].label[0];
    }
    ck_assert_int_eq(spared, 2);
    ck_assert_int_eq(list.items[0].time, 0);
    ck_assert_int_eq(list.items[list.count - 1].time, 999 * MW_DAY);
}
END_TEST

MW_SUITE("monitor/vibration")
{
    tcase_add_loop_test(tests, a_suspicion_follows_its_sightings_across_restarts, 0, MW_COUNT(stories));
    tcase_add_test(tests, a_shaft_line_is_judged_only_near_the_speeds_learnt);
    tcase_add_test(tests, years_of_waveforms_thin_out_with_age);
}
