#include "monitor/health/concern.h"

#include "base/value.h"
#include "health/pdi.h"

#include <string.h>

/* What calls for a critical alarm and a warning, and what is enough to keep them. */
struct steps {
    double critical, warning;
};

static const struct steps PDI_RAISES = { 1, MW_PDI_ATTENTION }, PDI_KEEPS = { 0.7, 0.25 };
/* In days until due, negated so that more is worse. */
static const struct steps DUE_RAISES = { -7, -30 }, DUE_KEEPS = { -21, -60 };

/* Wear shows more at some loads than at others, so while it drifts a few good days mean little. */
static const int64_t PATIENCE = 2 * MW_DAY, PATIENCE_WHILE_DRIFTING = 14 * MW_DAY;
static const size_t LEAST_LOWER_RUNS = 3;

static enum mw_severity severity_at(double value, struct steps steps)
{
    if (value >= steps.critical)
        return MW_SEVERITY_CRITICAL;
    return value >= steps.warning ? MW_SEVERITY_WARNING : MW_SEVERITY_NONE;
}

/* A patience of 0 lets go at once. */
static void hold(struct mw_held_severity *held, enum mw_severity raises, enum mw_severity keeps, int64_t now,
                 int64_t patience)
{
    if (keeps >= held->severity) {
        *held = (struct mw_held_severity){ MW_MAX(held->severity, raises) };
        return;
    }
    if (held->lower_runs++ == 0)
        held->lower_since = now;
    if (patience == 0 || (held->lower_runs >= LEAST_LOWER_RUNS && llabs(now - held->lower_since) >= patience))
        *held = (struct mw_held_severity){ keeps };
}

static void keep_facts(struct mw_concern *concern, const struct mw_channel_score *score,
                       const struct mw_tag_verdict *verdict)
{
    concern->level = score ? score->measured : verdict->due != MW_NO_TIME ? verdict->due_level : NAN;
    concern->healthy_level = score ? score->expected : NAN;
    concern->pdi = score ? score->pdi : NAN;
    concern->excess = concern->level - concern->healthy_level;
    concern->threshold = score ? score->upper : NAN;
    if (concern->is_drifting && concern->by_pdi.severity == MW_SEVERITY_NONE) {
        /* One run's excess is noisy; drift speaks of the last days. The level stays one that the tag has read. */
        concern->excess = verdict->drift_excess;
        concern->healthy_level = concern->level - verdict->drift_excess;
        concern->threshold = concern->healthy_level + verdict->drift_threshold;
    }
    concern->due = verdict->due;
    concern->due_earliest = verdict->due_earliest;
    concern->due_threshold = verdict->due_threshold;
    concern->due_is_life = verdict->due_is_life;
}

void mw_concern_update(struct mw_concern *concern, const struct mw_run *run, const struct mw_channel_score *score,
                       const struct mw_tag_verdict *verdict)
{
    /* Drift needs a day to learn of a repair; until then the run itself must bear it out. */
    bool is_drifting = verdict->drifting &&
                       !(concern->is_from_before_repair && score && score->residual < verdict->drift_threshold / 2);
    bool has_recovered = (concern->is_drifting || concern->is_from_before_repair) && !is_drifting;
    concern->peak =
        fmax(mw_concern_severity(concern) == MW_SEVERITY_NONE ? 0 : concern->peak, score ? score->residual : 0);
    /* Within the bounds, a fair part of the residual may be the season's. */
    bool is_still_worn = is_drifting && score && score->residual > concern->peak / (score->pdi > 0 ? 4 : 2);
    int64_t patience = has_recovered ? 0 : is_still_worn ? PATIENCE_WHILE_DRIFTING : PATIENCE;
    if (mw_concern_severity(concern) == MW_SEVERITY_NONE && !concern->was_high)
        concern->since = run->start;
    if (is_drifting)
        concern->since = MW_MIN(concern->since, verdict->drifting_since);
    concern->is_from_before_repair &= verdict->drifting && !is_drifting;
    concern->is_drifting = is_drifting;

    double pdi = score ? score->pdi : 0;
    enum mw_severity called_for = severity_at(pdi, PDI_RAISES);
    bool is_sure = !verdict->is_doubtful || concern->was_high;
    concern->was_high = called_for != MW_SEVERITY_NONE;
    hold(&concern->by_pdi, is_sure ? called_for : MW_SEVERITY_NONE, severity_at(pdi, PDI_KEEPS), run->end, patience);

    double days = verdict->due == MW_NO_TIME ? -INFINITY : (double)(run->end - verdict->due) / MW_DAY;
    /* For some days after an unmarked repair, the forecast still follows the wear. */
    bool is_belied = is_drifting && score && score->pdi == 0 && !is_still_worn;
    hold(&concern->by_due, is_belied ? MW_SEVERITY_NONE : severity_at(days, DUE_RAISES), severity_at(days, DUE_KEEPS),
         run->end, patience);
    keep_facts(concern, score, verdict);
}

