#include "base/random.h"
#include "monitor/alarm_log.h"
#include "support/suite.h"
#include "view/view.h"

#include <stdio.h>
#include <string.h>
#include <unistd.h>

static struct mw_store *store;
static struct mw_error err;
static struct mw_bytes wanted;
static const char *path, *rotated;

static void set_up(void)
{
    path = mw_test_path("alarms.log");
    rotated = mw_test_path("alarms.log.1");
    store = mw_store_open(mw_test_path("history.db"), MW_STORE_FEED, &err);
    ck_assert_msg(store, "%s", err.message);
}

static void tear_down(void)
{
    mw_store_free(store);
    mw_bytes_release(&wanted);
}

/* Events of one time have the same line. */
static struct mw_event expect_event(int64_t time)
{
    struct mw_event event = { .time = time, .id = mw_alarm_id_of("u1", MW_ALARM_LIMIT, "level"), .message = "high" };
    event.change = MW_CHANGE_RAISED;
    event.state = (struct mw_alarm_state){ MW_SEVERITY_WARNING, true, false, MW_NO_TIME };
    MW_AUTOFREE char *line = mw_view_event_line(&event);
    mw_bytes_printf(&wanted, "%s\n", line);
    return event;
}

static void store_event(struct mw_event event)
{
    ck_assert(mw_store_begin(store, MW_SURVIVES_CRASH, &err) &&
              mw_store_end(store, mw_store_add_event(store, &event, &err), &err));
}

static void append(const char *file, const void *text, size_t size)
{
    FILE *out = fopen(file, "a");
    fwrite(text, 1, size, out);
    fclose(out);
}

static void read_into(const char *file, struct mw_bytes *text)
{
    FILE *in = fopen(file, "a+");
    char block[4096];
    for (size_t size; (size = fread(block, 1, sizeof(block), in)) > 0;)
        mw_bytes_put(text, block, size);
    fclose(in);
}

static void update_and_compare(const struct mw_events *unstored)
{
    ck_assert_msg(mw_alarm_log_update(store, path, unstored, &err), "%s", err.message);
    MW_SCOPED(mw_bytes) found = { 0 };
    read_into(rotated, &found);
    read_into(path, &found);
    ck_assert_uint_eq(found.size, wanted.size);
    ck_assert(memcmp(found.data, wanted.data, found.size) == 0);
}

START_TEST(a_crash_after_any_byte_loses_and_doubles_nothing)
{
    struct mw_random random = { 1 };
    for (int64_t turn = 0; turn < 30; turn++) {
        size_t before = wanted.size;
        for (size_t count = turn == 7 ? 600 : 3; count > 0; count--)
            store_event(expect_event((int64_t)mw_random_below(&random, 3) * MW_DAY));
        append(path, wanted.data + before, mw_random_below(&random, wanted.size - before + 1));
        update_and_compare(NULL);
    }
}
END_TEST

START_TEST(lines_written_just_before_a_rotation_are_not_repeated)
{
    store_event(expect_event(0));
    update_and_compare(NULL);
    size_t before = wanted.size;
    store_event(expect_event(MW_DAY));
    append(path, wanted.data + before, wanted.size - before);
    if (_i == 0) {
        ck_assert_int_eq(rename(path, rotated), 0);
    } else {
        append(rotated, wanted.data, wanted.size);
        ck_assert_int_eq(truncate(path, 0), 0);
    }
    store_event(expect_event(2 * MW_DAY));
    update_and_compare(NULL);
}
END_TEST

START_TEST(an_event_from_memory_is_not_repeated_once_stored)
{
    store_event(expect_event(0));
    struct mw_event event = expect_event(MW_DAY);
    struct mw_events unstored = { &event, 1 };
    event.unstored = true;
    update_and_compare(&unstored);
    update_and_compare(&unstored);
    event.unstored = false;
    store_event(event);
    update_and_compare(NULL);
}
END_TEST

MW_SUITE("monitor/alarm_log")
{
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_test(tests, a_crash_after_any_byte_loses_and_doubles_nothing);
    tcase_add_loop_test(tests, lines_written_just_before_a_rotation_are_not_repeated, 0, 2);
    tcase_add_test(tests, an_event_from_memory_is_not_repeated_once_stored);
}
