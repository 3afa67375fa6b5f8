#include "alarm/alarm.h"

#include "base/memory.h"
#include "base/random.h"
#include "support/suite.h"

#include <stdio.h>

/* Steps: a digit is a condition, a(ck), s(helve), u(nshelve). */
static const struct {
    const char *steps, *events;
    bool is_open;
} stories[] = {
    { "220", "raised cleared ", true },
    { "2a0", "raised acked cleared ", false },
    { "20a", "raised cleared acked ", false },
    { "202", "raised cleared raised ", true },
    { "2a32", "raised acked escalated eased ", true },
    { "3a2a0", "raised acked eased cleared ", false },
    { "2s0202u", "raised shelved unshelved ", true },
    { "2as3u", "raised acked shelved unshelved escalated ", true },
    { "2as0u", "raised acked shelved unshelved cleared ", false },
    { "s20u", "shelved unshelved ", false },
    { "s2u", "shelved unshelved raised ", true },
    { "0au", "", false },
};

static size_t take_step(struct mw_alarm_state *state, char step, enum mw_change changes[2])
{
    changes[1] = MW_CHANGE_NONE;
    changes[0] = step == 'a'   ? mw_alarm_ack(state)
                 : step == 's' ? mw_alarm_shelve(state, 1000)
                 : step == 'u' ? mw_alarm_unshelve(state, &changes[1])
                               : mw_alarm_observe(state, (enum mw_severity)(step - '0'));
    return (changes[0] != MW_CHANGE_NONE) + (changes[1] != MW_CHANGE_NONE);
}

START_TEST(follows_isa_18_2)
{
    struct mw_alarm_state state = MW_ALARM_NORMAL;
    char events[200] = "";
    for (const char *step = stories[_i].steps; *step; step++) {
        enum mw_change changes[2];
        for (size_t i = 0, count = take_step(&state, *step, changes); i < count; i++)
            snprintf(events + strlen(events), sizeof(events) - strlen(events), "%s ", mw_change_name(changes[i]));
    }
    ck_assert_str_eq(events, stories[_i].events);
    ck_assert(mw_alarm_is_open(&state) == stories[_i].is_open);
}
END_TEST

START_TEST(a_reader_of_events_always_knows_what_is_active)
{
    struct mw_random random = { 4 };
    struct mw_alarm_state state = MW_ALARM_NORMAL;
    bool believed = false;
    for (int round = 0; round < 5000; round++) {
        enum mw_change changes[2];
        for (size_t i = 0, count = take_step(&state, "0123asu"[mw_random_below(&random, 7)], changes); i < count; i++) {
            if (changes[i] == MW_CHANGE_RAISED || changes[i] == MW_CHANGE_ESCALATED)
                ck_assert(!state.acked);
            believed = changes[i] == MW_CHANGE_RAISED || (believed && changes[i] != MW_CHANGE_CLEARED);
        }
        ck_assert(mw_alarm_is_shelved(&state) || believed == state.active);
    }
}
END_TEST

START_TEST(ids_are_parsed_strictly)
{
    struct mw_alarm_id id;
    struct mw_error err;
    ck_assert(mw_alarm_id_parse("u1/health/de.rms", &id, &err));
    ck_assert(id.kind == MW_ALARM_HEALTH);
    ck_assert_str_eq(id.subject, "de.rms");
    const char *const bad[] = { "", "u1", "u1/limit", "u1/limit/", "/limit/x", "u1/limits/x", "u1/limit/a\nb" };
    for (size_t i = 0; i < MW_COUNT(bad); i++)
        ck_assert_msg(!mw_alarm_id_parse(bad[i], &id, &err), "%s", bad[i]);
}
END_TEST

MW_SUITE("alarm/alarm")
{
    tcase_add_loop_test(tests, follows_isa_18_2, 0, MW_COUNT(stories));
    tcase_add_test(tests, a_reader_of_events_always_knows_what_is_active);
    tcase_add_test(tests, ids_are_parsed_strictly);
}
