#pragma once

#include "modbus/scan.h"

/* Reads each of the scan's values with a request of its own, so that each failure has one owner, and reports it to
 * the host. False if the device is not heard. */
bool mw_modbus_probe(const struct mw_modbus_scan *scan, struct mw_plugin_error *err);
