#include "store/events.h"

#include "store/connection.h"
#include "store/lock_file.h"

#include <math.h>
#include <stdio.h>

void mw_events_release(struct mw_events *events)
{
    free(events->items);
    *events = (struct mw_events){ 0 };
}

/* The tables `events` and `alarms` have the same columns. */
static struct mw_event event_from_row(const struct mw_query *query)
{
    struct mw_event event = {
        .seq = mw_query_int(query, 0),
        .time = mw_query_int(query, 1),
        .id.kind = (enum mw_alarm_kind)mw_query_int(query, 3),
        .change = (enum mw_change)mw_query_int(query, 5),
        .state.severity = (enum mw_severity)mw_query_int(query, 6),
        .state.active = mw_query_int(query, 7),
        .state.acked = mw_query_int(query, 8),
        .state.shelved_until = mw_query_time(query, 9),
        .state.announced = (enum mw_severity)mw_query_int(query, 10),
        .value = mw_query_real(query, 12),
        .threshold = mw_query_real(query, 13),
        .replayed = mw_query_int(query, 15),
    };
    MW_QUERY_COPY(event.id.unit, query, 2);
    MW_QUERY_COPY(event.id.subject, query, 4);
    MW_QUERY_COPY(event.by, query, 11);
    MW_QUERY_COPY(event.message, query, 14);
    return event;
}

#define EVENT_VALUES "VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)"

static bool write_row(struct mw_store *store, const char *sql, const struct mw_event *event, struct mw_error *err)
{
    const struct mw_alarm_state *state = &event->state;
    const struct mw_arg args[] = {
        mw_arg_int(event->seq),         mw_arg_int(event->time),
        mw_arg_text(event->id.unit),    mw_arg_int(event->id.kind),
        mw_arg_text(event->id.subject), mw_arg_int(event->change),
        mw_arg_int(state->severity),    mw_arg_int(state->active),
        mw_arg_int(state->acked),       mw_arg_time(state->shelved_until),
        mw_arg_int(state->announced),   mw_arg_text(event->by),
        mw_arg_real(event->value),      mw_arg_real(event->threshold),
        mw_arg_text(event->message),    mw_arg_int(event->replayed),
    };
    return mw_query_run(mw_query_start(store, sql, args, MW_COUNT(args)), err);
}

static bool read_rows(struct mw_query query, struct mw_events *events, struct mw_error *err)
{
    while (mw_query_next(&query))
        MW_PUSH(*events, event_from_row(&query));
    mw_query_release(&query);
    return mw_query_ok(&query, err);
}

#define READ_EVENTS(choice, order)                                                                                \
    "SELECT * FROM events WHERE " choice "seq > ?2 AND seq < ?3 AND time >= ?4 AND time < ?5 ORDER BY seq " order \
    " LIMIT ?6"

bool mw_store_read_events(struct mw_store *store, const struct mw_event_filter *filter, struct mw_events *events,
                          struct mw_error *err)
{
    static const char *const statements[2][2] = {
        { READ_EVENTS("", "ASC"), READ_EVENTS("", "DESC") },
        { READ_EVENTS("unit = ?1 AND ", "ASC"), READ_EVENTS("unit = ?1 AND ", "DESC") },
    };
    const struct mw_arg args[] = {
        mw_arg_text(filter->unit),
        mw_arg_int(filter->after_seq),
        mw_arg_or(filter->before_seq, INT64_MAX),
        mw_arg_or(filter->from, MW_NO_TIME),
        mw_arg_or(filter->until, MW_END_OF_TIME),
        mw_arg_or((int64_t)filter->limit, -1),
    };
    const char *sql = statements[filter->unit != NULL][filter->newest_first];
    return read_rows(mw_query_start(store, sql, args, MW_COUNT(args)), events, err);
}

bool mw_store_visit_events(struct mw_store *store, struct mw_event_filter *filter,
                           void (*visit)(void *context, const struct mw_event *event), void *context,
                           struct mw_error *err)
{
    MW_SCOPED(mw_events) events = { 0 };
    struct mw_event_filter page = *filter;
    page.limit = 256;
    do {
        events.count = 0;
        if (!mw_store_read_events(store, &page, &events, err))
            return false;
        for (size_t i = 0; i < events.count; i++) {
            filter->after_seq = page.after_seq = events.items[i].seq;
            visit(context, &events.items[i]);
        }
    } while (events.count == page.limit);
    return true;
}

#define READ_OPEN_ALARMS(choice)                                                                 \
    "SELECT * FROM alarms WHERE " choice " AND (active OR NOT acked OR shelved_until NOT NULL) " \
    "ORDER BY shelved_until NOT NULL, active DESC, severity DESC, seq DESC"

bool mw_store_read_open_alarms(struct mw_store *store, const char *unit, struct mw_events *alarms, struct mw_error *err)
{
    if (unit)
        return read_rows(MW_QUERY(store, READ_OPEN_ALARMS("unit = ?"), mw_arg_text(unit)), alarms, err);
    return read_rows(MW_QUERY(store, READ_OPEN_ALARMS("TRUE")), alarms, err);
}

bool mw_store_read_all_alarms(struct mw_store *store, struct mw_events *alarms, struct mw_error *err)
{
    return read_rows(MW_QUERY(store, "SELECT * FROM alarms ORDER BY seq"), alarms, err);
}

