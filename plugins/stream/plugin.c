/* The stream source: waveforms that a digitiser pushes over TCP. */

#include "base/timestamp.h"
#include "common/points.h"
#include "common/settings.h"
#include "common/wait.h"
#include "stream/sender.h"

#include <errno.h>
#include <netdb.h>
#include <unistd.h>

#define SENDERS_MAX 32
#define STALL_MAX_MS (30 * MW_SECOND)
/* Of unfinished frames, across all senders. */
#define BUFFERED_MAX (2 * MW_STREAM_SAMPLE_BYTES_MAX)

struct stream_source {
    struct mw_stream_receiver receiver;
    const char *listen;
    struct addrinfo *address;
    int listener;
    struct mw_stream_sender senders[SENDERS_MAX];
};

static bool start_listening(struct stream_source *self)
{
    int on = 1, fd = socket(self->address->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (fd >= 0 && setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &on, sizeof(on)) == 0 &&
        bind(fd, self->address->ai_addr, self->address->ai_addrlen) == 0 && listen(fd, SENDERS_MAX) == 0) {
        self->listener = fd;
        return true;
    }
    mw_host_trouble(self->receiver.host, "cannot listen on %s: %s", self->listen, strerror(errno));
    if (fd >= 0)
        close(fd);
    return false;
}

/* A sender that lost power never closes, so when all places are taken the longest silent one gives way. */
static void accept_sender(struct stream_source *self)
{
    int fd = accept4(self->listener, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
    if (fd < 0) {
        mw_sleep_until(self->receiver.host->stop_fd, mw_deadline_in(50));
        return;
    }
    struct mw_stream_sender *place = self->senders;
    for (struct mw_stream_sender *sender = place; place->fd >= 0 && sender < self->senders + SENDERS_MAX; sender++)
        if (sender->fd < 0 || sender->heard_us < place->heard_us)
            place = sender;
    mw_stream_sender_close(place);
    *place = (struct mw_stream_sender){ fd, mw_monotonic_us() };
}

/* Silence counts up to the last look at the sockets, not while another sender's frame was being stored. */
static void drop_hoarders(struct stream_source *self, int64_t looked_us)
{
    size_t buffered = 0;
    for (struct mw_stream_sender *sender = self->senders; sender < self->senders + SENDERS_MAX; sender++) {
        bool stalled = looked_us - sender->heard_us > 1000 * STALL_MAX_MS;
        if (!sender->frame.size || (!stalled && buffered + sender->frame.size <= BUFFERED_MAX)) {
            buffered += sender->frame.size;
            continue;
        }
        if (mw_throttle_allows(&self->receiver.complaints))
            mw_host_log(self->receiver.host, MW_PLUGIN_WARNING, "dropped a connection: %s",
                        stalled ? "it stalled within a frame" : "too many large frames came at once");
        mw_stream_sender_close(sender);
    }
}

static void poll_source(void *instance)
{
    struct stream_source *self = instance;
    const struct mw_plugin_host *host = self->receiver.host;
    if (self->listener < 0 && !start_listening(self)) {
        mw_sleep_until(host->stop_fd, mw_deadline_in(MW_SECOND));
        return;
    }
    host->state(host->context, NULL);

    struct pollfd watched[SENDERS_MAX + 2];
    for (size_t i = 0; i < SENDERS_MAX; i++)
        watched[i] = (struct pollfd){ self->senders[i].fd, POLLIN };
    watched[SENDERS_MAX] = (struct pollfd){ self->listener, POLLIN };
    watched[SENDERS_MAX + 1] = (struct pollfd){ host->stop_fd, POLLIN };
    poll(watched, MW_COUNT(watched), MW_SECOND);
    int64_t looked_us = mw_monotonic_us();

    for (size_t i = 0; i < SENDERS_MAX; i++)
        if (watched[i].revents)
            mw_stream_sender_serve(&self->senders[i], &self->receiver);
    if (watched[SENDERS_MAX].revents)
        accept_sender(self);
    drop_hoarders(self, looked_us);
}

static void close_source(void *instance)
{
    struct stream_source *self = instance;
    for (size_t i = 0; i < SENDERS_MAX; i++)
        mw_stream_sender_close(&self->senders[i]);
    if (self->listener >= 0)
        close(self->listener);
    freeaddrinfo(self->address);
    free(self);
}

static struct addrinfo *parse_address(const char *text)
{
    const char *colon = strrchr(text, ':');
    uint64_t port;
    if (!colon || !mw_parse_whole(colon + 1, &port) || port < 1 || port > 65535)
        return NULL;
    int brackets = text[0] == '[' && colon[-1] == ']';
    MW_AUTOFREE char *host = mw_format("%.*s", (int)(colon - text) - 2 * brackets, text + brackets);
    struct addrinfo *found, hints = { .ai_socktype = SOCK_STREAM, .ai_flags = AI_NUMERICHOST | AI_NUMERICSERV };
    return getaddrinfo(strcmp(host, "localhost") == 0 ? "127.0.0.1" : host, colon + 1, &hints, &found) == 0 ? found
                                                                                                            : NULL;
}

static void *open_source(const struct mw_plugin_source *source, const struct mw_plugin_host *host,
                         struct mw_plugin_error *err)
{
    const char *listen = "127.0.0.1:8471";
    if (!mw_setting_text(source->settings, "listen", &listen, err))
        return NULL;
    struct addrinfo *address = parse_address(listen);
    if (!address) {
        mw_plugin_error_set(err, mw_setting_line(source->settings, "listen", 0),
                            "listen must be an IP address and a port, such as \"127.0.0.1:8471\", not \"%.80s\"",
                            listen);
        return NULL;
    }
    struct stream_source *self = MW_NEW(struct stream_source, 1);
    *self = (struct stream_source){ { source, host }, listen, address, .listener = -1 };
    for (size_t i = 0; i < SENDERS_MAX; i++)
        self->senders[i].fd = -1;
    return self;
}

static const char *const source_keys[] = { "listen", NULL };

const struct mw_plugin millwatch_plugin = {
    .abi = MW_PLUGIN_ABI,
    .flags = MW_PLUGIN_EVENT_DRIVEN,
    .size = sizeof(struct mw_plugin),
    .source_keys = source_keys,
    .point_keys = mw_no_keys,
    .open = open_source,
    .poll = poll_source,
    .close = close_source,
};
