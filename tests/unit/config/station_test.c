#include "config/station.h"

#include "base/bytes.h"
#include "base/random.h"
#include "health/benchmark.h"
#include "millwatch-plugin.h"
#include "support/suite.h"

#include <iconv.h>
#include <math.h>

_Static_assert(MW_MAX_CONDITIONS <= MW_BENCHMARK_MAX_CONDITIONS, "the file may ask for more than a benchmark holds");

static const char example[] =
    "station: lakeside\n"
    "alarm_log: logs/alarms.log\n"
    "timezone: Europe/Oslo\n"
    "mqtt: {tls: {ca_file: /etc/ca.pem}, commands: yes}\n"
    "http: {listen: \"[::1]:9000\", hosts: [scada]}\n"
    "retention: {age: 3650d, size: 2GB}\n"
    "sources:\n"
    "  rack: {type: modbus, host: 127.0.0.1, poll: 250ms, clock: {address: 0}}\n"
    "  rack2: {like: rack, host: 127.0.0.2}\n"
    "  drop: {type: spool, folder: in}\n"
    "units:\n"
    "  u3: {like: u2, baseline: {from: 2024-01-01, until: 2024-02-01}, tags: {spare: ~}}\n"
    "  u2: {like: u1, source: rack2, baseline: {days: 30}, tags: {x: {high: ~, low: 1}, spare: {}}}\n"
    "  u1:\n"
    "    source: rack\n"
    "    tags:\n"
    "      twice: {expr: 2 * head}\n"
    "      head: {expr: x - lab, unit: m}\n"
    "      speed: {address: 2, type: float32}\n"
    "      x: {address: 10, unit: µm, high: 250, valid: [0, ~], delay: 5s}\n"
    "      lab:\n"
    "      de.rms: {high: 5}\n"
    "    modes: {generating: {when: speed > 330}, pumping: {when: speed < -330}}\n"
    "    baseline: {runs: 50, grow: false}\n"
    "    benchmarks: [{model: gpr, conditions: [speed], channels: [x, de.rms]}]\n"
    "    watch: [x]\n"
    "    life: {de.rms: {threshold: 16}}\n"
    "    points:\n"
    "      de: {source: drop, unit: m/s², speed: speed, bearing: {outer: 3.13}}\n";

static struct mw_station *parse(const char *text)
{
    struct mw_error err = { 0 };
    struct mw_station *station = mw_station_parse(text, strlen(text), "etc/s.yaml", &err);
    ck_assert_msg(station, "%s", err.message);
    return station;
}

static const struct mw_tag *tag_of(const struct mw_unit *unit, const char *name)
{
    size_t index = mw_unit_find_tag(unit, name);
    ck_assert_msg(index != MW_NONE, "no tag %s", name);
    return &unit->tags[index];
}

static const char *setting_of(const struct mw_setting *settings, const char *key)
{
    const struct mw_setting *setting = mw_setting_find(settings, key);
    return setting ? setting->text : "(none)";
}

START_TEST(reads_the_station)
{
    MW_AUTO(mw_station) station = parse(example);
    ck_assert_str_eq(station->database, "lakeside.db");
    ck_assert_str_eq(station->alarm_log, "etc/logs/alarms.log");
    ck_assert_str_eq(station->mqtt.tls.ca_file, "/etc/ca.pem");
    ck_assert(station->mqtt.enabled && station->mqtt.commands && station->mqtt.port == 8883);
    ck_assert_str_eq(station->http.host, "::1");
    ck_assert_int_eq(station->http.port, 9000);
    ck_assert_int_eq(station->retention.size_bytes, 2000000000);
    ck_assert_int_eq(station->sources[1].poll_ms, 250);
    ck_assert_str_eq(setting_of(station->sources[1].settings, "host"), "127.0.0.2");
    ck_assert_str_eq(setting_of(mw_setting_find(station->sources[1].settings, "clock"), "address"), "0");
    ck_assert_uint_eq(station->sources[1].settings->count, 2);
    ck_assert_uint_eq(station->warning_count, 0);
}
END_TEST