enum mw_severity mw_concern_severity(const struct mw_concern *concern)
{
    enum mw_severity severity = MW_MAX(concern->by_pdi.severity, concern->by_due.severity);
    return MW_MAX(severity, concern->is_drifting ? MW_SEVERITY_ADVISORY : MW_SEVERITY_NONE);
}

static struct mw_short_text local_date(const struct mw_timezone *zone, int64_t time)
{
    return mw_date_text(time + mw_timezone_offset(zone, time));
}

static void describe_due(const struct mw_concern *concern, const struct mw_tag *tag, const struct mw_timezone *zone,
                         int64_t now, struct mw_bytes *text)
{
    const char *what = concern->due_is_life ? "the end of its life at" : "its limit of";
    struct mw_short_text threshold = mw_quantity_text(concern->due_threshold, tag->unit);
    if (concern->due <= now) {
        mw_bytes_printf(text, "; it has reached %s %s", what, threshold.text);
        return;
    }
    mw_bytes_printf(text, "; it should reach %s %s in %s, about %s", what, threshold.text,
                    mw_duration_text(concern->due - now).text, local_date(zone, concern->due).text);
    if (concern->due_earliest != MW_NO_TIME && concern->due_earliest < concern->due - MW_DAY)
        mw_bytes_printf(text, " (%s at the earliest)", local_date(zone, concern->due_earliest).text);
}

void mw_concern_describe(const struct mw_concern *concern, const struct mw_tag *tag, const char *mode,
                         const struct mw_timezone *zone, struct mw_alarm_report *report)
{
    MW_SCOPED(mw_bytes) text = { 0 };
    if (tag->component && strcmp(tag->component, tag->name) != 0)
        mw_bytes_printf(&text, "%s: ", tag->component);
    mw_bytes_printf(&text, "%s ", tag->name);
    struct mw_short_text lasted = mw_duration_text(report->time - concern->since);
    struct mw_short_text since = local_date(zone, concern->since), level = mw_quantity_text(concern->level, tag->unit);
    if (report->severity == MW_SEVERITY_NONE)
        mw_bytes_printf(&text, "%s (%s)",
                        isnan(concern->pdi) ? "is no longer near its end" : "is back at its healthy level", mode);
    else if (isnan(concern->excess))
        mw_bytes_printf(&text, "has been wearing%s%s (%s)", isnan(concern->level) ? "" : " and reads ",
                        isnan(concern->level) ? "" : level.text, mode);
    else
        mw_bytes_printf(&text, "is %s %s its healthy level, at %s; it has run high for %s, since %s (%s)",
                        mw_quantity_text(fabs(concern->excess), tag->unit).text,
                        concern->excess < 0 ? "below" : "above", level.text, lasted.text, since.text, mode);
    if (concern->by_pdi.severity != MW_SEVERITY_NONE)
        mw_bytes_printf(&text, "; PDI %.2f", concern->pdi);
    if (report->severity != MW_SEVERITY_NONE && concern->due != MW_NO_TIME)
        describe_due(concern, tag, zone, report->time, &text);

    bool is_by_due = concern->by_due.severity > concern->by_pdi.severity && concern->due != MW_NO_TIME;
    report->value = concern->level;
    report->threshold = is_by_due ? concern->due_threshold : concern->threshold;
    mw_alarm_report_say(report, "%s", (const char *)text.data);
}

static void code_held(const struct mw_codec *codec, struct mw_held_severity *held)
{
    size_t severity = held->severity;
    mw_codec_count(codec, &severity, MW_SEVERITY_CRITICAL);
    held->severity = (enum mw_severity)severity;
    mw_codec_time(codec, &held->lower_since);
    mw_codec_count(codec, &held->lower_runs, SIZE_MAX);
}

void mw_concern_code(const struct mw_codec *codec, struct mw_concern *concern)
{
    code_held(codec, &concern->by_pdi);
    code_held(codec, &concern->by_due);
    bool *flags[] = { &concern->is_drifting, &concern->was_high, &concern->is_from_before_repair,
                      &concern->due_is_life };
    for (size_t i = 0; i < MW_COUNT(flags); i++)
        mw_codec_flag(codec, flags[i]);
    int64_t *times[] = { &concern->since, &concern->due, &concern->due_earliest };
    for (size_t i = 0; i < MW_COUNT(times); i++)
        mw_codec_time(codec, times[i]);
    MW_CODEC_NUMBERS(codec, &concern->peak, &concern->level, &concern->healthy_level, &concern->threshold,
                     &concern->excess, &concern->pdi, &concern->due_threshold);
}
