#pragma once

/* The MQTT thread. Any thread may call these. */

#include "base/json.h"
#include "config/station.h"
#include "store/events.h"
#include "thread.h"

struct mw_publisher;

struct mw_publisher_status {
    bool connected;
    size_t depth;   /* events that wait */
    int64_t oldest; /* the time of the first of them; MW_NO_TIME if there is none */
    uint64_t set_aside;
};

struct mw_publisher *mw_publisher_new(const struct mw_station *station, struct mw_error *err);
/* After its thread was joined. */
void mw_publisher_free(struct mw_publisher *publisher);
struct mw_thread *mw_publisher_thread(struct mw_publisher *publisher);

/* The journal may have new events. */
void mw_publisher_wake(struct mw_publisher *publisher);
void mw_publisher_offer(struct mw_publisher *publisher, const struct mw_events *unstored);

/* These take the JSON. */
void mw_publisher_put_state(struct mw_publisher *publisher, const struct mw_unit *unit, json_t *state);
/* Does nothing if the unit has had a state already. */
void mw_publisher_restore_state(struct mw_publisher *publisher, const struct mw_unit *unit, json_t *state);
/* JSON null says that there is no scored run. */
void mw_publisher_put_health(struct mw_publisher *publisher, const struct mw_unit *unit, size_t mode, json_t *health);

/* The thread sends what it can in a second and a half, and ends. */
void mw_publisher_stop(struct mw_publisher *publisher, bool say_offline);
struct mw_publisher_status mw_publisher_status(struct mw_publisher *publisher);
