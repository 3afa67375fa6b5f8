#pragma once

/* A socket or serial line, shared by every source behind it. They take turns, in the order in which they asked,
 * with one request outstanding. The link connects when it is needed, and sees to it that a late reply is never
 * taken for the answer to a later request. */

#include "modbus/frame.h"
#include "modbus/map.h"

struct mw_modbus_link;

struct mw_modbus_link *mw_modbus_link_join(const struct mw_modbus_endpoint *endpoint);
/* Accepts NULL. The last to leave closes it. */
void mw_modbus_link_leave(struct mw_modbus_link *link);
bool mw_modbus_link_is_shared(struct mw_modbus_link *link);

/* True if the outcome is MW_MODBUS_ANSWERED. */
bool mw_modbus_link_read(struct mw_modbus_link *link, const struct mw_modbus_device *device, int stop_fd,
                         const struct mw_modbus_request *request, struct mw_modbus_reply *reply);
void mw_modbus_link_disconnect(struct mw_modbus_link *link);
