#include "modbus/port.h"

#include "common/wait.h"

#include <errno.h>
#include <fcntl.h>
#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sys/file.h>
#include <unistd.h>

/* Gives 0 or an errno. */
static int connect_within(int fd, const struct addrinfo *address, int64_t timeout_ms, int stop_fd)
{
    if (connect(fd, address->ai_addr, address->ai_addrlen) == 0)
        return 0;
    if (errno != EINPROGRESS)
        return errno;
    enum mw_wait_result result = mw_wait_for(fd, POLLOUT, stop_fd, mw_deadline_in(timeout_ms));
    if (result != MW_WAIT_READY)
        return result == MW_WAIT_STOPPED ? ECANCELED : ETIMEDOUT;
    int cause;
    socklen_t size = sizeof(cause);
    return getsockopt(fd, SOL_SOCKET, SO_ERROR, &cause, &size) == 0 ? cause : errno;
}

static int open_socket(const struct mw_modbus_endpoint *endpoint, int64_t timeout_ms, int stop_fd,
                       struct mw_modbus_reply *reply)
{
    char port[8];
    snprintf(port, sizeof(port), "%d", endpoint->port);
    struct addrinfo *found, hints = { .ai_socktype = SOCK_STREAM, .ai_flags = AI_NUMERICSERV };
    int fd = -1, on = 1, cause = getaddrinfo(endpoint->host, port, &hints, &found);
    if (cause) {
        mw_modbus_reply_fail(reply, MW_MODBUS_DISCONNECTED, "cannot look up the host: %s", gai_strerror(cause));
        return -1;
    }
    for (const struct addrinfo *address = found; address && fd < 0; address = address->ai_next) {
        fd = socket(address->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
        cause = fd < 0 ? errno : connect_within(fd, address, timeout_ms, stop_fd);
        if (cause && fd >= 0) {
            close(fd);
            fd = -1;
        }
    }
    freeaddrinfo(found);
    if (fd < 0) {
        mw_modbus_reply_fail(reply, cause == ECANCELED ? MW_MODBUS_STOPPED : MW_MODBUS_DISCONNECTED,
                             "cannot connect: %s", strerror(cause));
        return -1;
    }
    setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &on, sizeof(on));
    setsockopt(fd, SOL_SOCKET, SO_KEEPALIVE, &on, sizeof(on));
    return fd;
}

static bool set_up_line(int fd, const struct mw_modbus_endpoint *endpoint)
{
    struct termios line = { .c_cflag = CS8 | CREAD | CLOCAL | (endpoint->stop_bits == 2 ? CSTOPB : 0) };
    line.c_cc[VMIN] = 1;
    if (cfsetspeed(&line, endpoint->speed) != 0 || tcsetattr(fd, TCSANOW, &line) != 0)
        return false;
    if (endpoint->parity == 'N')
        return true;
    line.c_cflag |= PARENB | (endpoint->parity == 'O' ? PARODD : 0);
    line.c_iflag |= INPCK;
    /* A pseudo-terminal, as made by serial-over-network drivers, has no parity bit and says so. */
    return tcsetattr(fd, TCSANOW, &line) == 0 || errno == EINVAL;
}

/* The lock comes before the settings, so that a second program cannot change the speed under the first. */
static int open_line(const struct mw_modbus_endpoint *endpoint, struct mw_modbus_reply *reply)
{
    int fd = open(endpoint->device, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    if (fd < 0) {
        mw_modbus_reply_fail(reply, MW_MODBUS_DISCONNECTED, "cannot open the line: %s%s", strerror(errno),
                             errno == EACCES ? "; is this user in the group dialout?" : "");
        return -1;
    }
    if (flock(fd, LOCK_EX | LOCK_NB) != 0)
        mw_modbus_reply_fail(reply, MW_MODBUS_DISCONNECTED,
                             "the line is locked: another program, such as "
                             "millwatchd, is using it");
    else if (!set_up_line(fd, endpoint))
        mw_modbus_reply_fail(reply, MW_MODBUS_DISCONNECTED, "cannot set it up as a serial line: %s", strerror(errno));
    else
        return fd;
    close(fd);
    return -1;
}

int mw_modbus_port_open(const struct mw_modbus_endpoint *endpoint, int64_t timeout_ms, int stop_fd,
                        struct mw_modbus_reply *reply)
{
    return endpoint->device ? open_line(endpoint, reply) : open_socket(endpoint, timeout_ms, stop_fd, reply);
}
