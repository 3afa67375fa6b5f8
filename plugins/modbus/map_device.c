#include "modbus/map.h"

#include "base/memory.h"
#include "base/timestamp.h"
#include "common/settings.h"

#include <modbus.h>
#include <strings.h>

const char *const mw_modbus_source_keys[] = {
    "host",     "port",          "framing",  "device",           "baud",      "parity", "stop_bits",
    "echo",     "unit_id",       "timeout",  "connect_delay",    "pause",     "order",  "clock",
    "max_hole", "max_registers", "max_bits", "close_after_poll", "heartbeat", NULL,
};

static bool refuse_keys(const struct mw_setting *settings, const char *const *keys, const char *why,
                        struct mw_plugin_error *err)
{
    for (; *keys; keys++)
        if (mw_setting_find(settings, *keys))
            return mw_plugin_fail(err, mw_setting_line(settings, *keys, 0), "%s %s", *keys, why);
    return true;
}

static bool parse_baud(const struct mw_setting *settings, struct mw_modbus_endpoint *endpoint,
                       struct mw_plugin_error *err)
{
    static const char *const names[] = { "300",   "600",   "1200",   "2400",   "4800",   "9600",   "19200",
                                         "38400", "57600", "115200", "230400", "460800", "921600", NULL };
    static const speed_t speeds[] = { B300,   B600,   B1200,   B2400,   B4800,   B9600,  B19200,
                                      B38400, B57600, B115200, B230400, B460800, B921600 };
    int choice = 6;
    if (!mw_setting_choice(settings, "baud", names, &choice, err))
        return false;
    endpoint->baud = (int)strtol(names[choice], NULL, 10);
    endpoint->speed = speeds[choice];
    return true;
}

/* The defaults are those of the Modbus serial line standard: 19200 baud, even parity. */
static bool parse_serial(const struct mw_setting *settings, struct mw_modbus_endpoint *endpoint,
                         struct mw_plugin_error *err)
{
    static const char *const parities[] = { "none", "even", "odd", "N", "E", "O", NULL };
    static const char *const network_keys[] = { "host", "port", "framing", NULL };
    int parity = 1;
    endpoint->stop_bits = 1;
    endpoint->rtu = true;
    if (!refuse_keys(settings, network_keys, "is for a network, but device names a serial line", err) ||
        !parse_baud(settings, endpoint, err) || !mw_setting_choice(settings, "parity", parities, &parity, err) ||
        !mw_setting_int(settings, "stop_bits", 1, 2, &endpoint->stop_bits, err))
        return false;
    endpoint->parity = "NEO"[parity % 3];
    return true;
}

static bool parse_network(const struct mw_setting *settings, struct mw_modbus_endpoint *endpoint,
                          struct mw_plugin_error *err)
{
    static const char *const framings[] = { "tcp", "rtu", NULL };
    static const char *const serial_keys[] = { "baud", "parity", "stop_bits", NULL };
    int framing = 0;
    endpoint->port = MODBUS_TCP_DEFAULT_PORT;
    if (!refuse_keys(settings, serial_keys, "is for a serial line, but host names a network device", err) ||
        !mw_setting_int(settings, "port", 1, 65535, &endpoint->port, err) ||
        !mw_setting_choice(settings, "framing", framings, &framing, err))
        return false;
    const char *colon = strchr(endpoint->host, ':');
    if (colon && !strchr(colon + 1, ':'))
        return mw_plugin_fail(err, mw_setting_line(settings, "host", 0),
                              "give the port with the key port, not in host");
    endpoint->rtu = framing == 1;
    return true;
}

static bool parse_endpoint(const struct mw_setting *settings, int line, struct mw_modbus_endpoint *endpoint,
                           struct mw_plugin_error *err)
{
    if (!mw_setting_text(settings, "host", &endpoint->host, err) ||
        !mw_setting_text(settings, "device", &endpoint->device, err) ||
        !mw_setting_flag(settings, "echo", &endpoint->echo, err))
        return false;
    if (!endpoint->host && !endpoint->device)
        return mw_plugin_fail(err, line, "a Modbus source needs host, or device for a serial line");
    if (!(endpoint->device ? parse_serial(settings, endpoint, err) : parse_network(settings, endpoint, err)))
        return false;
    if (endpoint->echo && !endpoint->rtu)
        return mw_plugin_fail(err, mw_setting_line(settings, "echo", line), "echo is for RTU only");
    return true;
}

static bool parse_unit_id(const struct mw_setting *settings, struct mw_modbus_device *device,
                          struct mw_plugin_error *err)
{
    bool rtu = device->endpoint.rtu;
    device->unit_id = 1;
    if (!mw_setting_int(settings, "unit_id", rtu ? 1 : 0, rtu ? 247 : 255, &device->unit_id, err))
        return false;
    if (device->unit_id > 247 && device->unit_id != 255)
        return mw_plugin_fail(err, mw_setting_line(settings, "unit_id", 0),
                              "unit_id must be from 0 to 247, or 255; %d is reserved", device->unit_id);
    return true;
}

