#include "table/time_cell.h"

#include "table/names.h"
#include "table/number_cell.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

#define LATEST (INT64_C(7258118400) * MW_SECOND) /* 2200 */
#define EXCEL_DAY_OF_1970 25569

struct number {
    int value, digits;
    bool is_month_name;
};

struct reading {
    struct number parts[3]; /* of the date */
    size_t part_count;
    int hour;
    int64_t past_hour, offset;
    char half_of_day; /* 'a', 'p' or 0 */
    bool has_clock, has_offset, has_dashes;
};

static inline bool is_digit(char c)
{
    return (unsigned)(c - '0') < 10;
}

static struct number read_number(const char **at, int most_digits)
{
    struct number number = { 0 };
    for (; number.digits < most_digits && is_digit(**at); number.digits++)
        number.value = number.value * 10 + *(*at)++ - '0';
    return number;
}

/* Takes 12:30, 12:30:05.250, 12.30.05, 12h30 and, with no separator, 123005. */
static bool read_clock(const char **at, struct reading *reading)
{
    reading->has_clock = true;
    reading->hour = read_number(at, 2).value;
    char separator = is_digit(**at) ? 0 : **at;
    for (int64_t unit = MW_MINUTE; unit >= MW_SECOND; unit /= 60) {
        if ((separator && (**at != separator || !strchr(":.-h", separator))) || !is_digit((*at)[separator != 0]))
            return unit == MW_SECOND || separator == ' ' || !separator;
        *at += separator != 0;
        struct number number = read_number(at, 2);
        if (number.value > (unit == MW_SECOND ? 60 : 59) || (number.digits < 2 && separator != ':'))
            return false;
        reading->past_hour += number.value * unit;
    }
    if ((**at == '.' || **at == ',' || **at == ':') && is_digit((*at)[1])) {
        (*at)++;
        for (int weight = 100; is_digit(**at); (*at)++, weight /= 10)
            reading->past_hour += (**at - '0') * weight;
    }
    return !is_digit(**at);
}

static bool read_offset(const char **at, struct reading *reading)
{
    int sign = *(*at)++ == '-' ? -1 : 1;
    struct number hours = read_number(at, strspn(*at, "0123456789") == 3 ? 1 : 2);
    *at += **at == ':';
    struct number minutes = read_number(at, 2);
    reading->offset = sign * (hours.value * MW_HOUR + minutes.value * MW_MINUTE);
    reading->has_offset = true;
    return hours.digits && hours.value <= 18 && minutes.digits != 1 && minutes.value < 60;
}

static bool add_part(struct reading *reading, struct number part)
{
    if (reading->part_count == MW_COUNT(reading->parts))
        return false;
    reading->parts[reading->part_count++] = part;
    return true;
}

static int month_named(const char *word)
{
    static const char *const months[] = {
        "january januar janvier janeiro janner enero gennaio januari",
        "february februar fevrier fevereiro febrero febbraio februari",
        "march marz mars marco marzo maart mrz mrt",
        "april avril abril aprile",
        "may mai maio mayo maggio mei maj",
        "june juni juin junho junio giugno",
        "july juli juillet julho julio luglio",
        "august aout agosto augustus augusti",
        "september septembre setembro septiembre settembre",
        "october oktober octobre outubro octubre ottobre",
        "november novembre novembro noviembre",
        "december dezember decembre dezembro diciembre dicembre desember",
    };
    for (size_t month = 0; month < MW_COUNT(months) && strlen(word) >= 3; month++)
        for (const char *at = months[month]; (at = strstr(at, word)); at++)
            if (at == months[month] || at[-1] == ' ')
                return (int)month + 1;
    return 0;
}

/* Abbreviations with several meanings, like CST, IST and BST, are left out. */
static bool read_zone_name(const char *word, struct reading *reading)
{
    static const struct {
        const char *names;
        int hours;
    } zones[] = {
        { "z|utc|gmt|wet", 0 }, { "cet|mez|west", 1 }, { "cest|mesz|eet", 2 }, { "eest", 3 }, { "edt", -4 },
        { "est", -5 },          { "mdt", -6 },         { "mst|pdt", -7 },      { "pst", -8 }, { "jst", 9 },
    };
    for (size_t i = 0; i < MW_COUNT(zones) && reading->has_clock; i++) {
        if (mw_name_is(word, zones[i].names)) {
            reading->offset = reading->has_offset ? reading->offset : zones[i].hours * MW_HOUR;
            return reading->has_offset = true;
        }
    }
    return false;
}

