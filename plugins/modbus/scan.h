#pragma once

/* Reads all of a source's tags, and works around the addresses that its device will not give. */

#include "common/report.h"
#include "modbus/plan.h"
#include "modbus/session.h"

struct mw_modbus_scan {
    struct mw_modbus_session *session;
    struct mw_modbus_plan plan;
    /* By slot: the tags, then the clock and the heartbeat. NAN until read. */
    struct mw_plugin_sample *samples;
    uint32_t clock_slot, heartbeat_slot;
    int64_t merge_at_us; /* when to try whole blocks again; 0 while none is split */
    struct mw_throttle log_hour;
    unsigned lines_this_hour;
    char refusal[sizeof(((struct mw_modbus_reply *)0)->cause)]; /* the last */
};

bool mw_modbus_scan_init(struct mw_modbus_scan *scan, struct mw_modbus_session *session, struct mw_plugin_error *err);
void mw_modbus_scan_release(struct mw_modbus_scan *scan);

/* These give false once the device is not heard; the cause is then in the session's reply. */

/* Forgets the samples, then reads the block that holds the clock, if there is one. */
bool mw_modbus_scan_begin(struct mw_modbus_scan *scan);
bool mw_modbus_scan_finish(struct mw_modbus_scan *scan);
/* Asks for one block, each `attempt` another, to learn whether the device is there at all. */
bool mw_modbus_scan_knock(struct mw_modbus_scan *scan, unsigned attempt);
