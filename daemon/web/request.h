#pragma once

/* A request and its answer, apart from HTTP, so that the report can ask what a browser asks. */

#include "base/json.h"
#include "store/store.h"
#include "web/server.h"

#define MW_MAX_PARAMETERS 8

struct mw_request {
    const struct mw_server_options *options; /* NULL for the report */
    const struct mw_station *station;
    struct mw_store *store;
    int64_t now;
    int64_t started; /* when the server did */
    const char *path;
    struct mw_parameter {
        const char *name, *value;
    } parameters[MW_MAX_PARAMETERS];
    size_t parameter_count;
    const struct mw_bytes *body;
    struct mw_bytes *answer;
};

/* Writes the answer. MW_ERR_USAGE becomes status 400, MW_ERR_INVALID 404, and the rest 503. */
typedef bool mw_handler(struct mw_request *request, struct mw_error *err);

static inline bool mw_request_is_for_report(const struct mw_request *request)
{
    return !request->options;
}

/* NULL if not given. */
const char *mw_request_text(const struct mw_request *request, const char *name);
/* These leave *value alone if the parameter was not given. */
bool mw_request_integer(const struct mw_request *request, const char *name, int64_t least, int64_t most, int64_t *value,
                        struct mw_error *err);
/* ISO 8601, in the station's zone unless it has an offset. */
bool mw_request_time(const struct mw_request *request, const char *name, int64_t *value, struct mw_error *err);
/* The unit that the parameter `unit` must name. */
const struct mw_unit *mw_request_unit(const struct mw_request *request, struct mw_error *err);

/* Appends the JSON to the answer and releases it. False for NULL. */
bool mw_request_put(struct mw_request *request, json_t *json);
/* Starts the next item of an array or object that has been opened. */
void mw_request_next_item(struct mw_request *request);
/* Appends `,VALUE` to a row, with null for a missing one. */
void mw_request_put_value(struct mw_request *request, double value);
