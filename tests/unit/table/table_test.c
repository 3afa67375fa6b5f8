#include "table/table.h"

#include "base/value.h"
#include "support/suite.h"

#include <string.h>

#define T0 "2024-01-13 00:00"
#define T1 "2024-01-13 00:10"
#define T2 "2024-01-13 00:20"
#define ROWS T0 ",1.5\n" T1 ",2\n"
#define CLEAN "01-13T00:00=1.5 01-13T00:10=2 "

/* The series "p" as "MM-DDTHH:MM=value ...", then the description; or else the error. */
static char *read_p(const char *text, struct mw_table_options options)
{
    static const char *const names[] = { "p" };
    struct mw_error err = { 0 };
    MW_SCOPED(mw_frame) frame = { 0 };
    options.expected = names;
    options.expected_count = 1;
    MW_AUTO(mw_table) table = mw_table_open(mw_test_write("t.csv", text, strlen(text)), &options, &err);
    if (!table || !mw_table_load(table, names, 1, &frame, &err))
        return mw_format("error: %s", err.message);
    struct mw_bytes out = { 0 };
    for (size_t i = 0; i < frame.rows; i++)
        mw_bytes_printf(&out, "%.11s=%s ", mw_time_text(frame.times[i]).text + 5, mw_value_text(frame.values[i]).text);
    mw_bytes_printf(&out, "\n");
    mw_table_describe(table, &out);
    return (char *)out.data;
}

struct example {
    const char *text;
    const char *values; /* NULL if it must fail */
    const char *says;
    struct mw_table_options options;
};

static void check(const struct example *example)
{
    MW_AUTOFREE char *got = read_p(example->text, example->options);
    MW_AUTOFREE char *start =
        mw_format("%s%s", example->values ? example->values : "error: ", example->values ? "\n" : "");
    ck_assert_msg(strncmp(got, start, strlen(start)) == 0 && (!example->says || strstr(got, example->says)),
                  "%s\ngave\n%s", example->text, got);
}

