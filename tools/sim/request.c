#include "request.h"

#include "base/text.h"

#include <string.h>

#define LONGEST_DAYS 36525

const struct mw_option mw_plant_options[] = {
    { "days", "N", "how long the plant lives" },
    { "start", "TIME", "of the first row" },
    { "step", "DURATION", "between rows, up to 1h" },
    { "seed", "N", "another seed gives other weather and duty (default 1)" },
    { "wear-from", "WHEN", "onset of wear: a time, or a duration after the start" },
    { "wear-rate", "X", "wear a day, in the tag's unit" },
    { "wear-limit-after", "DURATION", "or the time from the onset to the tag's fixed limit" },
    { "wear-doubling", "DURATION", "the rate doubles this often (default: it is constant)" },
    { "wear-tag", "TAG", "what wears (default upper_x, or gearbox_bearing)" },
    { "repair", "WHEN", "the end of wear and faults" },
    { 0 },
};

const struct mw_option mw_wave_options[] = {
    { "fault", "NAME", "put into the waveforms, such as outer-race or unbalance" },
    { "fault-point", "POINT", "only at this point" },
    { "fault-from", "WHEN", "its onset (default the start)" },
    { "fault-growth", "DURATION", "from faint to severe (default 30d)" },
    { 0 },
};

static bool read_time(const char *name, const char *text, int64_t *time, struct mw_error *err)
{
    bool has_offset;
    return !text || mw_time_parse(text, time, &has_offset, err) ||
           mw_fail(err, MW_ERR_USAGE, "--%s: %s", name, err->message);
}

static bool read_moment(const struct mw_arguments *arguments, const char *name, int64_t start, int64_t *time,
                        struct mw_error *err)
{
    const char *text = mw_option_text(arguments, name);
    if (!text || strchr(text, '-'))
        return read_time(name, text, time, err);
    if (!mw_option_duration(arguments, name, time, err))
        return false;
    *time += start;
    return true;
}

static bool read_wear(const struct mw_arguments *arguments, int64_t start, struct mw_wear *wear, struct mw_error *err)
{
    *wear = (struct mw_wear){ mw_option_text(arguments, "wear-tag"), start, MW_END_OF_TIME };
    int amounts = mw_option_given(arguments, "wear-rate") + mw_option_given(arguments, "wear-limit-after");
    bool wears = wear->tag || mw_option_given(arguments, "wear-from") || mw_option_given(arguments, "wear-doubling");
    if (amounts > 1 || (wears && amounts == 0))
        return mw_fail(err, MW_ERR_USAGE, "wear needs either --wear-rate or --wear-limit-after");
    if (!read_moment(arguments, "wear-from", start, &wear->from, err) ||
        !read_moment(arguments, "repair", start, &wear->repair, err) ||
        !mw_option_number(arguments, "wear-rate", -1e6, 1e6, &wear->rate_per_day, err) ||
        !mw_option_duration(arguments, "wear-limit-after", &wear->limit_after_ms, err) ||
        !mw_option_duration(arguments, "wear-doubling", &wear->doubling_ms, err))
        return false;
    if (wear->limit_after_ms > 0 && wear->from + wear->limit_after_ms - start > LONGEST_DAYS * MW_DAY)
        return mw_fail(err, MW_ERR_USAGE, "the limit must be reached within 100 years of the start");
    return true;
}

bool mw_read_scenario(const struct mw_arguments *arguments, double days, struct mw_scenario *scenario,
                      struct mw_error *err)
{
    int64_t seed = 1;
    if (!mw_option_number(arguments, "days", 1e-5, LONGEST_DAYS, &days, err) ||
        !mw_option_integer(arguments, "seed", 0, UINT32_MAX, &seed, err) ||
        !mw_option_duration(arguments, "step", &scenario->step_ms, err) ||
        !read_time("start", mw_option_text(arguments, "start"), &scenario->start, err))
        return false;
    if (scenario->step_ms < 1 || scenario->step_ms > MW_HOUR)
        return mw_fail(err, MW_ERR_USAGE, "--step must be from 1ms to 1h");
    scenario->seed = (uint64_t)seed;
    scenario->end = scenario->start + llrint(days * MW_DAY);
    return read_wear(arguments, scenario->start, &scenario->wear, err);
}

static bool read_fault(const char *name, struct mw_wave_plan *plan, struct mw_error *err)
{
    plan->has_fault = name != NULL;
    if (!name || mw_fault_parse(name, &plan->fault))
        return true;
    struct mw_nearest nearest = { .wanted = name };
    for (int fault = 0; fault < MW_FAULT_COUNT; fault++)
        mw_nearest_offer(&nearest, mw_fault_name(fault));
    return mw_fail(err, MW_ERR_USAGE, "no fault is called \"%s\"; did you mean %s?", name, nearest.best);
}

bool mw_read_wave_plan(const struct mw_arguments *arguments, const struct mw_station *station,
                       const struct mw_scenario *scenario, struct mw_wave_plan *plan, struct mw_error *err)
{
    *plan = (struct mw_wave_plan){
        .folder = mw_option_text(arguments, "out"),
        .seed = scenario->seed,
        .faulty_point = mw_option_text(arguments, "fault-point"),
        .fault_from = scenario->start,
        .repair = scenario->wear.repair,
        .growth_ms = 30 * MW_DAY,
    };
    bool has_point = !plan->faulty_point;
    for (size_t i = 0; !has_point && i < station->unit_count; i++)
        has_point = mw_unit_find_point(&station->units[i], plan->faulty_point) != MW_NONE;
    if (!has_point)
        return mw_fail(err, MW_ERR_USAGE, "%s has no point \"%s\"", station->path, plan->faulty_point);
    return read_fault(mw_option_text(arguments, "fault"), plan, err) &&
           read_moment(arguments, "fault-from", scenario->start, &plan->fault_from, err) &&
           mw_option_duration(arguments, "fault-growth", &plan->growth_ms, err);
}
