#include "monitor/vibration/keeping.h"

#include "base/timestamp.h"

#include <math.h>
#include <string.h>

/* For one unit: this much for the routine sample, and as much again for waveforms that show a fault. SQLite writes
 * each byte twice. */
#define DAILY_BYTES 4e6
#define LEAST_SPACING_MS (6 * MW_HOUR)
#define MOST_SUSPECTS_A_DAY 6
/* Until then, the run that a waveform belongs to may not have been judged. */
#define RECENT_MS (30 * MW_HOUR)
/* Keeps the transaction short after the limit was lowered. */
#define MOST_DROPS 32

static int64_t limit_of(const struct mw_retention *retention)
{
    int64_t limit = retention->waveform_bytes > 0 ? retention->waveform_bytes : INT64_MAX;
    return retention->size_bytes > 0 ? MW_MIN(limit, retention->size_bytes / 4) : limit;
}

/* The first of each stretch of time. Going by what was read, not by what is still kept, a full store causes no
 * more writing than an empty one. */
static bool is_routine(struct mw_store *store, struct mw_point_key key, int64_t time, double a_day, bool *routine,
                       struct mw_error *err)
{
    int64_t stretch = LEAST_SPACING_MS * (int64_t)ceil((double)MW_DAY / a_day / LEAST_SPACING_MS), earlier;
    bool ok = mw_store_last_reading(store, key, mw_time_floor(time, stretch), time, &earlier, err);
    *routine = earlier == MW_NO_TIME;
    return ok;
}

static bool has_room_for_suspect(struct mw_store *store, const struct mw_station *station, struct mw_point_key key,
                                 int64_t time, double a_day, int64_t bytes, bool *room, struct mw_error *err)
{
    int64_t reach = (int64_t)((double)MW_DAY / fmin(a_day, 1));
    MW_SCOPED(mw_kept_list) near = { 0 };
    if (!mw_store_list_waveforms(store, key, time - reach + 1, time + reach, &near, err))
        return false;
    size_t suspects = 0, points = 0;
    for (size_t i = 0; i < near.count; i++)
        suspects += near.items[i].fault[0] != '\0';
    for (size_t i = 0; i < station->unit_count; i++)
        points += station->units[i].point_count;
    double fit = (double)limit_of(&station->retention) / (double)bytes / (double)points;
    *room = (double)suspects + 1 <= fmin(MW_CLAMP(a_day, 1, MOST_SUSPECTS_A_DAY), fit / 2);
    return true;
}

static bool is_same_point(const struct mw_kept *first, const struct mw_kept *second)
{
    return strcmp(first->point, second->point) == 0 && strcmp(first->unit, second->unit) == 0;
}

/* The lower goes first. */
static int rank_of(const struct mw_kept *kept, bool is_first, int64_t age)
{
    if (kept->label[0])
        return 4;
    if (age == 0 || (kept->fault[0] && age < RECENT_MS))
        return 3;
    return kept->behind_alarm ? 2 : is_first;
}

/* Within a rank, the one goes that leaves the smallest hole for its age, so the past gets ever thinner. */
size_t mw_least_missed(const struct mw_kept_list *list)
{
    size_t least = 0, newest = list->count - 1;
    double least_loss = INFINITY;
    int least_rank = INT32_MAX;
    for (size_t i = list->count; i-- > 0;) {
        const struct mw_kept *kept = &list->items[i];
        if (!is_same_point(kept, &list->items[newest]))
            newest = i;
        bool is_first = i == 0 || !is_same_point(kept, kept - 1);
        int64_t age = list->items[newest].time - kept->time;
        int64_t hole = is_first || i == newest ? MW_END_OF_TIME - kept->time : kept[1].time - kept[-1].time;
        int rank = rank_of(kept, is_first, age);
        double loss = (double)hole / (double)(age + MW_DAY);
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

bool mw_keep_waveform(struct mw_store *store, const struct mw_station *station, const struct mw_unit *unit,
                      struct mw_point_key key, const struct mw_waveform *waveform, const struct mw_reading *reading,
                      const char *fault, struct mw_error *err)
{
    int64_t bytes = mw_kept_bytes(waveform), limit = limit_of(&station->retention), age = station->retention.age_ms;
    double a_day = DAILY_BYTES / (double)unit->point_count / (double)bytes;
    bool worth = false;
    if (bytes > limit)
        return true;
    if (!is_routine(store, key, reading->time, a_day, &worth, err) ||
        (!worth && fault && !has_room_for_suspect(store, station, key, reading->time, a_day, bytes, &worth, err)))
        return false;
    if (!worth)
        return true;
    return mw_store_add_waveform(store, key, reading->time, waveform, 60 * reading->shaft_hz, fault, err) &&
           (age == 0 || expire(store, key, reading->time - age, err)) && thin_out(store, limit, err);
}