static const struct example layouts[] = {
    { "time,p\n" ROWS, CLEAN },
    { "Station,Lakeside\nFrom,2024-01-13\nRows,2\ntime,p\n" ROWS, CLEAN, "3 rows of titles" },
    { "# Exported: 2024-02-01, \"by Ann\n# time,p\n" ROWS, CLEAN },
    { "time,p\n,kW\n,Avg\n" ROWS, CLEAN, "(first: line 2)" },
    { "sep=;\ntime;p\n" T0 ";1,5\n;\n" T1 ";2\n", CLEAN, "decimal commas" },
    { "```csv\ntime|p\n" T0 "|1.5\n" T1 "|2\n```\n", CLEAN },
    { "time,p\n" ROWS "Total,3.5\n", CLEAN, "no readable time (first: line 4, \"Total\")" },
    { "time,p\n" T0 ",1.5\n\xef\xbb\xbftime,p\n" T1 ",2\n", CLEAN, "the header again" },
    { "time,p,q\n" T0 ",1,2\ntime,q,p\n" T1 ",2,1\n", NULL, ":3: a second header" },
    { "time,q,p\n" T0 ",0,1.5\n" T1 ",0,2\n" T2 ",7\n", CLEAN, "fewer cells than the header (first: line 4)" },
    { "time,p\n" T0 ",1,5\n" T1 ",2,5\n", NULL, "decimal commas need" },
    { "time,p\n" T1 ",2\n" T0 ",1\n" T0 ",2\n", CLEAN, "1 row with a repeated time" },
    { "time,p\n" T0 ",\"1.5\n" T1 ",2\n", NULL, ":2: a quote" },
    { "time,p\n" T0 ",-9999\n" T1 ",x\n", "01-13T00:00= 01-13T00:10= ", "not a number (first: line 3, \"x\" in p)" },
    { "time,p\n" T0 ",-980\n" T1 ",-999\n", "01-13T00:00=-980 01-13T00:10=-999 " },
    { "time,p\n" T0 ",1.5 kW\n" T1 ",2 MW\n", "01-13T00:00=1.5 01-13T00:10= " },
    { "Time,q,Time,p\n" T1 ",7," T0 ",1.5\n" T2 ",8," T1 ",2\n2024-01-14 00:00,9\n", CLEAN, "its own column of times" },
    { "q,,p,\n" T1 ",7," T0 ",1.5\n" T2 ",8," T1 ",2\n", CLEAN },
    { "time,p\n" T0 ",+   1.5\n" T1 ",-  2\n", "01-13T00:00=1.5 01-13T00:10=-2 " },
    { "#datatype,string,long,dateTime:RFC3339,dateTime:RFC3339,double,string\n,result,table,_start,_time,_value,_"
      "field\n"
      ",,0," T0 "Z," T0 "Z,1.5,p\n,,0," T0 "Z," T1 "Z,2,p\n",
      CLEAN },
    { "time,name,p,state\n" T0 ",A,1,Good\n" T1 ",A,1,Good\n" T2 ",A,1,Good\n" T0 ",B,2,Good\n", NULL,
      "several units" },
    { "start,q,end,p\n" T0 ",7," T1 ",1.5\n" T1 ",8," T2 ",2\n", CLEAN },
    { "time,p\n", NULL, "no data rows" },
    { "PK\3\4....", NULL, "save or export it as CSV" },
    { "a,p\n1,2\n3,4\n", NULL, "--time-column" },

    { "time,p\n" T0 ",\"1,234\"\n", NULL, "--decimal" },
    { "time,p\n" T0 ",\"1,234\"\n", "01-13T00:00=1234 ", .options.decimal_mark = '.' },
    { "time,p\n" T0 ",\"1,234\"\n" T1 ",2.5\n", "01-13T00:00=1234 01-13T00:10=2.5 " },
    { "time;p\n" T0 ";1,234\n", "01-13T00:00=1.234 " },
    { "time;p\n" T0 ";1.234\n" T1 ";987\n", NULL, "--decimal" },
    { "time;p;q\n" T0 ";1.234;0,5\n", "01-13T00:00=1234 " },

    { "tag,time,value,quality\np," T0 ",1.5,Good\nq," T0 ",9,Good\nP ," T1 ",2,Good\np," T2 ",0,Bad\n",
      CLEAN "01-13T00:20= ", "bad quality (first: line 5" },
    { "a,b,c,d\np," T0 ",1.5,192\np," T1 ",2,216\np," T2 ",0,24\n", CLEAN "01-13T00:20= " },
    { "a,b,c,d\np," T0 ",1.5,7\np," T1 ",2,5\n", NULL, "--value-column" },
    { "time,name,value,quality\n" T0 ",p,1.5,192\n" T1 ",p,0,24\n", "01-13T00:00=1.5 01-13T00:10= " },
    { "time,name,value,quality\n" T0 ",p,1.5,3\n" T1 ",p,0,2\n", NULL, "--good-quality" },
    { "time,name,value,quality\n" T0 ",p,1.5,3\n" T1 ",p,0,2\n",
      "01-13T00:00=1.5 01-13T00:10= ", .options.good_quality = "3" },
    { "time,turbine,p\n" T0 ",A,1.5\n" T0 ",B,7\n" T1 ",A,2\n" T1 ",B,8\n", NULL, "--where 'turbine=A'" },
    { "time,turbine,p\n" T0 ",7.0,1.5\n" T0 ",8,7\n" T1 ",7,2\n", CLEAN,
      .options = { .where_column = "Turbine", .where_value = "7" } },
    { "time,turbine,p\n" T0 ",A,1\n", NULL, "no row has \"C\"",
      .options = { .where_column = "turbine", .where_value = "C" } },
};

