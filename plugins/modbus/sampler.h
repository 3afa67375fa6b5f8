#pragma once

/* Decides whether a scan's values are fresh and belong together, and hands them to the host. */

#include "modbus/scan.h"

struct mw_modbus_sampler {
    struct mw_modbus_scan scan;
    int64_t time;           /* of the last samples: the device's clock, or MW_PLUGIN_NOW */
    int64_t clock_step_ms;  /* how far that clock last moved */
    int64_t clock_moved_us; /* and when */
    double heartbeat;
    int64_t heartbeat_moved_us;
    unsigned torn_polls; /* in a row */
    char trouble[400];   /* why a device that answers gives no data; "" if it does */
};

enum mw_modbus_sampling {
    MW_MODBUS_FRESH,
    MW_MODBUS_NOTHING_NEW,
    MW_MODBUS_NOT_HEARD, /* the cause is in the session's reply */
};

bool mw_modbus_sampler_init(struct mw_modbus_sampler *sampler, struct mw_modbus_session *session,
                            struct mw_plugin_error *err);
void mw_modbus_sampler_release(struct mw_modbus_sampler *sampler);
enum mw_modbus_sampling mw_modbus_sampler_poll(struct mw_modbus_sampler *sampler);
