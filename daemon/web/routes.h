#pragma once

#include "web/request.h"

#define MW_JSON_TYPE "application/json"
#define MW_TEXT_TYPE "text/plain; charset=utf-8"

struct mw_route {
    const char *path;
    mw_handler *handle;
    const char *type;
    const char *parameters[MW_MAX_PARAMETERS]; /* those that it takes */
    bool changes;                              /* takes POST and a token */
};

/* NULL if there is none. */
const struct mw_route *mw_route_find(const char *path);
/* Checks the parameters, opens the database unless the request has it open, and runs the handler. */
bool mw_route_answer(const struct mw_route *route, struct mw_request *request, struct mw_error *err);

/* For other programs: api.c, station_metrics.c */
mw_handler mw_answer_status, mw_answer_runs, mw_answer_alarms, mw_answer_events, mw_answer_command;
mw_handler mw_answer_health, mw_answer_metrics;
/* For the pages: page_data.c, series.c */
mw_handler mw_answer_station, mw_answer_unit, mw_answer_run, mw_answer_waveforms, mw_answer_waveform;
mw_handler mw_answer_scores, mw_answer_series, mw_answer_degrees;
/* What /data/unit answers. */
json_t *mw_describe_unit(const struct mw_request *request, const struct mw_unit *unit, struct mw_error *err);
