#include "modbus/frame.h"

#include <stdarg.h>
#include <stdio.h>

#define EXCEPTION_FLAG 0x80

bool mw_modbus_reply_fail(struct mw_modbus_reply *reply, enum mw_modbus_outcome outcome, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    vsnprintf(reply->cause, sizeof(reply->cause), format, args);
    va_end(args);
    reply->outcome = outcome;
    reply->exception = 0;
    return false;
}

unsigned mw_modbus_data_size(const struct mw_modbus_request *request)
{
    return mw_modbus_holds_bits(request->table) ? (request->count + 7) / 8 : 2 * request->count;
}

void mw_modbus_put_request(const struct mw_modbus_request *request, uint8_t *bytes)
{
    bytes[0] = (uint8_t)request->unit_id;
    bytes[1] = (uint8_t)request->table;
    bytes[2] = (uint8_t)(request->address >> 8);
    bytes[3] = (uint8_t)request->address;
    bytes[4] = (uint8_t)(request->count >> 8);
    bytes[5] = (uint8_t)request->count;
}

static void take_exception(int code, struct mw_modbus_reply *reply)
{
    bool from_gateway = code == MODBUS_EXCEPTION_GATEWAY_PATH || code == MODBUS_EXCEPTION_GATEWAY_TARGET;
    bool is_known = code > 0 && code < MODBUS_EXCEPTION_MAX && code != MODBUS_EXCEPTION_NOT_DEFINED;
    mw_modbus_reply_fail(reply, from_gateway ? MW_MODBUS_UNANSWERED : MW_MODBUS_REFUSED, "%sexception %d (%s)",
                         from_gateway ? "the gateway cannot reach it: " : "", code,
                         is_known ? modbus_strerror(MODBUS_ENOBASE + code) : "not a standard code");
    reply->exception = code;
}

static void take_data(const struct mw_modbus_request *request, const uint8_t *data, struct mw_modbus_reply *reply)
{
    if (mw_modbus_holds_bits(request->table))
        for (unsigned i = 0; i < request->count; i++)
            reply->words[i] = data[i / 8] >> i % 8 & 1;
    else
        for (unsigned i = 0; i < request->count; i++)
            reply->words[i] = (uint16_t)(data[2 * i] << 8 | data[2 * i + 1]);
    reply->outcome = MW_MODBUS_ANSWERED;
    reply->exception = 0;
}

bool mw_modbus_take_reply(const struct mw_modbus_request *request, const uint8_t *bytes, size_t size,
                          struct mw_modbus_reply *reply)
{
    unsigned wanted = mw_modbus_data_size(request);
    if (size < 3)
        return mw_modbus_reply_fail(reply, MW_MODBUS_UNANSWERED, "the reply is too short");
    if (bytes[0] != request->unit_id)
        return mw_modbus_reply_fail(reply, MW_MODBUS_UNANSWERED, "the reply came from unit %d", bytes[0]);
    if (bytes[1] == (request->table | EXCEPTION_FLAG) && size == 3) {
        take_exception(bytes[2], reply);
        return true;
    }
    if (bytes[1] != request->table)
        return mw_modbus_reply_fail(reply, MW_MODBUS_UNANSWERED, "the reply is to function %d, not %d", bytes[1],
                                    request->table);
    if (bytes[2] != wanted || size != 3 + wanted)
        return mw_modbus_reply_fail(reply, MW_MODBUS_UNANSWERED,
                                    "the reply announces %d bytes of data and has %zu, where %u were asked for",
                                    bytes[2], size - 3, wanted);
    take_data(request, bytes + 3, reply);
    return true;
}
