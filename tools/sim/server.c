#include "server.h"

#include "common/wait.h"
#include "pace.h"

#include <errno.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <signal.h>
#include <unistd.h>

#define HEADER_BYTES 7

/* A listening socket, or a connection that came through one. */
struct channel {
    modbus_t *modbus; /* the listener's */
    const struct mw_modbus_endpoint *endpoint;
    int connection; /* 0 for a listener */
};

struct server {
    MW_LIST(struct mw_pace) paces;
    MW_LIST(struct channel) channels;
    MW_LIST(struct pollfd) sockets; /* by channel */
    int connections;
};

static volatile sig_atomic_t stopping;

static void stop(int signal_number)
{
    (void)signal_number;
    stopping = 1;
}

static bool same_endpoint(const struct mw_modbus_endpoint *first, const struct mw_modbus_endpoint *second)
{
    return first->port == second->port && strcmp(first->host, second->host) == 0;
}

static void add_channel(struct server *server, struct channel channel, int fd)
{
    MW_PUSH(server->channels, channel);
    MW_PUSH(server->sockets, (struct pollfd){ fd, POLLIN });
}

static bool listen_at(struct server *server, const struct mw_modbus_endpoint *endpoint, struct mw_error *err)
{
    for (size_t i = 0; i < server->channels.count; i++)
        if (same_endpoint(server->channels.items[i].endpoint, endpoint))
            return true;
    MW_AUTOFREE char *port = mw_format("%d", endpoint->port);
    modbus_t *modbus = modbus_new_tcp_pi(endpoint->host, port);
    int fd = modbus ? modbus_tcp_pi_listen(modbus, 128) : -1;
    if (fd < 0) {
        mw_error_set_errno(err, "cannot listen at %s:%d", endpoint->host, endpoint->port);
        modbus_free(modbus);
        return false;
    }
    add_channel(server, (struct channel){ modbus, endpoint }, fd);
    return true;
}

static void accept_connection(struct server *server, size_t listener)
{
    int fd = accept4(server->sockets.items[listener].fd, NULL, NULL, SOCK_CLOEXEC), yes = 1;
    if (fd < 0)
        return;
    if (fd >= FD_SETSIZE) { /* libmodbus uses select() */
        close(fd);
        return;
    }
    setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &yes, sizeof(yes));
    struct channel channel = server->channels.items[listener];
    channel.connection = ++server->connections;
    add_channel(server, channel, fd);
}

static void drop_connection(struct server *server, size_t index)
{
    close(server->sockets.items[index].fd);
    server->sockets.items[index] = server->sockets.items[--server->sockets.count];
    server->channels.items[index] = server->channels.items[--server->channels.count];
}

/* A device that has its port to itself answers to any unit id. */
static struct mw_pace *find_device(struct server *server, const struct mw_modbus_endpoint *endpoint, int unit_id)
{
    struct mw_pace *last = NULL;
    size_t count = 0;
    for (size_t i = 0; i < server->paces.count; i++) {
        if (!same_endpoint(&server->paces.items[i].device->config.endpoint, endpoint))
            continue;
        last = &server->paces.items[i];
        count++;
        if (last->device->config.unit_id == unit_id)
            return last;
    }
    return count == 1 ? last : NULL;
}

static bool answer(struct server *server, size_t index, struct mw_error *err)
{
    const struct channel *channel = &server->channels.items[index];
    uint8_t frame[MODBUS_TCP_MAX_ADU_LENGTH];
    modbus_set_socket(channel->modbus, server->sockets.items[index].fd);
    int length = modbus_receive(channel->modbus, frame);
    if (length <= HEADER_BYTES) {
        drop_connection(server, index);
        return true;
    }
    const uint8_t *body = frame + HEADER_BYTES;
    struct mw_pace *pace = find_device(server, channel->endpoint, frame[HEADER_BYTES - 1]);
    if (!pace || body[0] < MW_MODBUS_COIL || body[0] > MW_MODBUS_INPUT) {
        modbus_reply_exception(channel->modbus, frame,
                               pace ? MODBUS_EXCEPTION_ILLEGAL_FUNCTION : MODBUS_EXCEPTION_GATEWAY_TARGET);
        return true;
    }
    struct mw_read_request request = { body[0], body[1] << 8 | body[2], body[3] << 8 | body[4], channel->connection };
    if (!mw_pace_request(pace, &request, mw_monotonic_us() / 1000, err))
        return false;
    modbus_reply(channel->modbus, frame, length, pace->device->registers);
    return true;
}

