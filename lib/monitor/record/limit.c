#include "monitor/record/limit.h"

#include "base/value.h"

/* The worse first, which is the order in which they decide the alarm. */
enum {
    HIGH_HIGH,
    LOW_LOW,
    HIGH,
    LOW,
    THRESHOLDS,
    WITHIN = THRESHOLDS,
    UNREPORTED
};

static const struct {
    const char *name;
    double side;
    enum mw_severity severity;
} kinds[] = {
    [HIGH_HIGH] = { "high_high", 1, MW_SEVERITY_CRITICAL },
    [LOW_LOW] = { "low_low", -1, MW_SEVERITY_CRITICAL },
    [HIGH] = { "high", 1, MW_SEVERITY_WARNING },
    [LOW] = { "low", -1, MW_SEVERITY_WARNING },
    [WITHIN] = { NULL, 0, MW_SEVERITY_NONE },
    [UNREPORTED] = { NULL, 0, MW_SEVERITY_NONE },
};

/* Each has its own delay, so that a value that swings about `high_high` still counts as lasting above `high`. */
struct threshold {
    double given;
    double level[2]; /* at the precision of values: to cross it, and to stay across */
    bool crossed;
    int64_t crossed_at;
    int64_t turning_since; /* MW_NO_TIME unless the value disagrees with `crossed` */
};

struct mw_limit {
    const struct mw_unit *unit;
    const struct mw_tag *tag;
    struct threshold thresholds[THRESHOLDS];
    double calm_min, calm_max;
    bool is_calm; /* nothing crossed, turning or unreported: the usual case, which must be quick */
    size_t reported;
    int64_t time;
    double value;
};

bool mw_tag_has_limits(const struct mw_tag *tag)
{
    const struct mw_limits *limits = &tag->limits;
    return !isnan(limits->high) || !isnan(limits->high_high) || !isnan(limits->low) || !isnan(limits->low_low);
}

struct mw_limit *mw_limit_new(const struct mw_unit *unit, const struct mw_tag *tag)
{
    if (!mw_tag_has_limits(tag))
        return NULL;
    struct mw_limit *limit = MW_NEW(struct mw_limit, 1);
    *limit = (struct mw_limit){ .unit = unit, .tag = tag, .reported = WITHIN, .time = MW_NO_TIME };
    const struct mw_limits *limits = &tag->limits;
    const double given[] = { limits->high_high, limits->low_low, limits->high, limits->low };
    for (size_t i = 0; i < THRESHOLDS; i++)
        limit->thresholds[i] = (struct threshold){
            .given = given[i],
            .level = { mw_value_round(given[i]), mw_value_round(given[i] - kinds[i].side * limits->deadband) },
            .turning_since = MW_NO_TIME,
        };
    limit->calm_max = mw_value_round(fmin(fmin(limits->high, limits->high_high), INFINITY));
    limit->calm_min = mw_value_round(fmax(fmax(limits->low, limits->low_low), -INFINITY));
    return limit;
}

void mw_limit_free(struct mw_limit *limit)
{
    free(limit);
}

static void report(const struct mw_limit *limit, int64_t time, size_t state, struct mw_alarm_reports *reports)
{
    const struct mw_tag *tag = limit->tag;
    struct mw_alarm_id id = mw_alarm_id_of(limit->unit->name, MW_ALARM_LIMIT, tag->name);
    struct mw_alarm_report report = mw_alarm_report_of(id, time, kinds[state].severity);
    MW_AUTOFREE char *who = tag->component ? mw_format("%s (%s)", tag->name, tag->component) : mw_strdup(tag->name);
    struct mw_short_text value = mw_quantity_text(limit->value, tag->unit);
    report.value = limit->value;
    if (state == WITHIN) {
        report.threshold = limit->reported < THRESHOLDS ? limit->thresholds[limit->reported].given : NAN;
        mw_alarm_report_say(&report, "%s is back at %s", who, value.text);
    } else {
        const struct threshold *threshold = &limit->thresholds[state];
        report.threshold = threshold->given;
        mw_alarm_report_say(&report, "%s is %s, %s %s its %s limit of %s, which it passed at %s", who, value.text,
                            mw_quantity_text(fabs(limit->value - threshold->given), tag->unit).text,
                            limit->value > threshold->given ? "above" : "below", kinds[state].name,
                            mw_quantity_text(threshold->given, tag->unit).text,
                            mw_time_text(threshold->crossed_at).text);
    }
    MW_PUSH(*reports, report);
}

