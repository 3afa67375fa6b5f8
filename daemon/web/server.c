#include "web/server.h"

#include "base/log.h"
#include "common/wait.h"
#include "web/exchange.h"
#include "web/secret_file.h"

#include <malloc.h>
#include <netdb.h>
#include <poll.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/resource.h>
#include <unistd.h>

enum {
    MAX_CLIENTS = 64,
    HEADER_BYTES = 16384,
    /* These run from the start, whatever trickles in or out meanwhile. */
    REQUEST_MS = 10000,
    RESPONSE_MS = 60000,
    NICENESS = 5,
    /* What large answers took goes back to the system. */
    TRIM_EVERY_MS = 10000,
    SHORT_TOKEN = 16,
};

struct client {
    int socket;
    int64_t deadline; /* 0 once it has been cut off */
    bool used, has_headers;
    struct mw_bytes body;
};

struct mw_server {
    struct mw_server_options options;
    struct MHD_Daemon *http;
    char *address, *certificate, *key;
    int64_t started;
    int stop_fd;
    pthread_t thread;
    bool has_thread;
    struct client clients[MAX_CLIENTS];
    bool has_freed_place;
    struct mw_guess_limit guesses;
};

static int64_t monotonic_ms(void)
{
    return mw_monotonic_us() / 1000;
}

static void await_request(struct client *client)
{
    mw_bytes_release(&client->body);
    *client = (struct client){ client->socket, monotonic_ms() + REQUEST_MS, .used = true };
}

static void cut_off(struct client *client)
{
    shutdown(client->socket, SHUT_RDWR);
    client->deadline = 0;
}

/* When few places are left, whoever has kept us waiting longest goes, so that idle clients cannot lock others out. */
static void make_room(struct mw_server *server)
{
    struct client *oldest = NULL;
    size_t count = 0;
    for (struct client *client = server->clients; client < server->clients + MAX_CLIENTS; client++) {
        count += client->used && client->deadline;
        if (client->used && client->deadline && (!oldest || client->deadline < oldest->deadline))
            oldest = client;
    }
    if (oldest && count >= MAX_CLIENTS - 8)
        cut_off(oldest);
}

static void on_connection(void *context, struct MHD_Connection *connection, void **place,
                          enum MHD_ConnectionNotificationCode code)
{
    struct mw_server *server = context;
    struct client *client = *place;
    if (code == MHD_CONNECTION_NOTIFY_CLOSED && client) {
        mw_bytes_release(&client->body);
        *client = (struct client){ 0 };
        server->has_freed_place = true;
    } else if (code == MHD_CONNECTION_NOTIFY_STARTED) {
        make_room(server);
        for (client = server->clients; client < server->clients + MAX_CLIENTS && !*place; client++)
            if (!client->used) {
                client->socket = MHD_get_connection_info(connection, MHD_CONNECTION_INFO_CONNECTION_FD)->connect_fd;
                await_request(client);
                *place = client;
            }
    }
}

static struct client *client_of(struct MHD_Connection *connection)
{
    return MHD_get_connection_info(connection, MHD_CONNECTION_INFO_SOCKET_CONTEXT)->socket_context;
}

static void on_completed(void *context, struct MHD_Connection *connection, void **state,
                         enum MHD_RequestTerminationCode code)
{
    (void)context, (void)state, (void)code;
    if (client_of(connection))
        await_request(client_of(connection));
}

/* Called once the headers are in, then for each piece of the body, and once more at its end. */
static enum MHD_Result on_request(void *context, struct MHD_Connection *connection, const char *path,
                                  const char *method, const char *version, const char *piece, size_t *piece_size,
                                  void **state)
{
    (void)version, (void)state;
    struct mw_server *server = context;
    struct client *client = client_of(connection);
    if (!client || client->body.size + *piece_size > MW_MAX_BODY_BYTES)
        return MHD_NO;
    struct mw_exchange exchange = { &server->options, &server->guesses,   connection,     method,         path,
                                    &client->body,    mw_wall_clock_ms(), monotonic_ms(), server->started };
    if (!client->has_headers) {
        client->has_headers = true;
        const char *length = MHD_lookup_connection_value(connection, MHD_HEADER_KIND, "Content-Length");
        if (length && strtoull(length, NULL, 10) > MW_MAX_BODY_BYTES)
            return mw_exchange_refuse(&exchange, MHD_HTTP_CONTENT_TOO_LARGE, "the body is over 4096 bytes");
        return MHD_YES;
    }
    if (*piece_size) {
        mw_bytes_put(&client->body, piece, *piece_size);
        *piece_size = 0;
        return MHD_YES;
    }
    enum MHD_Result result = mw_exchange_answer(&exchange);
    client->deadline = monotonic_ms() + RESPONSE_MS;
    return result;
}

