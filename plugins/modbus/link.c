#include "modbus/link.h"

#include "base/memory.h"
#include "common/wait.h"
#include "modbus/port.h"
#include "modbus/wire.h"

#include <pthread.h>
#include <unistd.h>

#define RTU_UNIT_COUNT 248

/* RTU has no transaction id, so a unit that missed a request may still answer it at any time. But a unit answers
 * in order: once a probe of another length is answered, everything older has passed. */
struct doubt {
    struct mw_modbus_request lost;  /* no doubt if its count is 0 */
    struct mw_modbus_request probe; /* none has gone unanswered if its count is 0 */
    int64_t asked_us;
};

struct mw_modbus_link {
    /* Under `registry`. */
    struct mw_modbus_link *next;
    unsigned members;
    unsigned long tickets_given, ticket_served;
    pthread_cond_t turn_ended;

    /* For whoever has the turn. */
    struct mw_modbus_endpoint endpoint;
    char *address; /* the endpoint's host or device */
    int fd;
    uint16_t transaction;
    int64_t quiet_until_us;
    int64_t open_failed_us;
    char open_failure[sizeof(((struct mw_modbus_reply *)0)->cause)];
    modbus_t *framer;
    struct doubt *doubts; /* by unit id; RTU only */
};

/* One source's use of the link. */
struct turn {
    struct mw_modbus_link *link;
    const struct mw_modbus_device *device;
    int stop_fd;
    int64_t queued_us;
};

static pthread_mutex_t registry = PTHREAD_MUTEX_INITIALIZER;
static struct mw_modbus_link *links;

/* Two names, such as /dev/ttyUSB0 and its link under /dev/serial, may lead to one line. */
static bool leads_to(const struct mw_modbus_endpoint *a, const struct mw_modbus_endpoint *b)
{
    MW_AUTOFREE char *first = a->device ? realpath(a->device, NULL) : NULL;
    MW_AUTOFREE char *second = b->device ? realpath(b->device, NULL) : NULL;
    return a->rtu == b->rtu && (mw_modbus_same_link(a, b) || (first && second && strcmp(first, second) == 0));
}

static struct mw_modbus_link *link_new(const struct mw_modbus_endpoint *endpoint)
{
    struct mw_modbus_link *link = MW_NEW(struct mw_modbus_link, 1);
    pthread_cond_init(&link->turn_ended, NULL);
    link->fd = -1;
    if (endpoint->rtu) {
        link->framer = modbus_new_rtu("never opened", 19200, 'N', 8, 1);
        link->doubts = MW_NEW(struct doubt, RTU_UNIT_COUNT);
    }
    return link;
}

static void set_endpoint(struct mw_modbus_link *link, const struct mw_modbus_endpoint *endpoint)
{
    free(link->address);
    link->address = mw_strdup(endpoint->device ? endpoint->device : endpoint->host);
    link->endpoint = *endpoint;
    *(endpoint->device ? &link->endpoint.device : &link->endpoint.host) = link->address;
}

struct mw_modbus_link *mw_modbus_link_join(const struct mw_modbus_endpoint *endpoint)
{
    pthread_mutex_lock(&registry);
    struct mw_modbus_link **place = &links;
    while (*place && !leads_to(&(*place)->endpoint, endpoint))
        place = &(*place)->next;
    if (!*place)
        *place = link_new(endpoint);
    struct mw_modbus_link *link = *place;
    if (link->members++ == 0)
        set_endpoint(link, endpoint);
    pthread_mutex_unlock(&registry);
    return link;
}

static void close_port(struct mw_modbus_link *link)
{
    if (link->fd >= 0)
        close(link->fd);
    link->fd = -1;
}

/* The link itself stays, with its doubts: a request that a reload cut short is still answered after it. */
void mw_modbus_link_leave(struct mw_modbus_link *link)
{
    pthread_mutex_lock(&registry);
    if (link && --link->members == 0)
        close_port(link);
    pthread_mutex_unlock(&registry);
}

bool mw_modbus_link_is_shared(struct mw_modbus_link *link)
{
    pthread_mutex_lock(&registry);
    bool shared = link->members > 1;
    pthread_mutex_unlock(&registry);
    return shared;
}

/* A plain mutex would let a source that polls without pause starve the rest. */
static void take_turn(struct mw_modbus_link *link)
{
    pthread_mutex_lock(&registry);
    for (unsigned long ticket = link->tickets_given++; link->ticket_served != ticket;)
        pthread_cond_wait(&link->turn_ended, &registry);
    pthread_mutex_unlock(&registry);
}

static void end_turn(struct mw_modbus_link *link)
{
    pthread_mutex_lock(&registry);
    link->ticket_served++;
    pthread_cond_broadcast(&link->turn_ended);
    pthread_mutex_unlock(&registry);
}

static void keep_quiet(struct mw_modbus_link *link, int64_t duration_us)
{
    if (duration_us > 0)
        link->quiet_until_us = MW_MAX(link->quiet_until_us, mw_monotonic_us() + duration_us);
}

