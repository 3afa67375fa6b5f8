#pragma once

/* A plant's life as rows: the healthy model, plus wear and its repair. */

#include "base/memory.h"
#include "plant.h"

#include <stdio.h>

/* Wear is added to one tag and draws no random numbers, so a seed gives the same weather with and without it. */
struct mw_wear {
    const char *tag;        /* NULL for the plant's usual one */
    int64_t from, repair;   /* MW_END_OF_TIME for never */
    double rate_per_day;    /* at the onset, in the tag's unit; or else */
    int64_t limit_after_ms; /* the rate is chosen so that the tag first passes its limit about then */
    int64_t doubling_ms;    /* of the rate; 0 keeps it constant */
};

struct mw_scenario {
    const struct mw_plant *plant;
    uint64_t seed;
    int64_t start, end, step_ms;
    struct mw_wear wear;
};

struct mw_simulation;

/* On failure the error lists the plants. */
const struct mw_plant *mw_plant_find(const char *name, struct mw_error *err);

struct mw_simulation *mw_simulation_new(const struct mw_scenario *scenario, struct mw_error *err);
void mw_simulation_free(struct mw_simulation *simulation);
MW_DEFINE_AUTO(mw_simulation);

const struct mw_plant *mw_simulation_plant(const struct mw_simulation *simulation);
/* Gives the next row, rounded to the sensors' resolution; false at the scenario's end. */
bool mw_simulation_next(struct mw_simulation *simulation, int64_t *time, double values[MW_PLANT_TAGS]);
/* Writes all remaining rows under a header. */
bool mw_simulation_write_csv(struct mw_simulation *simulation, FILE *out, struct mw_error *err);