static const struct example times[] = {
    { "Date,Time,p\n13.01.2024,00:00,1.5\n13.01.2024,0:10:00,2\n", CLEAN, "\"Date\" and \"Time\"" },
    { "Date,Time,p\n1/13/2024 0:00,12:00 AM,1.5\n1/13/2024 0:00,12:10 AM,2\n", CLEAN },
    { "Date,Time,p\n13.01.2024,00:00,1.5\n,00:10,2\n,23:00,3\n14.01.2024,00:00,4\n,01:00,5\n",
      CLEAN "01-13T23:00=3 01-14T00:00=4 01-14T01:00=5 ", "the one above" },
    { "year,month,day,hour,minute,p\n2024,1,13,0,0,1.5\n2024,1,13,0,10,2\n", CLEAN },
    { "id,Timestamp,p\n45000,1705104000,1.5\n45001,1705104600,2\n", CLEAN, "Unix time" },
    { "x,p\n45304,1.5\n45304.0069444,2\n", CLEAN, "Excel" },
    { "local,zulu,p\n2024-01-13 01:00," T0 "Z,1.5\n2024-01-13 01:10," T1 "Z,2\n", CLEAN, "time from \"zulu\" (of 2" },
    { "_start,_time,p\n" T0 "Z," T0 "Z,1.5\n" T0 "Z," T1 "Z,2\n", CLEAN, "time from \"_time\"" },
    { "epoch,stamp,p\n1605104000," T0 ",1.5\n1605104600," T1 ",2\n", CLEAN, "time from \"stamp\"" },
    { "a,b,p\n2020-01-01 01:00," T0 ",1.5\n2020-01-01 02:00," T1 ",2\n", CLEAN, .options.time_column = "B" },

    { "t,p\n03/04/2024 10:00,1\n03/04/2024 11:00,2\n", NULL, ":2: the date \"03/04/2024 10:00\" is ambiguous" },
    { "t,p\n01/02/2024,1\n02/02/2024,2\n03/02/2024,2\n", NULL, "--date-order" },
    { "t,p\n03/04/2024 10:00,1\n", "03-04T10:00=1 ", .options.date_order = MW_DATE_ORDER_MDY },
    { "t,p\n03/04/2024 10:00,1\n13/04/2024 10:00,2\n", "04-03T10:00=1 04-13T10:00=2 ", "day first (shown by line 3)" },
    { "t,p\n03/04/2024 23:50,1\n03/05/2024 00:00,2\n", "03-04T23:50=1 03-05T00:00=2 ", "midnight" },
    { "t,serial,p\n03/04/2024 12:00,45385.5,1\n", "04-03T12:00=1 ", "another time column" },
    { "t,p\n04/04/2024 10:00,1\n", "04-04T10:00=1 " },
    { "t,p\n13.04.24 10:00,1\n", "04-13T10:00=1 " },
    { "t,p\n24-04-13 10:00,1\n", NULL, "or ymd" },
    { "t,p\n13/04/2024 10:00,1\n04/14/2024 10:00,2\n", NULL, ":3: the date \"04/14/2024 10:00\" has day and month" },
};

#define FALL(clock, value) "2024-10-27 " clock "," #value "\n"
#define FALL_IN_UTC "10-26T23:30=1 10-27T00:00=2 10-27T00:30=3 10-27T01:00=4 10-27T01:30=5 10-27T02:00=6 "