START_TEST(reads_a_unit)
{
    MW_AUTO(mw_station) station = parse(example);
    const struct mw_unit *unit = &station->units[2];
    const struct mw_tag *x = tag_of(unit, "x"), *rms = tag_of(unit, "de.rms");
    ck_assert(x->source == 0 && x->limits.high == 250 && isnan(x->limits.low) && x->limits.delay_ms == 5000);
    ck_assert(x->valid_min == 0 && isinf(x->valid_max) && x->line == 20);
    ck_assert_uint_eq(tag_of(unit, "lab")->source, MW_NONE);
    ck_assert(unit->derived.count == 2 && unit->derived.items[0] == 1 && unit->derived.items[1] == 0);
    ck_assert(rms->point == 0 && rms->limits.high == 5 && rms->life_threshold == 16 && rms->source == MW_NONE);
    ck_assert_str_eq(rms->unit, "m/s²");
    ck_assert_uint_eq(unit->points[0].speed_tag, mw_unit_find_tag(unit, "speed"));
    ck_assert(mw_unit_find_tag(unit, "de.outer") != MW_NONE && mw_unit_find_tag(unit, "de.inner") == MW_NONE);
    ck_assert_uint_eq(mw_unit_find_mode(unit, "pumping"), 1);
    ck_assert(unit->benchmarks[0].model == MW_MODEL_GPR && unit->benchmarks[0].channels.count == 2);
}
END_TEST

START_TEST(like_merges_along_a_chain)
{
    MW_AUTO(mw_station) station = parse(example);
    const struct mw_unit *u3 = &station->units[0], *u2 = &station->units[1];
    const struct mw_tag *x = tag_of(u3, "x");
    ck_assert(x->source == 1 && isnan(x->limits.high) && x->limits.low == 1);
    ck_assert_str_eq(setting_of(x->settings, "address"), "10");
    ck_assert(u2->baseline.kind == MW_BASELINE_DAYS && u2->baseline.length_ms == 30 * MW_DAY && !u2->baseline.grow);
    ck_assert_int_eq(u3->baseline.kind, MW_BASELINE_DATES);
    ck_assert_str_eq(mw_time_text(u3->baseline.from).text, "2023-12-31T23:00:00Z");
    ck_assert(mw_unit_find_tag(u3, "spare") == MW_NONE && mw_unit_find_tag(u2, "spare") != MW_NONE);
}
END_TEST

START_TEST(fills_in_defaults)
{
    MW_AUTO(mw_station) station = parse("station: s\nrecord_every: 1h\nhttp:\nunits: {u: {tags: {a: {}}}}");
    const struct mw_unit *unit = &station->units[0];
    ck_assert(!station->mqtt.enabled && station->http.enabled && station->http.port == 8470);
    ck_assert_str_eq(station->http.host, "127.0.0.1");
    ck_assert(station->lateness_ms == 5000 && unit->steady.max_gap_ms == 3 * MW_HOUR);
    ck_assert(unit->steady.after_start_ms == MW_HOUR && unit->steady.before_stop_ms == 10 * MW_MINUTE);
    ck_assert(unit->steady.max_run_ms == MW_DAY && unit->steady.min_records == 5);
    ck_assert(unit->baseline.kind == MW_BASELINE_RUNS && unit->baseline.runs == 100 && unit->baseline.grow);
    ck_assert(unit->mode_count == 1 && !unit->modes[0].when);
    ck_assert_str_eq(unit->modes[0].name, "running");
    ck_assert_str_eq(unit->tags[0].column, "a");
}
END_TEST