static bool read_word(const char **at, struct reading *reading)
{
    char word[24] = "";
    bool is_ascii = isalpha((uint8_t) * *at);
    for (size_t length = 0; is_ascii ? isalpha((uint8_t) * *at) : **at & 0x80; length++) {
        if (length + 1 == sizeof(word))
            return false;
        word[length] = *(*at)++;
    }
    if ((word[0] == 'a' || word[0] == 'p') && (strcmp(word + 1, "m") == 0 || !word[1]) && reading->has_clock) {
        reading->half_of_day = word[0];
        return true;
    }
    if (strcmp(word, "t") == 0)
        return true;
    if (!is_ascii && mw_name_is(word, "上午|下午|오전|오후")) {
        reading->half_of_day = mw_name_is(word, "上午|오전") ? 'a' : 'p';
        return true;
    }
    int month = month_named(word);
    if (month)
        return add_part(reading, (struct number){ month, 2, true });
    return read_zone_name(word, reading) ||
           mw_name_is(word, "m|at|de|of|st|nd|rd|th|uhr|kl|年|月|日|년|월|일|mon*|tue*|wed*|thu*|fri*|sat*|sun*");
}

static bool read_digit_run(const char **at, struct reading *reading)
{
    size_t length = 0;
    while (is_digit((*at)[length]))
        length++;
    if (!reading->has_clock && (reading->part_count == 3 || ((*at)[length] == ':' && length <= 2)))
        return read_clock(at, reading);
    if (length >= 8 && reading->part_count == 0) {
        for (int i = 0; i < 3; i++)
            add_part(reading, read_number(at, i ? 2 : 4));
        return true;
    }
    return length <= 4 && length != 3 && add_part(reading, read_number(at, 4));
}

/* After the offset, Java adds [Europe/Oslo] and JavaScript (Central European Time). */
static bool is_zone_comment(const char *text)
{
    if (*text == '(')
        return isalpha((uint8_t)text[1]) && text[strcspn(text, "0123456789")] == '\0' && text[strlen(text) - 1] == ')';
    return *text == '[' && text[strlen(text) - 1] == ']';
}

/* Controllers write their type in front, as in DT#2024-01-31-12:00:00. */
static const char *skip_type_prefix(const char *text)
{
    static const char *const prefixes[] = { "dt#", "ldt#", "dtl#", "date_and_time#" };
    for (size_t i = 0; i < MW_COUNT(prefixes); i++)
        if (strncmp(text, prefixes[i], strlen(prefixes[i])) == 0)
            return text + strlen(prefixes[i]);
    return text;
}

static bool read_text(const char *at, struct reading *reading)
{
    for (bool ok = true; ok;) {
        bool is_signed = *at == '+' || (*at == '-' && (reading->part_count == 3 || !reading->part_count));
        if (!*at)
            return true;
        if (is_digit(*at))
            ok = read_digit_run(&at, reading);
        else if (is_signed && reading->has_clock)
            ok = read_offset(&at, reading);
        else if (reading->has_offset && reading->part_count == 3 && is_zone_comment(at))
            return true;
        else if (isalpha((uint8_t)*at) || *at & 0x80)
            ok = read_word(&at, reading);
        else {
            reading->has_dashes |= *at == '-' && reading->part_count == 1;
            ok = strchr(" -/.,_()':", *at++) != NULL;
        }
    }
    return false;
}

static int64_t time_of(const struct number *year, const struct number *month, const struct number *day,
                       int64_t time_of_day)
{
    int64_t time;
    int full_year = year->digits == 4 ? year->value : year->value + (year->value < 70 ? 2000 : 1900);
    if (year->is_month_name || day->is_month_name || year->digits < 2 || month->digits > 2 || day->digits > 2 ||
        !mw_date_to_time(full_year, month->value, day->value, &time) || time < 0 || time >= LATEST)
        return MW_NO_TIME;
    return time + time_of_day;
}

