#pragma once

/* Opening a socket or a serial line. */

#include "modbus/frame.h"
#include "modbus/map.h"

/* A non-blocking descriptor, or -1 with the cause in `reply`. A serial line stays locked until it is closed. */
int mw_modbus_port_open(const struct mw_modbus_endpoint *endpoint, int64_t timeout_ms, int stop_fd,
                        struct mw_modbus_reply *reply);