START_TEST(writes_out_series_and_defaults)
{
    MW_AUTO(mw_station)
    station = parse("station: s\n"
                    "sources:\n"
                    "  plc{1..2}: {type: modbus, unit_id: '{n}'}\n"
                    "units:\n"
                    "  t{1..2}:\n"
                    "    source: plc{n}\n"
                    "    tag_defaults: {type: float32, delay: 2s}\n"
                    "    tags:\n"
                    "      p003: {high: 90}\n"
                    "      p{001..255}: {address: 100, step: 2, high: 80, column: 'P {n}'}\n"
                    "      c{1..10}: {reference: 00001, step: 1, type: ~}\n"
                    "      first: &pad {address: 1, unit: K}\n"
                    "      second: {<<: *pad, address: 2}\n"
                    "      third: {like: second, reference: 30001}\n"
                    "      flag: {type: bit}\n"
                    "      lab: {}\n"
                    "    watch: ['p{010..012}', lab]\n");
    const struct mw_unit *unit = &station->units[1];
    ck_assert_str_eq(setting_of(station->sources[1].settings, "unit_id"), "2");
    ck_assert(unit->tag_count == 270 && unit->watch.count == 4);
    const struct mw_tag *last = tag_of(unit, "p255"), *own = tag_of(unit, "p003"), *coil = tag_of(unit, "c10");
    ck_assert_str_eq(setting_of(last->settings, "address"), "608");
    ck_assert_str_eq(setting_of(last->settings, "type"), "float32");
    ck_assert_str_eq(last->column, "P 255");
    ck_assert(last->source == 1 && last->limits.high == 80 && own->limits.high == 90 && !last->is_bit);
    ck_assert_str_eq(setting_of(own->settings, "address"), "104");
    ck_assert_str_eq(setting_of(coil->settings, "reference"), "00010");
    ck_assert(coil->is_bit && coil->settings->count == 1);
    ck_assert_str_eq(tag_of(unit, "third")->unit, "K");
    ck_assert_str_eq(setting_of(tag_of(unit, "third")->settings, "address"), "(none)");
    ck_assert(tag_of(unit, "flag")->is_bit && tag_of(unit, "flag")->source == MW_NONE);
    ck_assert(tag_of(unit, "lab")->source == MW_NONE && tag_of(unit, "lab")->limits.delay_ms == 2000);
}
END_TEST

#define UNIT "station: s\nunits:\n  u:\n    tags: {a: {}, speed: {}}\n"
#define TAGS "station: s\nunits:\n  u:\n    tags:\n"

