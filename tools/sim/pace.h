#pragma once

/* When a device moves on to its next row. It never does so in the middle of a poll. */

#include "device.h"

struct mw_read_request {
    enum mw_modbus_table table;
    unsigned address, count;
    int connection; /* differs from one connection to the next */
};

/* Starts as { device, speed }. `now` is monotonic, in milliseconds. */
struct mw_pace {
    struct mw_device *device;
    double speed;  /* of the data's time against ours; 0 for one row a poll */
    bool finished; /* the last row has had its turn */

    int64_t first_time, started, moved;
    int connection;
    bool within_poll, repeated;
};

/* Shows the first row. */
bool mw_pace_start(struct mw_pace *pace, int64_t now, struct mw_error *err);
/* Call before answering the request. */
bool mw_pace_request(struct mw_pace *pace, const struct mw_read_request *request, int64_t now, struct mw_error *err);
/* Call several times a second, so that time passes for a device that nobody polls. */
bool mw_pace_idle(struct mw_pace *pace, int64_t now, struct mw_error *err);
