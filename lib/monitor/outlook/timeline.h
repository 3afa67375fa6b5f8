#pragma once

/* Forecasts and remaining life in calendar terms, and their JSON. Frames have width 1 and no missing value. */

#include "base/frame.h"
#include "base/json.h"
#include "prognosis/forecast.h"
#include "prognosis/life.h"

/* A unit's wear is taken to rest in a standstill that goes on for longer. */
#define MW_LONGEST_PAUSE_DAYS 7

enum mw_pace {
    MW_PACE_CALENDAR,  /* wear goes on in gaps */
    MW_PACE_OPERATION, /* it rests in a long standstill */
    MW_PACE_DUTY,      /* each point is one step, and they come as often as they lately have */
};

/* The points with their times in days, the last at 0. */
struct mw_timeline {
    struct mw_series series; /* borrows the frame's values */
    int64_t end;             /* MW_NO_TIME if there is no point */
    double *days;
};

struct mw_timeline mw_timeline_of(const struct mw_frame *points, enum mw_pace pace);
void mw_timeline_release(struct mw_timeline *timeline);

/* To the millisecond, and no further than the year 9999. MW_NO_TIME for NAN. */
int64_t mw_days_after(int64_t time, double days);

/* Adds method, steps, backtest, as_of, origins, tested_steps and note. */
void mw_forecast_to_json(const struct mw_forecast *forecast, int64_t as_of, json_t *object);
/* Adds state, days, low, high, due, earliest, latest, as_of, level, threshold and reason, which is taken from
 * life->trend if NULL. */
void mw_life_to_json(const struct mw_life *life, int64_t as_of, double threshold, const char *reason, json_t *object);
/* One sentence on such an object, for people. The caller frees it. */
char *mw_life_sentence(const json_t *object, const char *name, const char *unit);