static bool serve_once(struct server *server, struct mw_error *err)
{
    if (poll(server->sockets.items, server->sockets.count, 100) < 0)
        return errno == EINTR || mw_fail_errno(err, "cannot wait for requests");
    for (size_t i = server->sockets.count; i-- > 0;) {
        if (!server->sockets.items[i].revents)
            continue;
        if (server->channels.items[i].connection == 0)
            accept_connection(server, i);
        else if (!answer(server, i, err))
            return false;
    }
    int64_t now = mw_monotonic_us() / 1000;
    for (size_t i = 0; i < server->paces.count; i++)
        if (!mw_pace_idle(&server->paces.items[i], now, err))
            return false;
    return true;
}

static bool has_finished(const struct server *server, size_t *rows)
{
    *rows = 0;
    for (size_t i = 0; i < server->paces.count; i++) {
        if (!server->paces.items[i].finished)
            return false;
        *rows += server->paces.items[i].device->rows_shown;
    }
    return true;
}

static bool run(struct server *server, bool exit_at_end, struct mw_error *err)
{
    int64_t now = mw_monotonic_us() / 1000;
    for (size_t i = 0; i < server->paces.count; i++)
        if (!mw_pace_start(&server->paces.items[i], now, err))
            return false;
    for (size_t i = 0; i < server->paces.count; i++) {
        const struct mw_device *device = server->paces.items[i].device;
        fprintf(stderr, "serving %s at %s:%d, unit id %d\n", device->source->name, device->config.endpoint.host,
                device->config.endpoint.port, device->config.unit_id);
    }
    size_t rows;
    for (bool ended = false; !stopping && !(ended && exit_at_end);) {
        if (!serve_once(server, err))
            return false;
        if (!ended && has_finished(server, &rows)) {
            ended = true;
            fprintf(stderr, "served all %zu rows\n", rows);
        }
    }
    return true;
}

static void server_release(struct server *server)
{
    for (size_t i = 0; i < server->channels.count; i++) {
        close(server->sockets.items[i].fd);
        if (server->channels.items[i].connection == 0)
            modbus_free(server->channels.items[i].modbus);
    }
    for (size_t i = 0; i < server->paces.count; i++)
        mw_device_free(server->paces.items[i].device);
    free(server->paces.items);
    free(server->channels.items);
    free(server->sockets.items);
}

bool mw_serve(const struct mw_station *station, const struct mw_origin *origin, const struct mw_wave_plan *waves,
              const struct mw_serving *serving, struct mw_error *err)
{
    MW_SCOPED(server) server = { 0 };
    for (size_t i = 0; i < station->source_count; i++) {
        if (strcmp(station->sources[i].type, "modbus") != 0)
            continue;
        struct mw_device *device = mw_device_new(station, i, origin, waves, err);
        if (!device)
            return false;
        MW_PUSH(server.paces, (struct mw_pace){ device, serving->speed });
    }
    if (server.paces.count == 0)
        return mw_fail(err, MW_ERR_INVALID, "%s has no source of type modbus to serve", station->path);
    for (size_t i = 0; i < server.paces.count; i++)
        if (!listen_at(&server, &server.paces.items[i].device->config.endpoint, err))
            return false;
    signal(SIGINT, stop);
    signal(SIGTERM, stop);
    signal(SIGPIPE, SIG_IGN);
    return run(&server, serving->exit_at_end, err);
}
