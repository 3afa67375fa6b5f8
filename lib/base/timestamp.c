#include "base/timestamp.h"

#include "base/memory.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

struct mw_short_text mw_time_text(int64_t time)
{
    struct mw_short_text out = { "" };
    int64_t whole = mw_time_floor(time, MW_SECOND);
    time_t seconds = whole / MW_SECOND;
    struct tm civil;
    size_t length = gmtime_r(&seconds, &civil) ? strftime(out.text, 32, "%Y-%m-%dT%H:%M:%S", &civil) : 0;
    if (time == whole)
        out.text[length] = 'Z';
    else
        snprintf(out.text + length, sizeof(out.text) - length, ".%03dZ", (int)(time - whole));
    return out;
}

struct mw_short_text mw_date_text(int64_t time)
{
    struct mw_short_text out = mw_time_text(time);
    out.text[strcspn(out.text, "T")] = '\0';
    return out;
}

struct mw_short_text mw_duration_text(int64_t duration)
{
    static const struct {
        int64_t from, unit;
        const char *name;
    } scales[] = {
        { 2 * MW_DAY, MW_DAY, "days" },
        { MW_HOUR, MW_HOUR, "h" },
        { MW_MINUTE, MW_MINUTE, "min" },
        { MW_SECOND, MW_SECOND, "s" },
        { 0, 1, "ms" },
    };
    size_t i = 0;
    while (llabs(duration) < scales[i].from)
        i++;
    struct mw_short_text out;
    double amount = (double)duration / (double)scales[i].unit;
    amount = fabs(amount) < 10 ? round(amount * 10) / 10 : round(amount);
    snprintf(out.text, sizeof(out.text), "%.10g %s", amount, scales[i].name);
    return out;
}

static bool is_leap(int year)
{
    return year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
}

bool mw_date_to_time(int year, int month, int day, int64_t *time)
{
    static const int days_before[] = { 0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365 };
    enum {
        DAYS_BEFORE_1970 = 719162
    };
    if (year < 1 || year > 9999 || month < 1 || month > 12 || day < 1)
        return false;
    if (day > days_before[month] - days_before[month - 1] + (month == 2 && is_leap(year)))
        return false;
    int past = year - 1;
    int days = past * 365 + past / 4 - past / 100 + past / 400 + days_before[month - 1] + day - 1;
    *time = (days + (month > 2 && is_leap(year)) - DAYS_BEFORE_1970) * MW_DAY;
    return true;
}

static bool read_digits(const char **at, int count, int largest, int *value)
{
    *value = 0;
    for (int i = 0; i < count; i++, (*at)++) {
        if (!isdigit((unsigned char)**at))
            return false;
        *value = *value * 10 + (**at - '0');
    }
    return *value <= largest;
}

static bool skip(const char **at, char wanted)
{
    if (**at != wanted)
        return false;
    (*at)++;
    return true;
}

static bool read_time_of_day(const char **at, int64_t *time)
{
    int hour, minute, second = 0;
    if (!read_digits(at, 2, 23, &hour) || !skip(at, ':') || !read_digits(at, 2, 59, &minute))
        return false;
    if (skip(at, ':') && !read_digits(at, 2, 59, &second))
        return false;
    *time += hour * MW_HOUR + minute * MW_MINUTE + second * MW_SECOND;
    if (skip(at, '.'))
        for (int weight = 100; isdigit((unsigned char)**at); (*at)++, weight /= 10)
            *time += (**at - '0') * weight;
    return true;
}

static bool read_offset(const char **at, int64_t *time)
{
    if (skip(at, 'Z'))
        return true;
    int sign = skip(at, '+') ? 1 : skip(at, '-') ? -1 : 0, hours, minutes = 0;
    if (!sign || !read_digits(at, 2, 23, &hours))
        return false;
    if ((skip(at, ':') || **at) && !read_digits(at, 2, 59, &minutes))
        return false;
    *time -= sign * (hours * MW_HOUR + minutes * MW_MINUTE);
    return true;
}

bool mw_time_parse(const char *text, int64_t *time, bool *has_offset, struct mw_error *err)
{
    const char *at = text;
    int year, month, day;
    bool ok = read_digits(&at, 4, 9999, &year) && skip(&at, '-') && read_digits(&at, 2, 12, &month) && skip(&at, '-') &&
              read_digits(&at, 2, 31, &day) && mw_date_to_time(year, month, day, time);
    *has_offset = false;
    if (ok && (skip(&at, 'T') || skip(&at, ' '))) {
        ok = read_time_of_day(&at, time);
        *has_offset = ok && *at;
        if (*has_offset)
            ok = read_offset(&at, time);
    }
    if (!ok || *at)
        return mw_fail(err, MW_ERR_INVALID, "\"%s\" is not a time like 2024-01-31 or 2024-01-31T12:00:00Z", text);
    return true;
}

/* Reads one number with its unit; NAN if there is none. */
static double read_duration_term(const char **at)
{
    static const struct {
        const char *name;
        int64_t length;
    } units[] = { { "ms", 1 }, { "s", MW_SECOND }, { "m", MW_MINUTE }, { "h", MW_HOUR }, { "d", MW_DAY } };
    char *end;
    double amount = strtod(*at, &end);
    if (end == *at || end != *at + strspn(*at, "0123456789."))
        return NAN;
    end += strspn(end, " ");
    for (size_t i = 0; i < MW_COUNT(units); i++) {
        size_t length = strlen(units[i].name);
        if (strncmp(end, units[i].name, length) == 0) {
            *at = end + length + strspn(end + length, " ");
            return amount * (double)units[i].length;
        }
    }
    return NAN;
}

bool mw_duration_parse(const char *text, int64_t *duration, struct mw_error *err)
{
    const char *at = text;
    double total = 0;
    if (strcmp(text, "0") != 0) {
        do
            total += read_duration_term(&at);
        while (*at && !isnan(total));
    }
    if (isnan(total))
        return mw_fail(err, MW_ERR_INVALID, "\"%s\" is not a duration like 250ms, 10s, 5m, 8h or 30d", text);
    if (total > 36525.0 * MW_DAY)
        return mw_fail(err, MW_ERR_INVALID, "the duration \"%s\" is over 100 years", text);
    *duration = llround(total);
    return true;
}