static void decide(struct mw_limit *limit, int64_t time, struct mw_alarm_reports *reports)
{
    size_t state = WITHIN;
    limit->is_calm = true;
    for (size_t i = THRESHOLDS; i--;) {
        struct threshold *threshold = &limit->thresholds[i];
        int64_t delay = threshold->crossed ? limit->tag->limits.off_delay_ms : limit->tag->limits.delay_ms;
        if (threshold->turning_since != MW_NO_TIME && time - threshold->turning_since >= delay) {
            threshold->crossed = !threshold->crossed;
            threshold->crossed_at = threshold->turning_since;
            threshold->turning_since = MW_NO_TIME;
        }
        state = threshold->crossed ? i : state;
        limit->is_calm &= !threshold->crossed && threshold->turning_since == MW_NO_TIME;
    }
    if (state == limit->reported)
        return;
    /* A leap from above to below is a new matter, though its severity may be the same. */
    if (kinds[state].side * kinds[limit->reported].side < 0)
        report(limit, time, WITHIN, reports);
    report(limit, time, state, reports);
    limit->reported = state;
}

void mw_limit_pause(struct mw_limit *limit)
{
    for (size_t i = 0; i < THRESHOLDS; i++)
        limit->thresholds[i].turning_since = MW_NO_TIME;
}

void mw_limit_check(struct mw_limit *limit, int64_t time, double value, struct mw_alarm_reports *reports)
{
    if (limit->is_calm && value >= limit->calm_min && value <= limit->calm_max)
        return;
    /* Nothing is known to have lasted through a gap or a step of the clock. */
    if (time < limit->time || time - limit->time > limit->unit->steady.max_gap_ms)
        mw_limit_pause(limit);
    limit->time = time;
    limit->value = value;
    for (size_t i = 0; i < THRESHOLDS; i++) {
        struct threshold *threshold = &limit->thresholds[i];
        bool is_across = kinds[i].side * (value - threshold->level[threshold->crossed]) > 0;
        if (is_across == threshold->crossed)
            threshold->turning_since = MW_NO_TIME;
        else if (threshold->turning_since == MW_NO_TIME)
            threshold->turning_since = time;
    }
    decide(limit, time, reports);
}

void mw_limit_wait_until(struct mw_limit *limit, int64_t time, struct mw_alarm_reports *reports)
{
    if (!limit->is_calm && limit->reported != UNREPORTED && time - limit->time <= limit->unit->steady.max_gap_ms)
        decide(limit, time, reports);
}

void mw_limit_align(struct mw_limit *limit, enum mw_severity in_journal)
{
    if (kinds[limit->reported].severity != in_journal)
        limit->reported = UNREPORTED;
}

void mw_limit_encode(const struct mw_limit *limit, struct mw_bytes *out)
{
    if (limit->is_calm)
        return;
    mw_bytes_put_uint(out, limit->reported);
    mw_bytes_put_int(out, limit->time);
    mw_bytes_put_double(out, limit->value);
    for (size_t i = 0; i < THRESHOLDS; i++) {
        mw_bytes_put_uint(out, limit->thresholds[i].crossed);
        mw_bytes_put_int(out, limit->thresholds[i].crossed_at);
        mw_bytes_put_int(out, limit->thresholds[i].turning_since);
    }
}

void mw_limit_decode(struct mw_limit *limit, struct mw_reader *in)
{
    if (!in->left)
        return;
    limit->reported = mw_read_count(in, UNREPORTED);
    limit->time = mw_read_int(in);
    limit->value = mw_read_double(in);
    for (size_t i = 0; i < THRESHOLDS; i++) {
        limit->thresholds[i].crossed = mw_read_uint(in);
        limit->thresholds[i].crossed_at = mw_read_int(in);
        limit->thresholds[i].turning_since = mw_read_int(in);
    }
}
