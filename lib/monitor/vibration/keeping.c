#include "monitor/vibration/keeping.h"

#include "base/timestamp.h"

#include <math.h>
#include <string.h>

/* For one unit: this much for the routine sample, and as much again for waveforms that show a fault. SQLite writes
 * each byte twice. */
#define DAILY_BYTES 4e6
#define LEAST_SPACING_MS (6 * MW_HOUR)
#define MOST_SUSPECTS_A_DAY 6
/* Keeps the transaction short after the limit was lowered. */
#define MOST_DROPS 32

static bool is_worth_keeping(struct mw_store *store, const struct mw_unit *unit, struct mw_point_key key, int64_t time,
                             int64_t bytes, bool is_suspect, bool *worth, struct mw_error *err)
{
    double a_day = DAILY_BYTES / (double)unit->point_count / (double)bytes;
    int64_t spacing = (int64_t)((double)MW_DAY / a_day), routine_spacing = MW_MAX(spacing, LEAST_SPACING_MS);
    int64_t reach = MW_MAX(spacing, MW_DAY);
    MW_SCOPED(mw_kept_list) near = { 0 };
    if (!mw_store_list_waveforms(store, key, time - reach + 1, time + reach, &near, err))
        return false;

    size_t suspects = 0;
    bool is_covered = false, is_kept = false;
    for (size_t i = 0; i < near.count; i++) {
        suspects += near.items[i].fault[0] != '\0';
        is_covered = is_covered || llabs(near.items[i].time - time) < routine_spacing;
        is_kept = is_kept || near.items[i].time == time;
    }
    size_t allowed = (size_t)MW_CLAMP(a_day, 1, MOST_SUSPECTS_A_DAY);
    *worth = !is_kept && (!is_covered || (is_suspect && suspects < allowed));
    return true;
}

static bool is_same_point(const struct mw_kept *first, const struct mw_kept *second)
{
    return strcmp(first->point, second->point) == 0 && strcmp(first->unit, second->unit) == 0;
}

/* Routine waveforms go first, then a point's first and latest, then those behind an alarm, and labelled ones last.
 * Within each, the one goes that leaves the smallest hole for its age, so the past gets ever thinner. */
size_t mw_least_missed(const struct mw_kept_list *list)
{
    size_t least = 0, newest = list->count - 1;
    double least_loss = INFINITY;
    int least_rank = INT32_MAX;
    for (size_t i = list->count; i-- > 0;) {
        const struct mw_kept *kept = &list->items[i];
        if (!is_same_point(kept, &list->items[newest]))
            newest = i;
        bool is_end = i == newest || i == 0 || !is_same_point(kept, kept - 1);
        int rank = kept->label[0] ? 3 : kept->behind_alarm ? 2 : is_end;
        double age = (double)(list->items[newest].time - kept->time + MW_DAY);
        double loss = (double)(is_end ? MW_END_OF_TIME : kept[1].time - kept[-1].time) / age;
        if (rank < least_rank || (rank == least_rank && loss < least_loss)) {
            least = i;
            least_rank = rank;
            least_loss = loss;
        }
    }
    return least;
}

static bool thin_out(struct mw_store *store, int64_t limit, struct mw_error *err)
{
    int64_t bytes;
    if (!mw_store_waveform_bytes(store, &bytes, err))
        return false;
    MW_SCOPED(mw_kept_list) list = { 0 };
    if (bytes > limit && !mw_store_list_all_waveforms(store, &list, err))
        return false;
    for (int drops = 0; bytes > limit && list.count > 0 && drops < MOST_DROPS; drops++) {
        struct mw_kept *kept = &list.items[mw_least_missed(&list)];
        if (!mw_store_drop_waveform(store, kept->id, err))
            return false;
        bytes -= kept->bytes;
        list.count--;
        memmove(kept, kept + 1, (size_t)(list.items + list.count - kept) * sizeof(*kept));
    }
    return true;
}

/* A few at a time, so that a clock that leaps ahead cannot empty the store. */
static bool expire(struct mw_store *store, struct mw_point_key key, int64_t before, struct mw_error *err)
{
    MW_SCOPED(mw_kept_list) old = { 0 };
    if (!mw_store_list_waveforms(store, key, MW_NO_TIME, before, &old, err))
        return false;
    for (size_t i = 0, drops = 0; i < old.count && drops < 2; i++) {
        if (old.items[i].label[0])
            continue;
        if (!mw_store_drop_waveform(store, old.items[i].id, err))
            return false;
        drops++;
    }
    return true;
}

static int64_t limit_of(const struct mw_retention *retention)
{
    int64_t limit = retention->waveform_bytes > 0 ? retention->waveform_bytes : INT64_MAX;
    return retention->size_bytes > 0 ? MW_MIN(limit, retention->size_bytes / 4) : limit;
}

bool mw_keep_waveform(struct mw_store *store, const struct mw_station *station, const struct mw_unit *unit,
                      struct mw_point_key key, const struct mw_waveform *waveform, const struct mw_reading *reading,
                      const char *fault, struct mw_error *err)
{
    int64_t bytes = mw_kept_bytes(waveform), limit = limit_of(&station->retention), age = station->retention.age_ms;
    bool worth = false;
    if (bytes <= limit && !is_worth_keeping(store, unit, key, reading->time, bytes, fault != NULL, &worth, err))
        return false;
    if (!worth)
        return true;
    return mw_store_add_waveform(store, key, reading->time, waveform, 60 * reading->shaft_hz, fault, err) &&
           (age == 0 || expire(store, key, reading->time - age, err)) && thin_out(store, limit, err);
}
