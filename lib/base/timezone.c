/* Reads the system's zone files (RFC 8536) itself, as the C library knows one zone for the whole process. */

#include "base/timezone.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

/* The calendar repeats after 400 years, weekdays included, and a zone's yearly rule with it. */
#define CYCLE_YEARS 400
#define CYCLE (146097 * MW_DAY)
#define ZONE_FILE_MAX ((size_t)256 * 1024)
#define HEADER_SIZE 44

struct change {
    int64_t time, offset;
};

struct mw_timezone {
    char *name;
    MW_LIST(struct change) changes; /* the first is at MW_NO_TIME */
    int64_t cycle_end;              /* later times are looked up whole cycles earlier */
};

/* "M3.5.0/2": the month, its week (5 is the last), the weekday from Sunday, and the local time. */
struct yearly_date {
    long month, week, weekday;
    int64_t time_of_day;
};

static bool read_clock(const char **at, int64_t *length)
{
    int sign = **at == '-' ? -1 : 1;
    *at += **at == '-' || **at == '+';
    *length = 0;
    for (int64_t unit = MW_HOUR; unit >= MW_SECOND; unit /= 60, (*at)++) {
        char *end;
        long amount = isdigit((unsigned char)**at) ? strtol(*at, &end, 10) : -1;
        if (amount < 0 || amount > 167)
            return false;
        *length += sign * amount * unit;
        *at = end;
        if (**at != ':')
            return true;
    }
    return false;
}

static bool skip_abbreviation(const char **at)
{
    const char *start = *at;
    if (**at == '<' && strchr(*at, '>'))
        *at = strchr(*at, '>') + 1;
    while (*start != '<' && isalpha((unsigned char)**at))
        (*at)++;
    return *at != start;
}

static bool read_yearly_date(const char **at, struct yearly_date *date)
{
    if (strncmp(*at, ",M", 2) != 0)
        return false;
    char *end;
    date->month = strtol(*at + 2, &end, 10);
    date->week = *end == '.' ? strtol(end + 1, &end, 10) : 0;
    date->weekday = *end == '.' ? strtol(end + 1, &end, 10) : -1;
    date->time_of_day = 2 * MW_HOUR;
    *at = end + (*end == '/');
    return (*end != '/' || read_clock(at, &date->time_of_day)) && date->month >= 1 && date->month <= 12 &&
           date->week >= 1 && date->week <= 5 && date->weekday >= 0 && date->weekday <= 6;
}

static int64_t local_time_in(const struct yearly_date *date, int year)
{
    int64_t day = 0;
    mw_date_to_time(year, (int)date->month, 1, &day);
    int first_weekday = (int)((day / MW_DAY % 7 + 11) % 7);
    int number = (int)(1 + (date->weekday - first_weekday + 7) % 7 + 7 * (date->week - 1));
    if (!mw_date_to_time(year, (int)date->month, number, &day))
        mw_date_to_time(year, (int)date->month, number - 7, &day);
    return day + date->time_of_day;
}

static void add_change(struct mw_timezone *zone, struct change change)
{
    if (zone->changes.count == 0 || change.time > zone->changes.items[zone->changes.count - 1].time)
        MW_PUSH(zone->changes, change);
}

/* Unrolls a rule like "CET-1CEST,M3.5.0,M10.5.0/3" for one cycle past the listed changes. */
static void add_yearly_rule(struct mw_timezone *zone, const char *at)
{
    int64_t standard_west, summer_west;
    struct yearly_date start, end;
    if (!skip_abbreviation(&at) || !read_clock(&at, &standard_west) || !skip_abbreviation(&at))
        return;
    summer_west = standard_west - MW_HOUR;
    if ((*at != ',' && !read_clock(&at, &summer_west)) || !read_yearly_date(&at, &start) ||
        !read_yearly_date(&at, &end))
        return;

    int64_t last = MW_CLAMP(zone->changes.items[zone->changes.count - 1].time, 0, CYCLE);
    int first_year = 1969 + (int)(last / (CYCLE / CYCLE_YEARS));
    for (int year = first_year; year <= first_year + CYCLE_YEARS + 4; year++) {
        struct change to_summer = { local_time_in(&start, year) + standard_west, -summer_west };
        struct change to_standard = { local_time_in(&end, year) + summer_west, -standard_west };
        add_change(zone, to_summer.time < to_standard.time ? to_summer : to_standard);
        add_change(zone, to_summer.time < to_standard.time ? to_standard : to_summer);
    }
    mw_date_to_time(first_year + CYCLE_YEARS + 4, 1, 1, &zone->cycle_end);
}

static uint64_t big_endian(const uint8_t *bytes, size_t size)
{
    uint64_t value = 0;
    for (size_t i = 0; i < size; i++)
        value = value << 8 | bytes[i];
    return value;
}

/* The size of a header with its data, in which a time takes `time_size` bytes. */
static uint64_t block_size(const uint8_t *header, size_t time_size)
{
    const size_t item_sizes[] = { 1, 1, time_size + 4, time_size + 1, 6, 1 };
    uint64_t size = HEADER_SIZE;
    for (size_t i = 0; i < MW_COUNT(item_sizes); i++)
        size += big_endian(header + 20 + 4 * i, 4) * item_sizes[i];
    return size;
}

static int64_t offset_of_type(const uint8_t *types, size_t type)
{
    return (int32_t)big_endian(types + 6 * type, 4) * MW_SECOND;
}