static bool parse_requests(const struct mw_setting *settings, struct mw_modbus_device *device,
                           struct mw_plugin_error *err)
{
    int registers = MODBUS_MAX_READ_REGISTERS, bits = MODBUS_MAX_READ_BITS, hole = 0, order = MW_MODBUS_ABCD;
    device->timeout_ms = MW_SECOND;
    if (!mw_setting_duration(settings, "timeout", 1, MW_MINUTE, &device->timeout_ms, err) ||
        !mw_setting_duration(settings, "connect_delay", 0, MW_MINUTE, &device->connect_delay_ms, err) ||
        !mw_setting_duration(settings, "pause", 0, 10 * MW_SECOND, &device->pause_ms, err) ||
        !mw_setting_flag(settings, "close_after_poll", &device->close_after_poll, err) ||
        !mw_setting_int(settings, "max_registers", 1, MODBUS_MAX_READ_REGISTERS, &registers, err) ||
        !mw_setting_int(settings, "max_bits", 1, MODBUS_MAX_READ_BITS, &bits, err) ||
        !mw_setting_int(settings, "max_hole", 0, MODBUS_MAX_READ_BITS, &hole, err) ||
        !mw_setting_choice(settings, "order", mw_modbus_order_names, &order, err))
        return false;
    device->max_registers = (unsigned)registers;
    device->max_bits = (unsigned)bits;
    device->max_hole = (unsigned)hole;
    device->order = order;
    return true;
}

static bool parse_clock(const struct mw_setting *settings, struct mw_modbus_device *device, struct mw_plugin_error *err)
{
    static const char *const keys[] = { MW_MODBUS_VALUE_KEYS, "recheck", NULL };
    const struct mw_setting *clock = NULL;
    if (!mw_setting_mapping(settings, "clock", keys, &clock, err))
        return false;
    if (!clock)
        return true;
    device->has_clock = device->recheck_clock = true;
    if (!mw_modbus_tag_parse(device, clock, clock->line, &device->clock, err) ||
        !mw_setting_flag(clock, "recheck", &device->recheck_clock, err))
        return false;
    if (mw_modbus_width(device->clock.type) < 2 || device->clock.type == MW_MODBUS_FLOAT32)
        return mw_plugin_fail(err, clock->line, "the clock's type must hold Unix time to the second, as uint32 does");
    return true;
}

static bool parse_heartbeat(const struct mw_setting *settings, struct mw_modbus_device *device,
                            struct mw_plugin_error *err)
{
    static const char *const keys[] = { MW_MODBUS_VALUE_KEYS, "within", NULL };
    const struct mw_setting *heartbeat = NULL;
    if (!mw_setting_mapping(settings, "heartbeat", keys, &heartbeat, err))
        return false;
    if (!heartbeat)
        return true;
    device->has_heartbeat = true;
    device->heartbeat_within_ms = MW_MINUTE;
    return mw_modbus_tag_parse(device, heartbeat, heartbeat->line, &device->heartbeat, err) &&
           mw_setting_duration(heartbeat, "within", 1, MW_DAY, &device->heartbeat_within_ms, err);
}

bool mw_modbus_device_parse(const struct mw_setting *settings, int line, struct mw_modbus_device *device,
                            struct mw_plugin_error *err)
{
    *device = (struct mw_modbus_device){ 0 };
    return parse_endpoint(settings, line, &device->endpoint, err) && parse_unit_id(settings, device, err) &&
           parse_requests(settings, device, err) && parse_clock(settings, device, err) &&
           parse_heartbeat(settings, device, err);
}

bool mw_modbus_same_link(const struct mw_modbus_endpoint *a, const struct mw_modbus_endpoint *b)
{
    if (a->device || b->device)
        return a->device && b->device && strcmp(a->device, b->device) == 0;
    return a->port == b->port && strcasecmp(a->host, b->host) == 0;
}

bool mw_modbus_check_sharing(const struct mw_modbus_device *device, const struct mw_setting *other_settings,
                             struct mw_plugin_error *err)
{
    struct mw_modbus_endpoint other = { 0 };
    const struct mw_modbus_endpoint *own = &device->endpoint;
    if (!parse_endpoint(other_settings, 0, &other, err))
        return false;
    if (!mw_modbus_same_link(own, &other) ||
        (own->baud == other.baud && own->parity == other.parity && own->stop_bits == other.stop_bits &&
         own->rtu == other.rtu && own->echo == other.echo))
        return true;
    return mw_plugin_fail(err, 0, "%s is also used on line %d, with another %s", own->device ? own->device : own->host,
                          mw_setting_line(other_settings, own->device ? "device" : "host", 0),
                          own->device ? "baud, parity, stop_bits or echo" : "framing or echo");
}
