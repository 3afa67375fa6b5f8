#include "web/exchange.h"

#include "base/log.h"

#include "web/assets.h"
#include "web/routes.h"

#include <netdb.h>
#include <stdio.h>
#include <string.h>

static const char *const fixed_headers[][2] = {
    { "Content-Security-Policy", "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
                                 "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'" },
    { "X-Content-Type-Options", "nosniff" },
    { "Cross-Origin-Resource-Policy", "same-origin" },
    { "Referrer-Policy", "same-origin" },
    { "Cache-Control", "no-store" },
};

static const char *header(const struct mw_exchange *exchange, const char *name)
{
    return MHD_lookup_connection_value(exchange->connection, MHD_HEADER_KIND, name);
}

static enum MHD_Result respond(const struct mw_exchange *exchange, unsigned status, const char *type,
                               struct MHD_Response *response)
{
    if (!response)
        return MHD_NO;
    MHD_add_response_header(response, "Content-Type", type);
    for (size_t i = 0; i < MW_COUNT(fixed_headers); i++)
        MHD_add_response_header(response, fixed_headers[i][0], fixed_headers[i][1]);
    if (status == MHD_HTTP_UNAUTHORIZED)
        MHD_add_response_header(response, "WWW-Authenticate", "Bearer");
    if (status == MHD_HTTP_METHOD_NOT_ALLOWED) {
        const struct mw_route *route = mw_route_find(exchange->path);
        MHD_add_response_header(response, "Allow", route && route->changes ? "POST" : "GET, HEAD");
    }
    enum MHD_Result result = MHD_queue_response(exchange->connection, status, response);
    MHD_destroy_response(response);
    return result;
}

enum MHD_Result mw_exchange_refuse(const struct mw_exchange *exchange, unsigned status, const char *why)
{
    json_auto_t *json = json_pack("{s:o}", "error", mw_json_text(why));
    char *text = mw_json_dump(json);
    return respond(exchange, status, MW_JSON_TYPE,
                   MHD_create_response_from_buffer(strlen(text), text, MHD_RESPMEM_MUST_FREE));
}

static void name_client(const struct mw_exchange *exchange, char *name, size_t size)
{
    const union MHD_ConnectionInfo *info =
        MHD_get_connection_info(exchange->connection, MHD_CONNECTION_INFO_CLIENT_ADDRESS);
    if (!info || getnameinfo(info->client_addr, sizeof(struct sockaddr_in6), name, size, NULL, 0, NI_NUMERICHOST) != 0)
        snprintf(name, size, "unknown");
}

/* 200 if the request may change something, else the status to refuse it with. */
static unsigned check_authority(const struct mw_exchange *exchange, struct mw_error *why)
{
    const char *token_file = exchange->options->station->http.token_file;
    char client[sizeof(exchange->guesses->guessers[0].address)];
    name_client(exchange, client, sizeof(client));
    if (!mw_guard_same_origin(header(exchange, "Origin"), header(exchange, "Host"))) {
        mw_error_set(why, MW_ERR_INVALID, "the request comes from a page of another site");
        return MHD_HTTP_FORBIDDEN;
    }
    if (!token_file) {
        mw_error_set(why, MW_ERR_INVALID, "this server is read-only: the station file has no http.token_file");
        return MHD_HTTP_FORBIDDEN;
    }
    if (!mw_guess_allowed(exchange->guesses, client, exchange->monotonic)) {
        mw_error_set(why, MW_ERR_INVALID, "too many wrong tokens; wait a few seconds");
        return MHD_HTTP_TOO_MANY_REQUESTS;
    }
    /* Read each time, so that it can be changed without a restart. */
    MW_AUTOFREE char *token = mw_guard_read_token(token_file, why);
    /* A proxy that asks for a login needs Authorization for itself. */
    const char *own_header = header(exchange, "X-Millwatch-Authorization");
    if (token && mw_guard_bears_token(own_header ? own_header : header(exchange, "Authorization"), token))
        return MHD_HTTP_OK;
    mw_guess_failed(exchange->guesses, client, exchange->monotonic);
    if (!token)
        return MHD_HTTP_SERVICE_UNAVAILABLE;
    mw_log(MW_LOG_INFO, "http: refused a command from %s: wrong or missing token", client);
    mw_error_set(why, MW_ERR_INVALID, "the token is wrong or missing");
    return MHD_HTTP_UNAUTHORIZED;
}