/* `data` has a NUL after it. The first block is the old 32-bit one. */
static bool parse_zone_file(struct mw_timezone *zone, const uint8_t *data, size_t size)
{
    if (size < HEADER_SIZE || memcmp(data, "TZif", 4) != 0 || block_size(data, 4) + HEADER_SIZE > size)
        return false;
    const uint8_t *header = data + block_size(data, 4);
    size_t count = big_endian(header + 32, 4), type_count = big_endian(header + 36, 4);
    if (block_size(data, 4) + block_size(header, 8) >= size || type_count == 0)
        return false;

    const uint8_t *times = header + HEADER_SIZE, *kinds = times + 8 * count, *types = kinds + count;
    add_change(zone, (struct change){ MW_NO_TIME, offset_of_type(types, 0) });
    for (size_t i = 0; i < count; i++) {
        int64_t seconds = (int64_t)big_endian(times + 8 * i, 8);
        if (kinds[i] >= type_count)
            return false;
        seconds = MW_CLAMP(seconds, -CYCLE, CYCLE);
        add_change(zone, (struct change){ seconds * MW_SECOND, offset_of_type(types, kinds[i]) });
    }
    add_yearly_rule(zone, (const char *)header + block_size(header, 8) + 1);
    return true;
}

static bool load_named(struct mw_timezone *zone, const char *name)
{
    if (!isalpha((unsigned char)name[0]) || strchr(name, '.'))
        return false;
    const char *folder = getenv("TZDIR");
    MW_AUTOFREE char *path = mw_format("%s/%s", folder && *folder ? folder : "/usr/share/zoneinfo", name);
    FILE *file = fopen(path, "rbe");
    if (!file)
        return false;
    MW_AUTOFREE uint8_t *data = MW_NEW(uint8_t, ZONE_FILE_MAX + 1);
    size_t size = fread(data, 1, ZONE_FILE_MAX, file);
    fclose(file);
    return parse_zone_file(zone, data, size);
}

static bool load_fixed(struct mw_timezone *zone, const char *name)
{
    int64_t offset = 0;
    const char *at = strncasecmp(name, "UTC", 3) == 0 ? name + 3 : name;
    if (*at == '+' || *at == '-') {
        char spelt[8];
        if (strlen(at) == 5 && !strchr(at, ':')) {
            snprintf(spelt, sizeof(spelt), "%.3s:%.2s", at, at + 3);
            at = spelt;
        }
        if (!read_clock(&at, &offset) || *at || llabs(offset) > 18 * MW_HOUR)
            return false;
    } else if (at == name || *at) {
        return false;
    }
    add_change(zone, (struct change){ MW_NO_TIME, offset });
    return true;
}

struct mw_timezone *mw_timezone_new(const char *name, struct mw_error *err)
{
    MW_AUTO(mw_timezone) zone = MW_NEW(struct mw_timezone, 1);
    zone->name = mw_strdup(name);
    zone->cycle_end = MW_END_OF_TIME;
    if (!load_fixed(zone, name) && !load_named(zone, name)) {
        mw_error_set(
            err, MW_ERR_INVALID,
            "unknown time zone \"%s\"; give a name from tzdata like Europe/Oslo, UTC, or an offset like +01:00", name);
        return NULL;
    }
    return MW_TAKE(zone);
}

void mw_timezone_free(struct mw_timezone *zone)
{
    if (!zone)
        return;
    free(zone->name);
    free(zone->changes.items);
    free(zone);
}

const char *mw_timezone_name(const struct mw_timezone *zone)
{
    return zone->name;
}

int64_t mw_timezone_offset(const struct mw_timezone *zone, int64_t time)
{
    if (time > zone->cycle_end)
        time -= ((time - zone->cycle_end) / CYCLE + 1) * CYCLE;
    const struct change *change = zone->changes.items;
    for (size_t left = zone->changes.count; left > 1; left -= left / 2)
        change += change[left / 2].time <= time ? left / 2 : 0;
    return change->offset;
}

int mw_timezone_resolve(const struct mw_timezone *zone, int64_t local, int64_t times[2])
{
    int64_t before = mw_timezone_offset(zone, local - MW_DAY), after = mw_timezone_offset(zone, local + MW_DAY);
    int count = 0;
    if (before == after || mw_timezone_offset(zone, local - before) == before)
        times[count++] = local - before;
    if (before != after && mw_timezone_offset(zone, local - after) == after)
        times[count++] = local - after;
    return count;
}

bool mw_timezone_parse_time(const struct mw_timezone *zone, const char *text, int64_t *time, struct mw_error *err)
{
    bool has_offset;
    int64_t times[2];
    if (!mw_time_parse(text, &times[0], &has_offset, err))
        return false;
    int count = has_offset ? 1 : mw_timezone_resolve(zone, times[0], times);
    /* Some zones change at midnight; a bare date then means the day's first moment. */
    if (count != 1 && !strchr(text, ':')) {
        if (count == 0)
            times[0] -= mw_timezone_offset(zone, times[0] - MW_DAY);
        count = 1;
    }
    if (count != 1)
        return mw_fail(err, MW_ERR_INVALID, "%s %s in %s, as the clocks change; add Z or an offset like +01:00", text,
                       count ? "comes twice" : "does not exist", zone->name);
    *time = times[0];
    return true;
}
