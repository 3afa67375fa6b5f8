#pragma once

/* One request and its reply on an open descriptor, in either framing. Each gives false, with the cause in `reply`,
 * unless a well-formed reply to that request came in time. After that the wire may hold anything. */

#include "modbus/frame.h"
#include "modbus/map.h"

struct mw_modbus_wire {
    int fd, stop_fd;
    int64_t timeout_ms; /* for the whole reply */
};

bool mw_modbus_tcp_exchange(const struct mw_modbus_wire *wire, uint16_t transaction,
                            const struct mw_modbus_request *request, struct mw_modbus_reply *reply);
/* `framer` is a libmodbus RTU context, which is never connected itself. */
bool mw_modbus_rtu_exchange(const struct mw_modbus_wire *wire, const struct mw_modbus_endpoint *endpoint,
                            modbus_t *framer, const struct mw_modbus_request *request, struct mw_modbus_reply *reply);
/* The silence that must separate frames; 0 off a serial line. */
int64_t mw_modbus_frame_gap_us(const struct mw_modbus_endpoint *endpoint);
