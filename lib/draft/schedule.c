/* Lengths of time that fit the file: the record, the steady part of a run, and the baseline. */

#include "base/stats.h"
#include "draft/plan.h"

#include <math.h>

#define FULL_BASELINE (90 * MW_DAY)
#define BASELINE_SHARE 0.45 /* of a shorter file */
#define PARTS_WANTED 20     /* of a unit that never stops */
#define LONGEST_BASELINE_DAYS 36500
#define RECORDS_PER_PART 8

static const int64_t round_lengths[] = {
    1,
    10,
    100,
    MW_SECOND,
    2 * MW_SECOND,
    5 * MW_SECOND,
    10 * MW_SECOND,
    15 * MW_SECOND,
    30 * MW_SECOND,
    MW_MINUTE,
    2 * MW_MINUTE,
    3 * MW_MINUTE,
    5 * MW_MINUTE,
    10 * MW_MINUTE,
    15 * MW_MINUTE,
    20 * MW_MINUTE,
    30 * MW_MINUTE,
    MW_HOUR,
    2 * MW_HOUR,
    3 * MW_HOUR,
    4 * MW_HOUR,
    6 * MW_HOUR,
    8 * MW_HOUR,
    12 * MW_HOUR,
    MW_DAY,
};

static int64_t round_down(int64_t length)
{
    int64_t rounded = 0;
    for (size_t i = 0; i < MW_COUNT(round_lengths) && round_lengths[i] <= length; i++)
        rounded = round_lengths[i];
    return rounded;
}

static int64_t round_up(int64_t length)
{
    for (size_t i = 0; i < MW_COUNT(round_lengths); i++)
        if (round_lengths[i] >= length)
            return round_lengths[i];
    return (length + MW_DAY - 1) / MW_DAY * MW_DAY;
}

/* Faster rows are folded to the minute, unless the file is then too short to learn from. */
int64_t mw_draft_record_interval(const struct mw_digest *digest)
{
    int64_t step = round_down(digest->usual_step + digest->usual_step / 50);
    return MW_MAX(MW_MAX(step, MW_SECOND), round_down(MW_MIN((digest->last - digest->first) / 2000, MW_MINUTE)));
}

/* The length of the run that a moment of running typically lies in. */
static int64_t usual_run(const struct mw_draft_unit *unit, const struct mw_digest *digest, int64_t max_gap)
{
    MW_AUTOFREE double *lengths = MW_NEW(double, digest->rows + 1);
    size_t count = 0;
    for (size_t start = 0, end = 1; start < digest->rows; start = end++) {
        while (end < digest->rows && unit->is_running[end] == unit->is_running[start] &&
               digest->times[end] - digest->times[end - 1] <= MW_MAX(max_gap, digest->row_length))
            end++;
        for (size_t row = start; row < end && unit->is_running[start]; row++)
            lengths[count++] = (double)(digest->times[end - 1] - digest->times[start] + digest->row_length);
    }
    return count ? (int64_t)mw_quantile_in_place(lengths, count, 0.5) : 0;
}

/* Stretched if the unit mostly stood at first, until it holds half of the running that its length promises. */
static int64_t baseline_length(const struct mw_draft_unit *unit, const struct mw_digest *digest)
{
    double span = (double)(digest->last - digest->first), length = fmin(BASELINE_SHARE * span, FULL_BASELINE);
    double wanted_rows = 0.5 * (double)unit->running_rows * length / fmax(span, 1);
    for (size_t row = 0, running = 0; row < digest->rows && (double)running < wanted_rows; row++) {
        running += unit->is_running[row];
        length = fmax(length, (double)(digest->times[row] - digest->times[0]));
    }
    return (int64_t)length;
}

struct mw_draft_schedule mw_draft_schedule_of(const struct mw_draft_unit *unit, const struct mw_digest *digest)
{
    int64_t record = mw_draft_record_interval(digest), step = MW_CLAMP(digest->usual_step, record, FULL_BASELINE);
    struct mw_draft_schedule schedule = { .max_gap = MW_MAX(30 * MW_MINUTE, 3 * step) };
    if (digest->long_step > schedule.max_gap)
        schedule.max_gap = round_up(MW_MIN(digest->long_step, 4 * schedule.max_gap));

    int64_t part = MW_MIN(round_down((digest->last - digest->first) / PARTS_WANTED), MW_DAY);
    schedule.max_run = MW_MAX(part, round_up(RECORDS_PER_PART * step));
    int64_t room = MW_MIN(usual_run(unit, digest, schedule.max_gap) / 3, schedule.max_run / 2);
    schedule.after_start = round_down(MW_MIN(record >= MW_HOUR ? 2 * MW_HOUR : MW_HOUR, room));
    schedule.before_stop = round_down(MW_MIN(10 * MW_MINUTE, schedule.after_start / 4));

    double length = (double)baseline_length(unit, digest);
    double days = MW_CLAMP(length / MW_DAY, 0.001, LONGEST_BASELINE_DAYS);
    double digit = days >= 3 ? 1 : pow(10, floor(log10(days)) - 1);
    schedule.baseline_days = round(days / digit) * digit;
    return schedule;
}