static const struct {
    const char *text;
    int line;
    const char *message;
} faults[] = {
    { "", 1, "empty" },
    { "time,speed\n1,2\n", 1, "expected keys" },
    { "units: {}", 1, "\"station\" is missing" },
    { "station: s\nunit: {}", 2, "did you mean \"units\"?" },
    { "station: s\n\nstation: t", 3, "first given on line 1" },
    { "station: s\n---\nstation: t", 2, "second document" },
    { "station: \"a\\0b\"", 1, "NUL" },
    { "station: s\nunits:\n\tu: {}", 3, "not tabs" },
    { "station: s\nunits: &a {u: *a}", 2, "no finished anchor" },
    { "station: s\n\ndatabase: \xe6\xf8.db", 3, "not UTF-8" },
    { "station: s\n\ndatabase: a\x01", 3, "control characters" },
    { "station: ../s", 1, "cannot be used" },
    { "station: s\ntimezone: Mars/Olympus", 2, "timezone" },
    { "station: s\nrecord_every: 60", 2, "not a duration" },
    { "station: s\nrecord_every: 0s", 2, "at least" },
    { "station: s\nlateness: 1m", 2, "under record_every" },
    { "station: s\nretention: {size: 500}", 2, "a size like" },
    { "station: s\nmqtt: {port: 70000}", 2, "from 1 to 65535" },
    { "station: s\nmqtt: {host: 'broker:1883'}", 2, "a key of its own" },
    { "station: s\nmqtt: {prefix: a/#}", 2, "prefix" },
    { "station: s\nmqtt: {commands: maybe}", 2, "true or false" },
    { "station: s\nhttp: {listen: 'a:b'}", 2, "not an address" },
    { "station: s\nhttp: {tls: true}", 2, "cert_file" },
    { "station: s\nsources: {r: {tpye: modbus}}", 2, "did you mean \"type\"?" },
    { "station: s\nsources: {r: {type: ../evil}}", 2, "cannot be used" },
    { "station: s\nunits: {station: {}}", 2, "may not be named" },
    { "station: s\nunits: {a.b: {}}", 2, "cannot be used" },
    { "station: s\nunits: {u: {}}", 2, "neither" },
    { "station: s\nunits:\n  a: {like: b}\n  b: {like: a}", 4, "cycle" },
    { UNIT "  v: {like: uu}", 5, "did you mean \"u\"?" },
    { UNIT "    source: rack", 5, "no source \"rack\"" },
    { UNIT "    modes: {on: {when: sped > 1}}", 5, "did you mean \"speed\"?" },
    { UNIT "    modes: {stopped: {when: a}}", 5, "may not be named" },
    { UNIT "    modes: {on: {}}", 5, "\"when\" is missing" },
    { UNIT "    steady: {max_gap: 1s}", 5, "at least record_every" },
    { UNIT "    baseline: {runs: 5, days: 5}", 5, "only one of" },
    { UNIT "    baseline: {runs: 2.5}", 5, "whole number" },
    { UNIT "    baseline: {from: 2024-02-01, until: 2024-01-01}", 5, "before" },
    { UNIT "    benchmarks: [{model: gp, channels: [a]}]", 5, "did you mean \"gpr\"?" },
    { UNIT "    benchmarks: [{conditions: [a], channels: [a]}]", 5, "both" },
    { UNIT "    benchmarks:\n    - channels: [a]\n    - channels: [a]", 7, "another benchmark" },
    { UNIT "    watch:\n    - a\n    - a", 7, "twice" },
    { UNIT "    life: {sped: {threshold: 1}}", 5, "did you mean \"speed\"?" },
    { UNIT "    points: {de: {speed: sped}}", 5, "did you mean \"speed\"?" },
    { UNIT "    points: {de: {bearing: {cage: 14.8}}}", 5, "not Hz" },
    { TAGS "      a{0..65}: {}\n    benchmarks: [{conditions: ['a{1..65}'], channels: [a0]}]", 6, "at most 64" },
    { TAGS "      a: {hihg: 5}", 5, "did you mean \"high\"?" },
    { TAGS "      a: {high: 2,5}", 5, "decimal point" },
    { TAGS "      a: {high: }", 5, "no value" },
    { TAGS "      a: {high: nan}", 5, "a number" },
    { TAGS "      a: {address: 5}", 5, "\"source\"" },
    { TAGS "      a: {high: 5, high_high: 4}", 5, "below high" },
    { TAGS "      a: {valid: [5, 1]}", 5, "below the second" },
    { TAGS "      a/b: {}", 5, "cannot be used" },
    { TAGS "      a: [1]", 5, "not a list" },
    { TAGS "      a: {expr: b}\n      b: {expr: a + 1}", 5, "a uses b uses a" },
    { TAGS "      a{1..3}: {address: 1}", 5, "needs \"step\"" },
    { TAGS "      a{1..999999}: {}", 5, "at most" },
    { TAGS "      de.rsm: {high: 1}\n    points: {de: {}}", 5, "did you mean \"de.rms\"?" },
};

START_TEST(names_line_and_cause)
{
    struct mw_error err = { 0 };
    ck_assert_msg(!mw_station_parse(faults[_i].text, strlen(faults[_i].text), "s.yaml", &err), "%s", faults[_i].text);
    MW_AUTOFREE char *place = mw_format("s.yaml:%d: ", faults[_i].line);
    ck_assert_msg(strstr(err.message, place) == err.message && strstr(err.message, faults[_i].message), "%s\n%s",
                  faults[_i].text, err.message);
}
END_TEST

static const struct {
    const char *encoding, *mark, *line_end;
} savings[] = {
    { "UTF-8", "\xef\xbb\xbf", "\r\n" },  { "UTF-8", "", "\r" },      { "UTF-16LE", "\xef\xbb\xbf", "\r\n" },
    { "UTF-16BE", "\xef\xbb\xbf", "\n" }, { "UTF-16LE", "", "\r\n" }, { "WINDOWS-1252", "", "\r\n" },
};