static const struct example times_in_oslo[] = {
    { "t,p\n" FALL("01:30", 1) FALL("02:00", 2) FALL("02:30", 3) FALL("02:00", 4) FALL("02:30", 5) FALL("03:00", 6),
      FALL_IN_UTC },
    { "t,p\n" FALL("03:00", 6) FALL("02:30", 5) FALL("02:00", 4) FALL("02:30", 3) FALL("02:00", 2) FALL("01:30", 1),
      FALL_IN_UTC },
    { "t,p\n" FALL("01:30", 1) FALL("02:00", 2) FALL("02:00", 2) FALL("02:30", 3) FALL("02:30", 3) FALL("02:00", 4)
          FALL("02:30", 5) FALL("03:00", 6),
      FALL_IN_UTC },
    { "t,p\n" FALL("01:00", 1) FALL("02:00", 2) FALL("02:00", 3) FALL("03:00", 4),
      "10-26T23:00=1 10-27T00:00=2 10-27T01:00=3 10-27T02:00=4 " },
    { "tag,t,value\np," FALL("01:00", 1) "q," FALL("01:00", 0) "q," FALL("02:00", 0) "p," FALL("02:00",
                                                                                               2) "p," FALL("02:00", 3),
      "10-26T23:00=1 10-27T00:00=2 10-27T01:00=3 " },
    { "t,p\n2024-03-31 01:50,1\n2024-03-31 03:00,2\n", "03-31T00:50=1 03-31T01:00=2 " },
    { "t,p\n2024-03-31 01:50,1\n2024-03-31 02:00,2\n", "03-31T00:50=1 ", "leaves out (first: line 3" },
    { "t,p\n2024-03-31 02:00,1\n2024-03-31 02:10,2\n", NULL, "--timezone +01:00" },
    { "time_utc,p\n" ROWS, CLEAN, "UTC by its name" },
    { "\"Date Time, GMT-05:00\",p\n2024-01-12 19:00,1.5\n2024-01-12 19:10,2\n", CLEAN, "GMT-05:00 by its name" },
    { "Time (UTC+8),p\n2024-01-13 08:00,1.5\n2024-01-13 08:10,2\n", CLEAN },
    { "Time (UTC+01:00) Oslo,p\n2024-07-01 02:00,1\n", "07-01T00:00=1 ", "taken as Europe/Oslo" },
};

START_TEST(layouts_and_numbers)
{
    check(&layouts[_i]);
}
END_TEST

START_TEST(time_columns_and_date_orders)
{
    check(&times[_i]);
}
END_TEST

START_TEST(daylight_saving)
{
    struct mw_error err;
    MW_AUTO(mw_timezone) zone = mw_timezone_new("Europe/Oslo", &err);
    struct example example = times_in_oslo[_i];
    example.options.zone = zone;
    check(&example);
}
END_TEST

/* Each cause lies far beyond the rows that are looked at first. */
START_TEST(late_evidence_counts)
{
    static const struct {
        const char *row, *last_row, *says;
    } files[] = {
        { "A\t03/04/2024 10:%02d\t1\n", "A\t13/04/2024 10:00\t1\n", "day first (shown by line 5002)" },
        { "A\t2024-04-03 10:%02d\t1,234\n", "A\t2024-04-04 10:00\t1,5\n", "10:00=1.234 " },
        { "A\t2024-04-03 10:00:%02d\t1\n", "B\t2024-04-03 09:00\t1\n", "holds several units" },
    };
    MW_SCOPED(mw_bytes) text = { 0 };
    mw_bytes_printf(&text, "unit\ttime\tp\n");
    for (int i = 0; i < 5000; i++) {
        const char *mark = strstr(files[_i].row, "%02d");
        mw_bytes_printf(&text, "%.*s%02d%s", (int)(mark - files[_i].row), files[_i].row, i / 100, mark + 4);
    }
    mw_bytes_printf(&text, "%s", files[_i].last_row);
    MW_AUTOFREE char *got = read_p((char *)text.data, (struct mw_table_options){ 0 });
    ck_assert_msg(strstr(got, files[_i].says) != NULL, "%s", got);
}
END_TEST

MW_SUITE("table/table")
{
    tcase_add_loop_test(tests, layouts_and_numbers, 0, MW_COUNT(layouts));
    tcase_add_loop_test(tests, time_columns_and_date_orders, 0, MW_COUNT(times));
    tcase_add_loop_test(tests, daylight_saving, 0, MW_COUNT(times_in_oslo));
    tcase_add_loop_test(tests, late_evidence_counts, 0, 3);
}