static enum MHD_Result take_parameter(void *context, enum MHD_ValueKind kind, const char *name, const char *value)
{
    (void)kind;
    struct mw_request *request = context;
    if (*name && request->parameter_count++ < MW_MAX_PARAMETERS)
        request->parameters[request->parameter_count - 1] = (struct mw_parameter){ name, value ? value : "" };
    return MHD_YES;
}

static enum MHD_Result answer_route(const struct mw_exchange *exchange, const struct mw_route *route)
{
    struct mw_error err = { 0 };
    unsigned status = route->changes ? check_authority(exchange, &err) : MHD_HTTP_OK;
    if (status != MHD_HTTP_OK)
        return mw_exchange_refuse(exchange, status, err.message);
    MW_SCOPED(mw_bytes) answer = { 0 };
    struct mw_request request = {
        .options = exchange->options,
        .station = exchange->options->station,
        .now = exchange->wall,
        .started = exchange->started,
        .body = exchange->body,
        .answer = &answer,
    };
    MHD_get_connection_values(exchange->connection, MHD_GET_ARGUMENT_KIND, take_parameter, &request);
    if (request.parameter_count > MW_MAX_PARAMETERS)
        return mw_exchange_refuse(exchange, MHD_HTTP_BAD_REQUEST, "too many parameters");
    if (!mw_route_answer(route, &request, &err)) {
        status = err.code == MW_ERR_USAGE     ? MHD_HTTP_BAD_REQUEST
                 : err.code == MW_ERR_INVALID ? MHD_HTTP_NOT_FOUND
                                              : MHD_HTTP_SERVICE_UNAVAILABLE;
        return mw_exchange_refuse(exchange, status, err.message);
    }
    return respond(exchange, MHD_HTTP_OK, route->type,
                   MHD_create_response_from_buffer(answer.size, MW_TAKE(answer.data), MHD_RESPMEM_MUST_FREE));
}

enum MHD_Result mw_exchange_answer(const struct mw_exchange *exchange)
{
    const char *path = exchange->path, *method = exchange->method, *host = header(exchange, "Host");
    /* Load balancers often check health with no Host at all, which a browser never does. */
    bool is_bare_check = !host && strcmp(path, "/healthz") == 0;
    if (!is_bare_check && !mw_guard_knows_host(&exchange->options->station->http, host))
        return mw_exchange_refuse(exchange, MHD_HTTP_FORBIDDEN,
                                  "this server does not go by that name; add it to http.hosts in the station file");
    const struct mw_route *route = mw_route_find(path);
    const struct mw_embedded *asset = path[0] != '/' ? NULL : mw_asset_find(path[1] ? path + 1 : "index.html");
    if (!route && !asset)
        return mw_exchange_refuse(exchange, MHD_HTTP_NOT_FOUND, "there is nothing at this path");
    bool reads = strcmp(method, "GET") == 0 || strcmp(method, "HEAD") == 0;
    if (route && route->changes ? strcmp(method, "POST") != 0 : !reads)
        return mw_exchange_refuse(exchange, MHD_HTTP_METHOD_NOT_ALLOWED, "this path does not take that method");
    if (route)
        return answer_route(exchange, route);
    return respond(exchange, MHD_HTTP_OK, mw_asset_type(asset),
                   MHD_create_response_from_buffer(asset->size, (void *)asset->data, MHD_RESPMEM_PERSISTENT));
}
