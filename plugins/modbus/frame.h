#pragma once

/* Read requests and the checking of their replies. No other request is ever made. */

#include "modbus/codec.h"

#include <modbus.h>

#define MW_MODBUS_REQUEST_SIZE 6 /* the unit id and the PDU */
#define MW_MODBUS_HEADER_SIZE 6  /* what TCP puts before the unit id */
#define MW_MODBUS_READ_MAX MODBUS_MAX_READ_BITS

struct mw_modbus_request {
    int unit_id;
    enum mw_modbus_table table;
    unsigned address, count;
};

enum mw_modbus_outcome {
    MW_MODBUS_ANSWERED,
    MW_MODBUS_REFUSED,      /* with an exception: the device is there */
    MW_MODBUS_UNANSWERED,   /* silence, nonsense, or a gateway's word that the unit is not there */
    MW_MODBUS_DISCONNECTED, /* the socket or the line itself failed */
    MW_MODBUS_STOPPED,
};

struct mw_modbus_reply {
    enum mw_modbus_outcome outcome;
    int exception;   /* 0 for none */
    bool was_sent;   /* the request left, so a reply may yet come */
    char cause[320]; /* unless answered */
    uint16_t words[MW_MODBUS_READ_MAX];
};

/* Sets the outcome and its cause. Always false. */
bool mw_modbus_reply_fail(struct mw_modbus_reply *reply, enum mw_modbus_outcome outcome, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* Whether the reply says that the device is there. */
static inline bool mw_modbus_heard(const struct mw_modbus_reply *reply)
{
    return reply->outcome == MW_MODBUS_ANSWERED || reply->outcome == MW_MODBUS_REFUSED;
}

/* The bytes of data in a good reply. */
unsigned mw_modbus_data_size(const struct mw_modbus_request *request);
void mw_modbus_put_request(const struct mw_modbus_request *request, uint8_t *bytes);
/* Reads a unit id and a PDU into `reply`. False unless they are a well-formed reply to this very request, be it
 * data or an exception. */
bool mw_modbus_take_reply(const struct mw_modbus_request *request, const uint8_t *bytes, size_t size,
                          struct mw_modbus_reply *reply);
