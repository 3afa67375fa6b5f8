#include "mqtt/payload.h"

#include "base/memory.h"
#include "support/suite.h"

#include <math.h>
#include <string.h>

static json_t *parse(const char *text)
{
    return mw_payload_json(text, strlen(text));
}

START_TEST(plain_payloads)
{
    static const struct {
        const char *text;
        bool understood;
        double number;
    } cases[] = {
        { " -1.5e2\r\n", true, -150 }, { "ON", true, 1 },     { "false", true, 0 },        { "", true, NAN },
        { "NaN", true, NAN },          { "1,5", false, NAN }, { "12 bar", false, NAN },    { "0x10", false, NAN },
        { "1e999", false, NAN },       { "inf", false, NAN }, { "{\"v\":1}", false, NAN },
    };
    for (size_t i = 0; i < MW_COUNT(cases); i++) {
        double number;
        bool understood = mw_payload_number(cases[i].text, strlen(cases[i].text), &number);
        ck_assert_msg(understood == cases[i].understood &&
                          (isnan(number) ? isnan(cases[i].number) : number == cases[i].number),
                      "\"%s\" gave %g", cases[i].text, number);
    }
}
END_TEST

START_TEST(paths_lead_to_fields)
{
    json_t *root = parse("{\"a\": {\"b\": [1, {\"c\": \"2\"}]}, \"x.y\": 3, \"$v\": 4}");
    static const char *const paths[] = { "a.b[0]", "$.a.b[1].c", "$['x.y']", "$v" };
    for (size_t i = 0; i < MW_COUNT(paths); i++) {
        double number;
        ck_assert_msg(mw_payload_field_number(mw_json_path_follow(paths[i], root), &number) && number == i + 1, "%s",
                      paths[i]);
    }
    ck_assert_ptr_null(mw_json_path_follow("a.b[2].c", root));
    ck_assert_ptr_null(mw_json_path_follow("a[0]", root));
    json_decref(root);

    static const char *const malformed[] = { "a..b", "a.", ".a", "a[", "a[x]", "a[0]b", "a['b]", "a]" };
    for (size_t i = 0; i < MW_COUNT(malformed); i++)
        ck_assert_msg(!mw_json_path_is_valid(malformed[i]), "%s", malformed[i]);
    ck_assert_ptr_null(parse("{\"a\": 1, \"a\": 2}"));
}
END_TEST

START_TEST(times_must_be_unambiguous)
{
    json_t *times = parse("[1706702400, 1706702400000, \"2024-01-31T13:00:00+01:00\", \"1706702400\","
                          "\"2024-01-31T12:00:00\", true, null, -5, 1706702400000000]");
    for (size_t i = 0; i < json_array_size(times); i++) {
        int64_t time = 0;
        ck_assert_msg(mw_payload_field_time(json_array_get(times, i), &time) == (i < 4), "item %zu", i);
        ck_assert(i >= 4 || time == 1706702400000);
    }
    json_decref(times);
}
END_TEST

MW_SUITE("plugins/mqtt_payload")
{
    tcase_add_test(tests, plain_payloads);
    tcase_add_test(tests, paths_lead_to_fields);
    tcase_add_test(tests, times_must_be_unambiguous);
}