START_TEST(reads_alike_however_saved)
{
    MW_SCOPED(mw_bytes) text = { 0 };
    mw_bytes_printf(&text, "%s", savings[_i].mark);
    for (const char *at = example; *at; at++)
        mw_bytes_put(&text, *at == '\n' ? savings[_i].line_end : at, *at == '\n' ? strlen(savings[_i].line_end) : 1);
    char saved[8192], *in = (char *)text.data, *out = saved;
    size_t left = text.size, room = sizeof(saved);
    iconv_t converter = iconv_open(savings[_i].encoding, "UTF-8");
    ck_assert_uint_eq(iconv(converter, &in, &left, &out, &room), 0);
    iconv_close(converter);

    struct mw_error err = { 0 };
    MW_AUTO(mw_station) station = mw_station_load(mw_test_write("s.yaml", saved, (size_t)(out - saved)), &err);
    ck_assert_msg(station, "%s", err.message);
    ck_assert_str_eq(tag_of(&station->units[2], "x")->unit, "µm");
    ck_assert_int_eq(tag_of(&station->units[2], "x")->line, 20);
}
END_TEST

START_TEST(pasted_no_break_spaces_are_layout_but_not_in_values)
{
    MW_AUTO(mw_station) station = parse("station:\u00a0s\nunits:\n\u00a0\u00a0u: {tags: {a: {column: x\u00a0y}}}");
    ck_assert_str_eq(station->units[0].tags[0].column, "x\u00a0y");
}
END_TEST

START_TEST(refuses_what_would_grow_without_bound)
{
    MW_SCOPED(mw_bytes) aliases = { 0 };
    MW_SCOPED(mw_bytes) nested = { 0 };
    mw_bytes_printf(&aliases, "k0: &a0 [x, x]\n");
    for (int i = 1; i < 12; i++)
        mw_bytes_printf(&aliases, "k%d: &a%d [*a%d, *a%d, *a%d, *a%d, *a%d]\n", i, i, i - 1, i - 1, i - 1, i - 1,
                        i - 1);
    memset(mw_bytes_extend(&nested, 20000), '[', 20000);
    const char *texts[] = { (char *)aliases.data, (char *)nested.data, "station: s\nunits:\n  u{1..5000}: {}" };
    const char *messages[] = { "keys and values", "nested", "at most" };
    struct mw_error err = { 0 };
    ck_assert_ptr_null(mw_station_parse(texts[_i], strlen(texts[_i]), "s.yaml", &err));
    ck_assert_msg(strstr(err.message, messages[_i]), "%s", err.message);
}
END_TEST

START_TEST(a_damaged_file_loads_or_names_a_line)
{
    static const char marks[] = " \n:{}[],~-*&0a'\xb0";
    struct mw_random random = { 7 };
    for (int round = 0; round < 400; round++) {
        char text[sizeof(example)];
        memcpy(text, example, sizeof(text));
        text[mw_random_below(&random, sizeof(text) - 1)] = marks[mw_random_below(&random, sizeof(marks) - 1)];
        struct mw_error err = { 0 };
        MW_AUTO(mw_station) station = mw_station_parse(text, sizeof(text) - 1, "s.yaml", &err);
        ck_assert_msg(station || (strncmp(err.message, "s.yaml:", 7) == 0 && strtol(err.message + 7, NULL, 10) > 0),
                      "%s", err.message);
    }
}
END_TEST

MW_SUITE("config/station")
{
    tcase_add_test(tests, reads_the_station);
    tcase_add_test(tests, reads_a_unit);
    tcase_add_test(tests, like_merges_along_a_chain);
    tcase_add_test(tests, fills_in_defaults);
    tcase_add_test(tests, writes_out_series_and_defaults);
    tcase_add_loop_test(tests, names_line_and_cause, 0, MW_COUNT(faults));
    tcase_add_loop_test(tests, reads_alike_however_saved, 0, MW_COUNT(savings));
    tcase_add_loop_test(tests, refuses_what_would_grow_without_bound, 0, 3);
    tcase_add_test(tests, pasted_no_break_spaces_are_layout_but_not_in_values);
    tcase_add_test(tests, a_damaged_file_loads_or_names_a_line);
}
