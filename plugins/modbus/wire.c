#include "modbus/wire.h"

#include "base/memory.h"
#include "base/timestamp.h"
#include "common/wait.h"

#include <errno.h>
#include <sys/select.h>
#include <sys/socket.h>
#include <unistd.h>

#define CRC_SIZE 2
#define RTU_REQUEST_SIZE (MW_MODBUS_REQUEST_SIZE + CRC_SIZE)
#define BITS_A_CHARACTER 11

static bool fail_broken(struct mw_modbus_reply *reply, int cause)
{
    return mw_modbus_reply_fail(reply, MW_MODBUS_DISCONNECTED, "the connection was lost: %s", strerror(cause));
}

static bool await_bytes(const struct mw_modbus_wire *wire, int64_t deadline_us, bool some_came,
                        struct mw_modbus_reply *reply)
{
    enum mw_wait_result result = mw_wait_for(wire->fd, POLLIN, wire->stop_fd, deadline_us);
    if (result == MW_WAIT_READY)
        return true;
    return mw_modbus_reply_fail(reply, result == MW_WAIT_STOPPED ? MW_MODBUS_STOPPED : MW_MODBUS_UNANSWERED,
                                "%s within %s", some_came ? "only part of a reply" : "no reply",
                                mw_duration_text(wire->timeout_ms).text);
}

static bool read_some(const struct mw_modbus_wire *wire, int64_t deadline_us, uint8_t *bytes, size_t capacity,
                      size_t *size, struct mw_modbus_reply *reply)
{
    if (!await_bytes(wire, deadline_us, *size > 0, reply))
        return false;
    ssize_t got = read(wire->fd, bytes + *size, capacity - *size);
    if (got == 0 || (got < 0 && errno != EAGAIN))
        return fail_broken(reply, got == 0 ? ECONNRESET : errno);
    *size += (size_t)MW_MAX(got, 0);
    return true;
}

/* libmodbus checks neither the unit id nor the length of a TCP reply, and takes seven system calls where this
 * takes three. */
bool mw_modbus_tcp_exchange(const struct mw_modbus_wire *wire, uint16_t transaction,
                            const struct mw_modbus_request *request, struct mw_modbus_reply *reply)
{
    uint8_t sent[MW_MODBUS_HEADER_SIZE + MW_MODBUS_REQUEST_SIZE] = {
        transaction >> 8, transaction & 0xff, 0, 0, 0, MW_MODBUS_REQUEST_SIZE,
    };
    mw_modbus_put_request(request, sent + MW_MODBUS_HEADER_SIZE);
    if (send(wire->fd, sent, sizeof(sent), MSG_NOSIGNAL) != sizeof(sent))
        return fail_broken(reply, errno);
    reply->was_sent = true;

    /* One byte more than any reply, so that a surplus shows. */
    uint8_t bytes[MODBUS_TCP_MAX_ADU_LENGTH + 1];
    size_t size = 0, announced = 0;
    int64_t deadline_us = mw_deadline_in(wire->timeout_ms);
    while (size < MW_MODBUS_HEADER_SIZE + announced) {
        if (!read_some(wire, deadline_us, bytes, sizeof(bytes), &size, reply))
            return false;
        if (size < MW_MODBUS_HEADER_SIZE)
            continue;
        announced = (size_t)bytes[4] << 8 | bytes[5];
        if (bytes[2] || bytes[3] || MW_MODBUS_HEADER_SIZE + announced >= sizeof(bytes))
            return mw_modbus_reply_fail(reply, MW_MODBUS_UNANSWERED,
                                        "the reply is not Modbus TCP; a plain serial bridge needs framing: rtu");
        if (memcmp(bytes, sent, 2) != 0)
            return mw_modbus_reply_fail(reply, MW_MODBUS_UNANSWERED, "the reply belongs to another request");
    }
    if (size != MW_MODBUS_HEADER_SIZE + announced)
        return mw_modbus_reply_fail(reply, MW_MODBUS_UNANSWERED, "the reply is longer than its header says");
    return mw_modbus_take_reply(request, bytes + MW_MODBUS_HEADER_SIZE, announced, reply);
}

static int64_t transmission_us(const struct mw_modbus_endpoint *endpoint, unsigned characters)
{
    return endpoint->device ? INT64_C(1000000) * BITS_A_CHARACTER * characters / endpoint->baud : 0;
}

