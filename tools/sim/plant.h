#pragma once

/* Models of healthy machines. Each is a pure function of its seed, start and step. */

#include "base/random.h"
#include "base/timestamp.h"

#include <math.h>

#define MW_PLANT_TAGS 12

struct mw_plant_tag {
    const char *name;
    int decimals; /* the sensor's resolution */
    double high;  /* the fixed limit in the example station file; 0 for a tag that cannot wear */
};

struct mw_plant_step {
    int64_t time;
    double hours; /* since the step before */
    struct mw_random *random;
};

struct mw_plant {
    const char *name;
    const char *wearing_tag; /* unless the user names another */
    struct mw_plant_tag tags[MW_PLANT_TAGS];
    size_t power_tag;
    double rated_power;
    size_t state_size; /* the state starts zeroed */
    /* Fills values, and returns how far wear shows: 0 at standstill, 1 when running. */
    double (*advance)(void *state, const struct mw_plant_step *step, double *values);
};

extern const struct mw_plant mw_pumped_storage, mw_wind_turbine;

static inline double mw_plant_noise(const struct mw_plant_step *step, double deviation)
{
    return deviation * mw_random_normal(step->random);
}

/* A first-order lag. */
static inline double mw_plant_lag(const struct mw_plant_step *step, double *level, double target, double lag_hours)
{
    return *level += (target - *level) * (1 - exp(-step->hours / lag_hours));
}

/* An Ornstein-Uhlenbeck process of mean 0 and deviation 1, whatever the step. */
static inline double mw_plant_wander(const struct mw_plant_step *step, double *level, double memory_hours)
{
    double kept = exp(-step->hours / memory_hours);
    return *level = *level * kept + mw_plant_noise(step, sqrt(1 - kept * kept));
}

/* 1 on that day of the year, -1 half a year away. */
static inline double mw_plant_season(int64_t time, double peak_day)
{
    return cos(2 * M_PI * ((double)time / MW_DAY - peak_day) / 365.2425);
}

static inline double mw_plant_hour(int64_t time)
{
    return (double)(time - mw_time_floor(time, MW_DAY)) / MW_HOUR;
}

/* A bell of height 1. */
static inline double mw_plant_bump(double value, double centre, double width)
{
    double distance = (value - centre) / width;
    return exp(-distance * distance / 2);
}