bool mw_store_get_alarm(struct mw_store *store, const struct mw_alarm_id *id, struct mw_event *alarm,
                        struct mw_error *err)
{
    MW_SCOPED(mw_query)
    query = MW_QUERY(store, "SELECT * FROM alarms WHERE unit = ? AND kind = ? AND subject = ?", mw_arg_text(id->unit),
                     mw_arg_int(id->kind), mw_arg_text(id->subject));
    *alarm = mw_query_next(&query) ? event_from_row(&query) : mw_alarm_untouched(id);
    return mw_query_ok(&query, err);
}

bool mw_store_last_seq(struct mw_store *store, int64_t *seq, struct mw_error *err)
{
    bool ok = mw_query_one_int(MW_QUERY(store, "SELECT max(seq) FROM events"), &store->last_seq, err);
    *seq = store->last_seq;
    return ok;
}

bool mw_store_put_alarm(struct mw_store *store, const struct mw_event *alarm, struct mw_error *err)
{
    return write_row(store, "REPLACE INTO alarms " EVENT_VALUES, alarm, err);
}

static bool refuse_to_overtake(const struct mw_store *store, struct mw_error *err)
{
    return mw_fail(
        err, MW_ERR_BUSY,
        "%s: the disk is full or the database is locked, and millwatchd has events that must be stored first",
        store->path);
}

bool mw_store_begin_for_events(struct mw_store *store, struct mw_error *err)
{
    enum {
        PAUSE_MS = 50
    };
    for (int64_t waited = 0; waited <= store->patience_ms; waited += sqlite3_sleep(PAUSE_MS)) {
        if (mw_lock_file_has_events_waiting(store->lock_file))
            continue;
        if (!mw_store_begin(store, MW_SURVIVES_POWER_CUT, err))
            return false;
        if (!mw_lock_file_has_events_waiting(store->lock_file))
            return true;
        mw_store_end(store, false, err);
    }
    return refuse_to_overtake(store, err);
}

bool mw_store_add_event(struct mw_store *store, struct mw_event *event, struct mw_error *err)
{
    if (mw_lock_file_has_events_waiting(store->lock_file))
        return refuse_to_overtake(store, err);
    /* A writer that was stalled within its transaction may have taken a reserved seq: then the event gets another. */
    int64_t is_taken = 0, last;
    if (event->seq && !mw_query_one_int(MW_QUERY(store, "SELECT 1 FROM events WHERE seq = ?", mw_arg_int(event->seq)),
                                        &is_taken, err))
        return false;
    if (!event->seq || is_taken) {
        if (!mw_store_last_seq(store, &last, err))
            return false;
        int64_t reserved = mw_lock_file_seq(store->lock_file);
        event->seq = store->last_seq = MW_MAX(last, reserved) + 1;
    }
    return write_row(store, "INSERT INTO events " EVENT_VALUES, event, err) && mw_store_put_alarm(store, event, err);
}

int64_t mw_store_reserve_seq(struct mw_store *store)
{
    struct mw_error ignored;
    mw_lock_file_set_events_waiting(store->lock_file, true);
    int64_t last, reserved = mw_lock_file_seq(store->lock_file);
    /* If the database cannot even be read, this gives the last seq that was seen. */
    mw_store_last_seq(store, &last, &ignored);
    int64_t seq = MW_MAX(last, reserved) + 1;
    mw_lock_file_note_seq(store->lock_file, seq);
    return seq;
}

void mw_store_end_reservations(struct mw_store *store)
{
    mw_lock_file_set_events_waiting(store->lock_file, false);
}

bool mw_store_get_unit_shelf(struct mw_store *store, const char *unit, struct mw_unit_shelf *shelf,
                             struct mw_error *err)
{
    MW_SCOPED(mw_query)
    query = MW_QUERY(store, "SELECT until, operator FROM unit_shelves WHERE unit = ?", mw_arg_text(unit));
    *shelf = (struct mw_unit_shelf){ .until = MW_NO_TIME };
    if (mw_query_next(&query)) {
        shelf->until = mw_query_int(&query, 0);
        MW_QUERY_COPY(shelf->by, &query, 1);
    }
    return mw_query_ok(&query, err);
}

bool mw_store_put_unit_shelf(struct mw_store *store, const char *unit, const struct mw_unit_shelf *shelf,
                             struct mw_error *err)
{
    if (shelf->until == MW_NO_TIME)
        return MW_EXECUTE(store, err, "DELETE FROM unit_shelves WHERE unit = ?", mw_arg_text(unit));
    return MW_EXECUTE(store, err, "REPLACE INTO unit_shelves VALUES (?, ?, ?)", mw_arg_text(unit),
                      mw_arg_int(shelf->until), mw_arg_text(shelf->by));
}

bool mw_store_drop_unit_shelves(struct mw_store *store, int64_t ended_by, struct mw_error *err)
{
    return MW_EXECUTE(store, err, "DELETE FROM unit_shelves WHERE until <= ?", mw_arg_int(ended_by));
}

bool mw_store_next_shelf_end(struct mw_store *store, int64_t *time, struct mw_error *err)
{
    MW_SCOPED(mw_query)
    query = MW_QUERY(store, "SELECT min(until) FROM (SELECT until FROM unit_shelves UNION ALL "
                            "SELECT shelved_until FROM alarms WHERE shelved_until NOT NULL)");
    *time = mw_query_next(&query) ? mw_query_time(&query, 0) : MW_NO_TIME;
    return mw_query_ok(&query, err);
}