static bool open_port(const struct turn *turn, struct mw_modbus_reply *reply)
{
    struct mw_modbus_link *link = turn->link;
    /* Those who queued behind a failed attempt share its outcome instead of each waiting it out. */
    if (link->open_failed_us > turn->queued_us)
        return mw_modbus_reply_fail(reply, MW_MODBUS_DISCONNECTED, "%s", link->open_failure);
    link->fd = mw_modbus_port_open(&link->endpoint, turn->device->timeout_ms, turn->stop_fd, reply);
    if (link->fd < 0) {
        link->open_failed_us = mw_monotonic_us();
        memcpy(link->open_failure, reply->cause, sizeof(link->open_failure));
        return false;
    }
    keep_quiet(link, 1000 * turn->device->connect_delay_ms);
    return true;
}

static bool exchange_once(const struct turn *turn, const struct mw_modbus_request *request,
                          struct mw_modbus_reply *reply)
{
    struct mw_modbus_link *link = turn->link;
    reply->was_sent = false;
    if (link->fd < 0 && !open_port(turn, reply))
        return false;
    if (link->quiet_until_us > mw_monotonic_us() && !mw_sleep_until(turn->stop_fd, link->quiet_until_us))
        return mw_modbus_reply_fail(reply, MW_MODBUS_STOPPED, "stopped");

    struct mw_modbus_wire wire = { link->fd, turn->stop_fd, turn->device->timeout_ms };
    bool in_step = link->endpoint.rtu ? mw_modbus_rtu_exchange(&wire, &link->endpoint, link->framer, request, reply)
                                      : mw_modbus_tcp_exchange(&wire, ++link->transaction, request, reply);
    keep_quiet(link, MW_MAX(1000 * turn->device->pause_ms, mw_modbus_frame_gap_us(&link->endpoint)));
    if (!in_step && (!link->endpoint.device || reply->outcome == MW_MODBUS_DISCONNECTED))
        close_port(link);
    if (!in_step && link->endpoint.rtu && reply->was_sent)
        keep_quiet(link, 1000 * wire.timeout_ms);
    return in_step;
}

/* Devices drop idle connections, which shows only at the next request. An RTU request that did go out is not
 * repeated: it could be answered twice. */
static bool exchange(const struct turn *turn, const struct mw_modbus_request *request, struct mw_modbus_reply *reply)
{
    bool reused = turn->link->fd >= 0;
    if (exchange_once(turn, request, reply))
        return true;
    return reused && reply->outcome == MW_MODBUS_DISCONNECTED && !(turn->link->endpoint.rtu && reply->was_sent) &&
           exchange_once(turn, request, reply);
}

static bool look_alike(const struct mw_modbus_request *a, const struct mw_modbus_request *b)
{
    return a->table == b->table && mw_modbus_data_size(a) == mw_modbus_data_size(b);
}

/* Stays within what the user asked for. Whole values are preferred, since some devices refuse half of one. */
static struct mw_modbus_request choose_probe(const struct mw_modbus_request *wanted,
                                             const struct mw_modbus_request *lost)
{
    static const unsigned counts[] = { 4, 2, 1, 9 };
    struct mw_modbus_request probe = *wanted;
    for (size_t i = 0; i < MW_COUNT(counts) && look_alike(&probe, lost); i++)
        probe.count = MW_MIN(counts[i], wanted->count);
    return probe;
}

static bool settle_doubt(const struct turn *turn, struct doubt *doubt, const struct mw_modbus_request *wanted,
                         struct mw_modbus_reply *reply)
{
    while (doubt->lost.count) {
        bool repeated = doubt->probe.count != 0;
        struct mw_modbus_request probe = repeated ? doubt->probe : choose_probe(wanted, &doubt->lost);
        int64_t timeout_us = 1000 * turn->device->timeout_ms, earlier_us = doubt->asked_us;
        doubt->asked_us = mw_monotonic_us();
        if (!exchange(turn, &probe, reply)) {
            if (reply->was_sent)
                doubt->probe = probe;
            return false;
        }
        if (look_alike(&probe, &doubt->lost) || reply->exception) {
            /* This reply proves nothing. If it was the late one, the true one may be as late. */
            int64_t lateness_us = mw_monotonic_us() - earlier_us;
            keep_quiet(turn->link, lateness_us < 5 * timeout_us ? lateness_us : timeout_us);
            repeated = false;
        }
        /* The answer to a repeated probe may be that of an earlier one, so the probe is now what is in doubt. */
        *doubt = repeated ? (struct doubt){ .lost = probe, .asked_us = doubt->asked_us } : (struct doubt){ 0 };
    }
    return true;
}

static void read_rtu(const struct turn *turn, const struct mw_modbus_request *request, struct mw_modbus_reply *reply)
{
    struct doubt *doubt = &turn->link->doubts[request->unit_id];
    if (!settle_doubt(turn, doubt, request, reply))
        return;
    int64_t asked_us = mw_monotonic_us();
    if (!exchange(turn, request, reply) && reply->was_sent)
        *doubt = (struct doubt){ .lost = *request, .asked_us = asked_us };
}

bool mw_modbus_link_read(struct mw_modbus_link *link, const struct mw_modbus_device *device, int stop_fd,
                         const struct mw_modbus_request *request, struct mw_modbus_reply *reply)
{
    struct turn turn = { link, device, stop_fd, mw_monotonic_us() };
    take_turn(link);
    if (link->endpoint.rtu)
        read_rtu(&turn, request, reply);
    else
        exchange(&turn, request, reply);
    end_turn(link);
    return reply->outcome == MW_MODBUS_ANSWERED;
}

void mw_modbus_link_disconnect(struct mw_modbus_link *link)
{
    take_turn(link);
    close_port(link);
    end_turn(link);
}
