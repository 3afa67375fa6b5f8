#include "web/routes.h"

#include "base/text.h"

#include <string.h>

/* The server has one thread, so it waits only briefly for another writer. */
#define PATIENCE_MS 2000

static const struct mw_route routes[] = {
    { "/api/v1/status", mw_answer_status, MW_JSON_TYPE, { "unit", "limit", "cursor" } },
    { "/api/v1/runs", mw_answer_runs, MW_JSON_TYPE, { "unit", "limit", "cursor", "mode", "from", "until", "order" } },
    { "/api/v1/alarms", mw_answer_alarms, MW_JSON_TYPE, { "unit", "limit", "cursor" } },
    { "/api/v1/events", mw_answer_events, MW_JSON_TYPE, { "unit", "limit", "cursor", "from", "until", "order" } },
    { "/api/v1/commands", mw_answer_command, MW_JSON_TYPE, .changes = true },
    { "/healthz", mw_answer_health, MW_TEXT_TYPE },
    { "/metrics", mw_answer_metrics, "text/plain; version=0.0.4; charset=utf-8" },
    { "/data/station", mw_answer_station, MW_JSON_TYPE },
    { "/data/unit", mw_answer_unit, MW_JSON_TYPE, { "unit" } },
    { "/data/scores", mw_answer_scores, MW_JSON_TYPE, { "unit", "mode" } },
    { "/data/run", mw_answer_run, MW_JSON_TYPE, { "unit", "number" } },
    { "/data/series", mw_answer_series, MW_JSON_TYPE, { "unit", "tag", "mode", "from", "until" } },
    { "/data/degrees", mw_answer_degrees, MW_JSON_TYPE, { "unit", "from", "until" } },
    { "/data/waveforms", mw_answer_waveforms, MW_JSON_TYPE, { "unit", "point" } },
    { "/data/waveform", mw_answer_waveform, MW_JSON_TYPE, { "unit", "point", "time" } },
};

const struct mw_route *mw_route_find(const char *path)
{
    for (size_t i = 0; i < MW_COUNT(routes); i++)
        if (strcmp(routes[i].path, path) == 0)
            return &routes[i];
    return NULL;
}

/* A misspelt filter must not pass as no filter. */
static bool check_parameter(const struct mw_route *route, const char *name, struct mw_error *err)
{
    struct mw_nearest nearest = { .wanted = name };
    for (size_t i = 0; i < MW_MAX_PARAMETERS && route->parameters[i]; i++) {
        if (strcmp(route->parameters[i], name) == 0)
            return true;
        mw_nearest_offer(&nearest, route->parameters[i]);
    }
    return !nearest.best ||
           mw_fail(err, MW_ERR_USAGE, "unknown parameter \"%.40s\"; did you mean \"%s\"?", name, nearest.best);
}

bool mw_route_answer(const struct mw_route *route, struct mw_request *request, struct mw_error *err)
{
    for (size_t i = 0; i < request->parameter_count; i++) {
        const struct mw_parameter *given = &request->parameters[i];
        if (!check_parameter(route, given->name, err))
            return false;
        for (const struct mw_parameter *earlier = request->parameters; earlier < given; earlier++)
            if (strcmp(earlier->name, given->name) == 0)
                return mw_fail(err, MW_ERR_USAGE, "the parameter \"%.40s\" is given twice", given->name);
    }
    request->path = route->path;
    if (request->store)
        return route->handle(request, err);

    /* A connection for each request holds no memory at rest, and finds a database that was made or restored since. */
    MW_AUTO(mw_store)
    store = mw_store_open(request->station->database, route->changes ? MW_STORE_WRITE : MW_STORE_READ, err);
    if (!store) {
        err->code = MW_ERR_SYSTEM;
        return false;
    }
    mw_store_set_patience(store, PATIENCE_MS);
    struct mw_request with_store = *request;
    with_store.store = store;
    return route->handle(&with_store, err);
}