static bool fill_cell(const struct reading *reading, struct mw_time_cell *cell)
{
    int hour = reading->half_of_day ? reading->hour % 12 + (reading->half_of_day == 'p' ? 12 : 0) : reading->hour;
    int64_t time_of_day = hour * MW_HOUR + reading->past_hour;
    if (time_of_day > MW_DAY || (reading->half_of_day == 'a' && reading->hour > 12) || reading->hour > 24)
        return false;
    time_of_day -= reading->offset;
    cell->has_clock = reading->has_clock;
    cell->has_offset = reading->has_offset;
    cell->year_first_is_usual = reading->has_dashes;
    if (reading->part_count < 3) {
        cell->form = MW_TIME_CELL_CLOCK;
        return reading->part_count == 0 && reading->has_clock;
    }

    const struct number *part = reading->parts;
    int64_t *times = cell->times;
    times[MW_DATE_ORDER_DMY] = time_of(&part[2], &part[1], &part[0], time_of_day);
    times[MW_DATE_ORDER_MDY] = time_of(&part[2], &part[0], &part[1], time_of_day);
    times[MW_DATE_ORDER_YMD] = time_of(&part[0], &part[1], &part[2], time_of_day);
    if (part[0].digits == 4)
        times[MW_DATE_ORDER_UNKNOWN] = times[MW_DATE_ORDER_YMD];
    else if (part[0].is_month_name || part[1].is_month_name) /* 31-Jan-24 is how PI and Oracle write */
        times[MW_DATE_ORDER_UNKNOWN] = times[part[0].is_month_name ? MW_DATE_ORDER_MDY : MW_DATE_ORDER_DMY];
    return MW_MAX(times[MW_DATE_ORDER_DMY], MW_MAX(times[MW_DATE_ORDER_MDY], times[MW_DATE_ORDER_YMD])) != MW_NO_TIME;
}

/* A day number with few decimals cannot hit its second, so the roundest time that it could stand for is taken. */
static int64_t excel_time(double days, size_t decimals)
{
    double exact = (days - EXCEL_DAY_OF_1970) * MW_DAY;
    double doubt = MW_MAX(0.5 * MW_DAY * pow(10, -(double)MW_MAX(decimals, 3)), 0.5);
    for (int64_t unit = MW_MINUTE; unit >= MW_SECOND; unit /= 60) {
        int64_t rounded = llround(exact / (double)unit) * unit;
        if (fabs((double)rounded - exact) <= doubt * 1.001)
            return rounded;
    }
    return llround(exact);
}

static bool read_count(const char *text, double number, struct mw_time_cell *cell)
{
    size_t whole_digits = strspn(text, "0123456789");
    struct reading reading = { 0 };
    if ((whole_digits == 8 || whole_digits == 12 || whole_digits == 14) && read_text(text, &reading) &&
        fill_cell(&reading, cell)) {
        cell->form = MW_TIME_CELL_DIGITS;
        return true;
    }
    cell->has_clock = true;
    if (number >= EXCEL_DAY_OF_1970 && number < 80000) {
        cell->form = MW_TIME_CELL_EXCEL;
        cell->times[MW_DATE_ORDER_UNKNOWN] =
            excel_time(number, text[whole_digits] ? strlen(text + whole_digits + 1) : 0);
        return true;
    }
    double milliseconds = number * MW_SECOND;
    for (int step = 0; step < 3 && milliseconds >= LATEST; step++)
        milliseconds /= 1000;
    if (milliseconds < 1e11 || milliseconds >= LATEST)
        return false;
    cell->form = MW_TIME_CELL_UNIX;
    cell->has_offset = true;
    cell->times[MW_DATE_ORDER_UNKNOWN] = llround(milliseconds);
    return true;
}

static inline int two_digits(const char *at)
{
    return (at[0] - '0') * 10 + at[1] - '0';
}

