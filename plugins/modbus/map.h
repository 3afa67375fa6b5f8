#pragma once

/* The Modbus keys of a station file, checked and typed. Errors carry a line but no file name. */

#include "millwatch-plugin.h"
#include "modbus/codec.h"

#include <termios.h>

#define MW_MODBUS_VALUE_KEYS "address", "reference", "table", "type", "order", "bit", "scale", "offset", "no_data"

extern const char *const mw_modbus_source_keys[], *const mw_modbus_tag_keys[], *const mw_modbus_point_keys[];

/* How to reach a device. Texts point into the settings. */
struct mw_modbus_endpoint {
    const char *host; /* NULL for a serial line */
    int port;
    const char *device;
    int baud, stop_bits;
    speed_t speed;
    char parity; /* 'N', 'E' or 'O' */
    bool rtu;    /* the framing: on a serial line, or `framing: rtu` over TCP */
    bool echo;   /* the adapter repeats each request */
};

struct mw_modbus_device {
    struct mw_modbus_endpoint endpoint;
    int unit_id;
    int64_t timeout_ms, connect_delay_ms, pause_ms;
    bool close_after_poll;
    unsigned max_registers, max_bits, max_hole;
    enum mw_modbus_order order; /* the default of its values */
    bool has_clock, recheck_clock, has_heartbeat;
    struct mw_modbus_value clock;     /* decodes to seconds since 1970 */
    struct mw_modbus_value heartbeat; /* any value that keeps changing */
    int64_t heartbeat_within_ms;
};

/* A waveform: `samples` values in a row, the first of which is `first`. */
struct mw_modbus_waveform {
    struct mw_modbus_value first;
    unsigned samples;
    bool has_sequence, has_key_phase;
    struct mw_modbus_value sequence;  /* changes with each capture, and is 0 while one is being written */
    struct mw_modbus_value key_phase; /* the first of as many values again */
};

/* From a source's, a tag's and a point's `settings`; `line` is where that is declared. */
bool mw_modbus_device_parse(const struct mw_setting *settings, int line, struct mw_modbus_device *device,
                            struct mw_plugin_error *err);
bool mw_modbus_tag_parse(const struct mw_modbus_device *device, const struct mw_setting *settings, int line,
                         struct mw_modbus_value *value, struct mw_plugin_error *err);
bool mw_modbus_point_parse(const struct mw_modbus_device *device, const struct mw_setting *settings, int line,
                           struct mw_modbus_waveform *waveform, struct mw_plugin_error *err);

/* Whether two sources share a socket or a line. */
bool mw_modbus_same_link(const struct mw_modbus_endpoint *a, const struct mw_modbus_endpoint *b);
/* Refuses a device that shares a link with the source of these settings, but would drive it differently. */
bool mw_modbus_check_sharing(const struct mw_modbus_device *device, const struct mw_setting *other_settings,
                             struct mw_plugin_error *err);
