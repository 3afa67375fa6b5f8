#pragma once

/* The ISA-18.2 state machine of one alarm, and the events that it gives. */

#include "base/timestamp.h"

#include <stddef.h>

enum mw_severity {
    MW_SEVERITY_NONE,
    MW_SEVERITY_ADVISORY,
    MW_SEVERITY_WARNING,
    MW_SEVERITY_CRITICAL,
};

/* The values of these enums are stored: add at the end only. */
enum mw_alarm_kind {
    MW_ALARM_LIMIT,
    MW_ALARM_HEALTH,
    MW_ALARM_FAULT,
    MW_ALARM_WATCH,
    MW_ALARM_SENSOR,
    MW_ALARM_SOURCE,
    MW_ALARM_SYSTEM,
};

enum mw_change {
    MW_CHANGE_NONE,
    MW_CHANGE_RAISED,
    MW_CHANGE_ESCALATED,
    MW_CHANGE_EASED,
    MW_CHANGE_CLEARED,
    MW_CHANGE_ACKED,
    MW_CHANGE_SHELVED,
    MW_CHANGE_UNSHELVED,
};

/* The unit of `source` and `system` alarms. */
#define MW_STATION_UNIT "station"
/* station/system/test is the alarm of `millwatch test-alarm`. */
#define MW_TEST_SUBJECT "test"

/* UNIT/KIND/SUBJECT */
struct mw_alarm_id {
    char unit[65];
    enum mw_alarm_kind kind;
    char subject[131];
};

struct mw_alarm_id_text {
    char text[208];
};

/* What a check found. Saying the same severity again is harmless: only a change gives an event. */
struct mw_alarm_report {
    struct mw_alarm_id id;
    int64_t time;
    enum mw_severity severity; /* MW_SEVERITY_NONE clears */
    double value, threshold;   /* NAN if there is none */
    char message[512];
};

struct mw_alarm_reports {
    struct mw_alarm_report *items;
    size_t count, capacity;
};

struct mw_alarm_state {
    enum mw_severity severity; /* kept after the alarm has cleared */
    bool active, acked;
    int64_t shelved_until;      /* MW_NO_TIME if not shelved */
    enum mw_severity announced; /* the condition as operators were last told; it lags while shelved */
};

struct mw_event {
    int64_t seq, time;
    struct mw_alarm_id id;
    enum mw_change change;
    struct mw_alarm_state state; /* after the change */
    char by[65];                 /* "" unless an operator did it */
    double value, threshold;
    char message[512];
    bool replayed; /* made from history: not for MQTT's `events` topic */
    bool unstored; /* only in memory so far: "durable": false */
};

struct mw_alarm_id mw_alarm_id_of(const char *unit, enum mw_alarm_kind kind, const char *subject);
bool mw_alarm_id_parse(const char *text, struct mw_alarm_id *id, struct mw_error *err);
struct mw_alarm_id_text mw_alarm_id_text(const struct mw_alarm_id *id);
bool mw_alarm_id_equal(const struct mw_alarm_id *first, const struct mw_alarm_id *second);

/* A report with no value, threshold or message yet. */
struct mw_alarm_report mw_alarm_report_of(struct mw_alarm_id id, int64_t time, enum mw_severity severity);
void mw_alarm_report_say(struct mw_alarm_report *report, const char *format, ...) MW_PRINTF(2);

const char *mw_severity_name(enum mw_severity severity);
const char *mw_alarm_kind_name(enum mw_alarm_kind kind);
const char *mw_change_name(enum mw_change change);

#define MW_ALARM_NORMAL ((struct mw_alarm_state){ .acked = true, .shelved_until = MW_NO_TIME })

/* The last event of an alarm that has never had one: normal, with seq 0. */
struct mw_event mw_alarm_untouched(const struct mw_alarm_id *id);

/* Each of these moves the state, and returns the event to give, if any. */

/* A shelved alarm follows its condition in silence. */
enum mw_change mw_alarm_observe(struct mw_alarm_state *state, enum mw_severity condition);
enum mw_change mw_alarm_ack(struct mw_alarm_state *state);
enum mw_change mw_alarm_shelve(struct mw_alarm_state *state, int64_t until);
/* *missed is what happened to the condition on the shelf, to be announced next. */
enum mw_change mw_alarm_unshelve(struct mw_alarm_state *state, enum mw_change *missed);

/* Its severity while it is active, else MW_SEVERITY_NONE. */
enum mw_severity mw_alarm_condition(const struct mw_alarm_state *state);
bool mw_alarm_is_shelved(const struct mw_alarm_state *state);
/* False once it is normal, acknowledged and not shelved: its retained MQTT topic is then emptied. */
bool mw_alarm_is_open(const struct mw_alarm_state *state);