/* The commonest spelling, 2024-01-31 12:00:00 with or without T and Z, taken without the general search. */
static bool read_iso_quickly(const char *text, struct mw_time_cell *cell)
{
    static const char shape[] = "0000-00-00 00:00:00";
#pragma GCC unroll 19
    for (size_t i = 0; i < sizeof(shape) - 1; i++)
        if (shape[i] == '0' ? !is_digit(text[i]) : text[i] != shape[i] && !(shape[i] == ' ' && text[i] == 'T'))
            return false;
    const char *end = text + sizeof(shape) - 1;
    int hour = two_digits(text + 11), minute = two_digits(text + 14), second = two_digits(text + 17);
    int64_t day;
    if (end[*end == 'Z'] || hour > 23 || minute > 59 || second > 59 ||
        !mw_date_to_time(two_digits(text) * 100 + two_digits(text + 2), two_digits(text + 5), two_digits(text + 8),
                         &day) ||
        day < 0 || day >= LATEST)
        return false;
    cell->times[MW_DATE_ORDER_UNKNOWN] = cell->times[MW_DATE_ORDER_YMD] =
        day + hour * MW_HOUR + minute * MW_MINUTE + second * MW_SECOND;
    cell->has_clock = true;
    cell->has_offset = *end == 'Z';
    return true;
}

bool mw_time_cell_parse(const char *text, struct mw_time_cell *cell)
{
    char folded[80];
    double number;
    struct reading reading = { 0 };
    *cell = (struct mw_time_cell){ .times = { MW_NO_TIME, MW_NO_TIME, MW_NO_TIME, MW_NO_TIME } };
    if (read_iso_quickly(text, cell))
        return true;
    if (mw_number_parse_plain(text, '.', &number) || mw_number_parse_plain(text, ',', &number))
        return read_count(text, number, cell);
    /* Most times are digits and punctuation, and need no folding. */
    if (text[strspn(text, "0123456789 +-/.:")]) {
        if (mw_name_fold(folded, sizeof(folded), text) + 5 >= sizeof(folded))
            return false;
        text = skip_type_prefix(folded);
    }
    return read_text(text, &reading) && fill_cell(&reading, cell);
}

static int64_t only_reading(const struct mw_time_cell *cell)
{
    int64_t day_first = cell->times[MW_DATE_ORDER_DMY], month_first = cell->times[MW_DATE_ORDER_MDY];
    bool has_rival = cell->year_first_is_usual && cell->times[MW_DATE_ORDER_YMD] != MW_NO_TIME;
    if (has_rival || (day_first != MW_NO_TIME && month_first != MW_NO_TIME && day_first != month_first))
        return MW_NO_TIME;
    return MW_MAX(day_first, month_first);
}

int64_t mw_time_cell_under(const struct mw_time_cell *cell, enum mw_date_order order)
{
    if (cell->times[MW_DATE_ORDER_UNKNOWN] != MW_NO_TIME)
        return cell->times[MW_DATE_ORDER_UNKNOWN];
    return order == MW_DATE_ORDER_UNKNOWN ? only_reading(cell) : cell->times[order];
}

bool mw_time_cell_read(const char *text, const struct mw_table_options *options, int64_t *time, struct mw_error *err)
{
    struct mw_time_cell cell;
    if (!mw_time_cell_parse(text, &cell) || cell.form == MW_TIME_CELL_CLOCK)
        return mw_fail(err, MW_ERR_INVALID, "\"%.60s\" is not a time like 2024-01-31 12:00:00", text);
    int64_t times[2] = { mw_time_cell_under(&cell, options ? options->date_order : MW_DATE_ORDER_UNKNOWN) };
    if (times[0] == MW_NO_TIME)
        return mw_fail(err, MW_ERR_INVALID, "cannot tell day from month in \"%s\"; give --date-order dmy or mdy", text);
    if (!cell.has_offset && options && options->zone && mw_timezone_resolve(options->zone, times[0], times) != 1)
        return mw_fail(err, MW_ERR_INVALID,
                       "%s is not one moment in %s, as the clocks change; give --timezone an offset", text,
                       mw_timezone_name(options->zone));
    *time = times[0];
    return true;
}