/* Cuts off those past their deadline, and returns whether any client is left. */
static bool enforce_deadlines(struct mw_server *server, int64_t now)
{
    bool any = false;
    for (struct client *client = server->clients; client < server->clients + MAX_CLIENTS; client++) {
        any |= client->used;
        if (client->used && client->deadline && client->deadline <= now)
            cut_off(client);
    }
    return any;
}

static void *serve(void *context)
{
    struct mw_server *server = context;
    pthread_setname_np(pthread_self(), "http");
    /* Within the daemon, polls come first. */
    if (server->options.is_healthy)
        setpriority(PRIO_PROCESS, (id_t)gettid(), getpriority(PRIO_PROCESS, 0) + NICENESS);
    struct pollfd waits[] = {
        { server->stop_fd, POLLIN, 0 },
        { MHD_get_daemon_info(server->http, MHD_DAEMON_INFO_EPOLL_FD)->epoll_fd, POLLIN, 0 },
    };
    for (int64_t trimmed = 0; !waits[0].revents;) {
        /* Taken first, so that nobody is blamed for time that another's answer took. */
        int64_t now = monotonic_ms();
        server->has_freed_place = false;
        MHD_run(server->http);
        MHD_UNSIGNED_LONG_LONG wanted_ms = MW_SECOND;
        bool busy = MHD_get_timeout(server->http, &wanted_ms) == MHD_YES;
        busy |= enforce_deadlines(server, now);
        if (!busy || now - trimmed > TRIM_EVERY_MS) {
            malloc_trim(0);
            trimmed = now;
        }
        /* Once it has been full, libmicrohttpd listens again only in the run after a place is freed. */
        int wait_ms = server->has_freed_place ? 0 : busy ? (int)MW_MIN(wanted_ms, MW_SECOND) : -1;
        poll(waits, MW_COUNT(waits), wait_ms);
    }
    return NULL;
}

static int bind_socket(const struct addrinfo *address)
{
    int listener = socket(address->ai_family, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0), on = 1;
    if (listener < 0 || (setsockopt(listener, SOL_SOCKET, SO_REUSEADDR, &on, sizeof(on)) == 0 &&
                         bind(listener, address->ai_addr, address->ai_addrlen) == 0 && listen(listener, 128) == 0))
        return listener;
    close(listener);
    return -1;
}

static int open_listener(struct mw_server *server, const struct mw_http_config *config, struct mw_error *err)
{
    char port[NI_MAXSERV];
    snprintf(port, sizeof(port), "%d", config->port);
    struct addrinfo *found;
    int status = getaddrinfo(config->host, port, &(struct addrinfo){ .ai_socktype = SOCK_STREAM }, &found);
    if (status != 0) {
        mw_error_set(err, MW_ERR_SYSTEM, "cannot listen on %s: %s", config->host, gai_strerror(status));
        return -1;
    }
    int listener = -1;
    for (const struct addrinfo *address = found; address && listener < 0; address = address->ai_next)
        if ((listener = bind_socket(address)) < 0)
            mw_error_set_errno(err, "cannot listen on %s port %s", config->host, port);
    freeaddrinfo(found);
    struct sockaddr_storage bound;
    socklen_t size = sizeof(bound);
    if (listener >= 0 && getsockname(listener, (struct sockaddr *)&bound, &size) == 0)
        getnameinfo((struct sockaddr *)&bound, size, NULL, 0, port, sizeof(port), NI_NUMERICSERV);
    bool bracketed = strchr(config->host, ':');
    server->address = mw_format("http%s://%s%s%s:%s/", config->tls.enabled ? "s" : "", bracketed ? "[" : "",
                                config->host, bracketed ? "]" : "", port);
    return listener;
}