int64_t mw_modbus_frame_gap_us(const struct mw_modbus_endpoint *endpoint)
{
    return endpoint->device ? MW_MAX(transmission_us(endpoint, 7) / 2, 1750) : 0;
}

static bool drain(const struct mw_modbus_wire *wire, struct mw_modbus_reply *reply)
{
    uint8_t stale[1024];
    for (int round = 0; round < 64; round++) {
        ssize_t got = read(wire->fd, stale, sizeof(stale));
        if (got < 0 && errno == EAGAIN)
            return true;
        if (got <= 0)
            return fail_broken(reply, got == 0 ? ECONNRESET : errno);
    }
    return mw_modbus_reply_fail(reply, MW_MODBUS_UNANSWERED, "something else keeps sending on the line");
}

static bool skip_echo(const struct mw_modbus_wire *wire, const uint8_t *sent, int64_t deadline_us,
                      struct mw_modbus_reply *reply)
{
    uint8_t echo[RTU_REQUEST_SIZE];
    for (size_t size = 0; size < sizeof(echo);)
        if (!read_some(wire, deadline_us, echo, sizeof(echo), &size, reply))
            return false;
    return memcmp(echo, sent, MW_MODBUS_REQUEST_SIZE) == 0 ||
           mw_modbus_reply_fail(reply, MW_MODBUS_UNANSWERED, "the request did not come back, although echo is true");
}

/* The size of the frame; 0 if it was another unit's; -1 on failure. */
static int receive_frame(const struct mw_modbus_wire *wire, modbus_t *framer, int64_t deadline_us, uint8_t *bytes,
                         struct mw_modbus_reply *reply)
{
    if (!await_bytes(wire, deadline_us, false, reply))
        return -1;
    /* With no byte time-out, the response time-out covers the whole frame. */
    int64_t left_us = MW_MAX(deadline_us - mw_monotonic_us(), 1);
    int size = -1;
    if (modbus_set_byte_timeout(framer, 0, 0) == 0 &&
        modbus_set_response_timeout(framer, (uint32_t)(left_us / 1000000), (uint32_t)(left_us % 1000000)) == 0)
        size = modbus_receive_confirmation(framer, bytes);
    if (size >= 0)
        return size;
    if (errno == ETIMEDOUT || errno > MODBUS_ENOBASE)
        mw_modbus_reply_fail(reply, MW_MODBUS_UNANSWERED, "the reply is %s; check baud, parity and the wiring",
                             errno == ETIMEDOUT ? "incomplete" : "garbled");
    else
        fail_broken(reply, errno);
    return -1;
}

bool mw_modbus_rtu_exchange(const struct mw_modbus_wire *wire, const struct mw_modbus_endpoint *endpoint,
                            modbus_t *framer, const struct mw_modbus_request *request, struct mw_modbus_reply *reply)
{
    uint8_t sent[MW_MODBUS_REQUEST_SIZE], bytes[MODBUS_MAX_ADU_LENGTH] = { 0 };
    mw_modbus_put_request(request, sent);
    if (wire->fd >= FD_SETSIZE)
        return fail_broken(reply, EMFILE);
    if (!drain(wire, reply))
        return false;
    if (modbus_set_socket(framer, wire->fd) != 0 || modbus_set_slave(framer, request->unit_id) != 0 ||
        modbus_send_raw_request(framer, sent, sizeof(sent)) != RTU_REQUEST_SIZE)
        return fail_broken(reply, errno);
    reply->was_sent = true;

    int64_t deadline_us = mw_deadline_in(wire->timeout_ms) +
                          transmission_us(endpoint, RTU_REQUEST_SIZE + 3 + mw_modbus_data_size(request) + CRC_SIZE);
    if (endpoint->echo && !skip_echo(wire, sent, deadline_us, reply))
        return false;
    int size;
    do
        size = receive_frame(wire, framer, deadline_us, bytes, reply);
    while (size == 0 && mw_monotonic_us() < deadline_us);

    /* The echo of a request for 17 to 24 bits can pass every check of a reply. */
    if (!endpoint->echo && (size < 0 || size == RTU_REQUEST_SIZE) && memcmp(bytes, sent, sizeof(sent) - 1) == 0)
        return mw_modbus_reply_fail(reply, MW_MODBUS_UNANSWERED, "the adapter echoes each request; set echo: true");
    return size >= 0 && mw_modbus_take_reply(request, bytes, (size_t)MW_MAX(size - CRC_SIZE, 0), reply);
}
