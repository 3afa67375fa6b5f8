#pragma once

/* Fetches a point's waveforms from a block of registers, a part at each poll so that the tags are not held up. */

#include "common/report.h"
#include "modbus/session.h"

struct mw_modbus_capture {
    struct mw_modbus_session *session;
    uint32_t point;
    struct mw_modbus_waveform map;
    int64_t due_us;
    int64_t time;           /* when the capture was first seen */
    double sequence;        /* of the latest capture; NAN until it has been read */
    bool is_wanted;         /* that capture has a date, and has not been handed over */
    int64_t blind_since_us; /* since when the sequence could not be read, or 0 */
    uint64_t fingerprint;   /* of the last one handed over */
    struct mw_throttle complaints;
    /* While one is being fetched. */
    float *samples; /* the signal, then the key phase */
    size_t fetched; /* goes on counting through a second reading */
};

bool mw_modbus_capture_init(struct mw_modbus_capture *capture, struct mw_modbus_session *session, uint32_t point,
                            struct mw_plugin_error *err);
void mw_modbus_capture_release(struct mw_modbus_capture *capture);

/* Starts a fetch, stamped `time`, if a waveform is due. Both give false if the device is not heard. */
bool mw_modbus_capture_look(struct mw_modbus_capture *capture, int64_t time);
/* For a poll in which the device was not heard: it may have restarted, so a fetch under way starts over. */
void mw_modbus_capture_interrupt(struct mw_modbus_capture *capture);
/* Goes on with a fetch until the deadline, by at least one request, and hands over a waveform that is whole. */
bool mw_modbus_capture_continue(struct mw_modbus_capture *capture, int64_t deadline_us);
