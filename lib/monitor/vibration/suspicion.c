#include "monitor/vibration/suspicion.h"

#include "base/stats.h"
#include "base/text.h"
#include "base/value.h"

#include <string.h>

#define ABSENCES_TO_CLEAR 12
/* Of the level over that of the first sightings. */
#define GROWTH_TO_WARN 1.5
#define GROWTH_TO_STAY 1.2

void mw_suspicion_release(struct mw_suspicion *suspicion)
{
    free(suspicion->levels_this_run.items);
    *suspicion = (struct mw_suspicion){ 0 };
}

static double last_levels_median(const struct mw_suspicion *suspicion)
{
    double levels[MW_SIGHTINGS_NEEDED];
    for (size_t i = 0; i < MW_SIGHTINGS_NEEDED; i++)
        levels[i] = suspicion->last[i].level;
    return mw_median(levels, MW_SIGHTINGS_NEEDED);
}

bool mw_suspicion_note(struct mw_suspicion *suspicion, enum mw_sight sight, struct mw_sighting sighting,
                       const char *mode)
{
    if (sight == MW_SIGHT_NONE || (sight != MW_SIGHT_SEEN && strcmp(mode, suspicion->mode) != 0))
        return false;
    suspicion->seen = (suspicion->seen << 1 | (sight == MW_SIGHT_SEEN)) & ((1U << MW_SIGHTING_WINDOW) - 1);
    suspicion->absences = sight == MW_SIGHT_ABSENT ? MW_MIN(suspicion->absences + 1, ABSENCES_TO_CLEAR) : 0;
    if (sight != MW_SIGHT_SEEN)
        return false;

    mw_text_copy_plain(suspicion->mode, sizeof(suspicion->mode), mode);
    memmove(suspicion->last, suspicion->last + 1, sizeof(suspicion->last) - sizeof(suspicion->last[0]));
    suspicion->last[MW_SIGHTINGS_NEEDED - 1] = sighting;
    MW_PUSH(suspicion->levels_this_run, sighting.level);
    if (suspicion->severity != MW_SEVERITY_NONE || __builtin_popcount(suspicion->seen) < MW_SIGHTINGS_NEEDED)
        return false;
    suspicion->severity = MW_SEVERITY_ADVISORY;
    suspicion->is_new = true;
    suspicion->since = suspicion->last[0].time;
    /* Sightings may lie days apart, and the growth between them counts too. */
    suspicion->first_level = (suspicion->last[0].level + suspicion->last[1].level) / 2;
    suspicion->level = last_levels_median(suspicion);
    return true;
}

void mw_suspicion_end_run(struct mw_suspicion *suspicion)
{
    size_t count = suspicion->levels_this_run.count, later = count / 2;
    suspicion->levels_this_run.count = 0;
    if (count == 0 && suspicion->absences >= ABSENCES_TO_CLEAR)
        suspicion->severity = MW_SEVERITY_NONE;
    if (count == 0 || suspicion->severity == MW_SEVERITY_NONE)
        return;
    /* Levels swing with the load, so use as many sightings as the run's second half has. */
    suspicion->level = later > MW_SIGHTINGS_NEEDED ? mw_median(suspicion->levels_this_run.items + count - later, later)
                                                   : last_levels_median(suspicion);
    double needed = suspicion->severity == MW_SEVERITY_WARNING ? GROWTH_TO_STAY : GROWTH_TO_WARN;
    bool has_grown = !suspicion->is_new && suspicion->level >= needed * suspicion->first_level;
    suspicion->severity = has_grown ? MW_SEVERITY_WARNING : MW_SEVERITY_ADVISORY;
    suspicion->is_new = false;
}

void mw_suspicion_describe(const struct mw_suspicion *suspicion, const char *point, const char *unit,
                           struct mw_alarm_report *report)
{
    MW_SCOPED(mw_bytes) text = { 0 };
    mw_bytes_printf(&text, "%s: %s seen again and again since %s", point, suspicion->name,
                    mw_date_text(suspicion->since).text);
    if (suspicion->severity == MW_SEVERITY_WARNING)
        mw_bytes_printf(&text, ", growing from %s to", mw_quantity_text(suspicion->first_level, unit).text);
    else
        mw_bytes_printf(&text, ", at");
    mw_bytes_printf(&text, " %s", mw_quantity_text(suspicion->level, unit).text);
    if (suspicion->usual > 0)
        mw_bytes_printf(&text, ", %.1f times its baseline", suspicion->level / suspicion->usual);
    mw_alarm_report_say(report, "%s (%s)", (const char *)text.data, suspicion->evidence);
    report->value = suspicion->level;
    report->threshold =
        suspicion->severity == MW_SEVERITY_WARNING ? GROWTH_TO_WARN * suspicion->first_level : suspicion->usual;
}

void mw_suspicion_encode(const struct mw_suspicion *suspicion, struct mw_bytes *blob)
{
    mw_bytes_put_text(blob, suspicion->name);
    mw_bytes_put_text(blob, suspicion->mode);
    mw_bytes_put_text(blob, suspicion->evidence);
    mw_bytes_put_uint(blob, suspicion->seen);
    mw_bytes_put_uint(blob, suspicion->absences);
    mw_bytes_put_uint(blob, suspicion->severity);
    mw_bytes_put_int(blob, suspicion->since);
    for (size_t i = 0; i < MW_SIGHTINGS_NEEDED; i++) {
        mw_bytes_put_int(blob, suspicion->last[i].time);
        mw_bytes_put_double(blob, suspicion->last[i].level);
    }
    mw_bytes_put_double(blob, suspicion->rms);
    mw_bytes_put_double(blob, suspicion->usual);
    mw_bytes_put_double(blob, suspicion->first_level);
    mw_bytes_put_double(blob, suspicion->level);
}

void mw_suspicion_decode(struct mw_suspicion *suspicion, struct mw_reader *blob)
{
    *suspicion = (struct mw_suspicion){ 0 };
    mw_text_copy_plain(suspicion->name, sizeof(suspicion->name), mw_read_text(blob));
    mw_text_copy_plain(suspicion->mode, sizeof(suspicion->mode), mw_read_text(blob));
    mw_text_copy_plain(suspicion->evidence, sizeof(suspicion->evidence), mw_read_text(blob));
    suspicion->seen = (uint32_t)mw_read_count(blob, UINT32_MAX);
    suspicion->absences = mw_read_count(blob, ABSENCES_TO_CLEAR);
    suspicion->severity = (enum mw_severity)mw_read_count(blob, MW_SEVERITY_WARNING);
    suspicion->since = mw_read_int(blob);
    for (size_t i = 0; i < MW_SIGHTINGS_NEEDED; i++) {
        suspicion->last[i].time = mw_read_int(blob);
        suspicion->last[i].level = mw_read_double(blob);
    }
    suspicion->rms = mw_read_double(blob);
    suspicion->usual = mw_read_double(blob);
    suspicion->first_level = mw_read_double(blob);
    suspicion->level = mw_read_double(blob);
}
