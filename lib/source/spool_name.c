#include "source/spool_name.h"

#include "base/timestamp.h"

#include <stdio.h>
#include <string.h>

#define DIGITS "0123456789"

static bool parse_stamp(const char *stamp, int64_t *time)
{
    if (strspn(stamp, DIGITS) != 8 || stamp[8] != 'T' || strspn(stamp + 9, DIGITS) != 6)
        return false;
    size_t fraction = stamp[15] == '.' ? 1 + strspn(stamp + 16, DIGITS) : 0;
    const char *end = stamp + 15 + fraction;
    if (fraction > 10 || end[0] != 'Z' || end[1] != '.' || strchr(end + 2, '.'))
        return false;

    char text[48];
    snprintf(text, sizeof(text), "%.4s-%.2s-%.2sT%.2s:%.2s:%.*sZ", stamp, stamp + 4, stamp + 6, stamp + 9, stamp + 11,
             (int)(2 + fraction), stamp + 13);
    struct mw_error ignored;
    bool has_offset;
    return mw_time_parse(text, time, &has_offset, &ignored);
}

bool mw_spool_name_parse(const char *name, size_t *point_length, int64_t *time)
{
    const char *first = strchr(name, '.'), *second = first ? strchr(first + 1, '.') : NULL;
    if (!second || first == name || second == first + 1)
        return false;
    *point_length = (size_t)(second - name);
    return parse_stamp(second + 1, time);
}