static bool read_secrets(struct mw_server *server, const struct mw_http_config *config, struct mw_error *err)
{
    MW_AUTOFREE char *token = config->token_file ? mw_guard_read_token(config->token_file, err) : NULL;
    if (config->token_file && !token)
        return mw_fail_within(err, "http.token_file");
    if (token && strlen(token) < SHORT_TOKEN)
        mw_log(MW_LOG_WARNING, "%s: a token of under %d characters is easy to guess", config->token_file, SHORT_TOKEN);
    if (config->tls.enabled && !((server->certificate = mw_secret_file_read(config->tls.cert_file, err)) &&
                                 (server->key = mw_secret_file_read(config->tls.key_file, err))))
        return mw_fail_within(err, "http.tls");
    return true;
}

static bool start_http(struct mw_server *server, const struct mw_http_config *config, struct mw_error *err)
{
    int listener = open_listener(server, config, err);
    if (listener < 0)
        return false;
    struct MHD_OptionItem tls[] = {
        { MHD_OPTION_HTTPS_MEM_CERT, 0, server->certificate },
        { MHD_OPTION_HTTPS_MEM_KEY, 0, server->key },
        { MHD_OPTION_HTTPS_PRIORITIES, 0, "NORMAL:-VERS-TLS1.0:-VERS-TLS1.1" },
        { MHD_OPTION_END, 0, NULL },
    };
    // clang-format off
    server->http = MHD_start_daemon(
        MHD_USE_EPOLL | (config->tls.enabled ? MHD_USE_TLS : 0), 0, NULL, NULL, on_request, server,
        MHD_OPTION_LISTEN_SOCKET, listener,
        MHD_OPTION_CONNECTION_LIMIT, (unsigned)MAX_CLIENTS,
        MHD_OPTION_CONNECTION_MEMORY_LIMIT, (size_t)HEADER_BYTES,
        MHD_OPTION_NOTIFY_CONNECTION, on_connection, server,
        MHD_OPTION_NOTIFY_COMPLETED, on_completed, server,
        MHD_OPTION_ARRAY, config->tls.enabled ? tls : &tls[MW_COUNT(tls) - 1],
        MHD_OPTION_END);
    // clang-format on
    if (server->http)
        return true;
    /* Whether libmicrohttpd has closed it depends on where it failed; this frees the port in either case. */
    shutdown(listener, SHUT_RDWR);
    if (config->tls.enabled)
        return mw_fail(err, MW_ERR_INVALID, "http.tls: %s and %s are not a PEM certificate and its key",
                       config->tls.cert_file, config->tls.key_file);
    return mw_fail_errno(err, "cannot start the web server");
}

struct mw_server *mw_server_new(const struct mw_server_options *options, struct mw_error *err)
{
    MW_AUTO(mw_server) server = MW_NEW(struct mw_server, 1);
    server->options = *options;
    server->started = mw_wall_clock_ms();
    server->stop_fd = eventfd(0, EFD_CLOEXEC);
    if (!read_secrets(server, &options->station->http, err) || !start_http(server, &options->station->http, err))
        return NULL;
    server->has_thread = server->stop_fd >= 0 && pthread_create(&server->thread, NULL, serve, server) == 0;
    if (!server->has_thread) {
        mw_error_set(err, MW_ERR_SYSTEM, "cannot start the web server's thread");
        return NULL;
    }
    return MW_TAKE(server);
}

void mw_server_free(struct mw_server *server)
{
    if (!server)
        return;
    if (server->has_thread) {
        eventfd_write(server->stop_fd, 1);
        pthread_join(server->thread, NULL);
    }
    if (server->http)
        MHD_stop_daemon(server->http);
    if (server->stop_fd >= 0)
        close(server->stop_fd);
    free(server->address);
    free(server->certificate);
    free(server->key);
    free(server);
}

const char *mw_server_address(const struct mw_server *server)
{
    return server->address;
}
