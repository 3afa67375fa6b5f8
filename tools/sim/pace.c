#include "pace.h"

#define IDLE_MS 250
/* Keeps the device answering when the speed is more than the computer can simulate. */
#define MOST_ROWS_AT_ONCE 20000

bool mw_pace_start(struct mw_pace *pace, int64_t now, struct mw_error *err)
{
    pace->first_time = mw_device_next_time(pace->device);
    pace->started = pace->moved = now;
    pace->finished = pace->first_time == MW_END_OF_TIME;
    return pace->finished || mw_device_advance(pace->device, err);
}

static bool catch_up(struct mw_pace *pace, int64_t now, struct mw_error *err)
{
    double until = (double)pace->first_time + pace->speed * (double)(now - pace->started);
    pace->moved = now;
    pace->finished = mw_device_next_time(pace->device) == MW_END_OF_TIME;
    for (int i = 0; i < MOST_ROWS_AT_ONCE && (double)mw_device_next_time(pace->device) <= until; i++)
        if (!mw_device_advance(pace->device, err))
            return false;
    return true;
}

/* A poll of several requests ends by reading the clock alone, to see that it has not moved. */
static bool starts_poll(struct mw_pace *pace, const struct mw_read_request *request)
{
    const struct mw_modbus_value *opener = &pace->device->opener;
    bool covers = request->table == opener->table && request->address <= opener->address &&
                  opener->address < request->address + request->count;
    bool rechecks = pace->device->config.has_clock && pace->device->config.recheck_clock && pace->within_poll &&
                    request->connection == pace->connection && request->count == mw_modbus_width(opener->type);
    pace->within_poll = !covers;
    return covers && !rechecks;
}

/* The last answer on a connection may never have been read, so a new connection gets that row again: but only
 * once, or a client that connects for each poll would never move on. */
static bool take_turn(struct mw_pace *pace, int connection, struct mw_error *err)
{
    bool is_first = pace->connection == 0;
    bool repeats = connection != pace->connection && !pace->repeated && !pace->device->config.close_after_poll;
    pace->connection = connection;
    pace->repeated = repeats && !is_first;
    if (is_first || repeats)
        return true;
    pace->finished = mw_device_next_time(pace->device) == MW_END_OF_TIME;
    return pace->finished || mw_device_advance(pace->device, err);
}

bool mw_pace_request(struct mw_pace *pace, const struct mw_read_request *request, int64_t now, struct mw_error *err)
{
    if (!starts_poll(pace, request))
        return true;
    if (pace->speed == 0)
        return take_turn(pace, request->connection, err);
    pace->connection = request->connection;
    return catch_up(pace, now, err);
}

bool mw_pace_idle(struct mw_pace *pace, int64_t now, struct mw_error *err)
{
    return pace->speed == 0 || now - pace->moved < IDLE_MS || catch_up(pace, now, err);
}
