/* A 300 MW reversible pump-turbine: it pumps at night and generates at the morning and evening peaks. */

#include "base/memory.h"
#include "plant.h"

enum {
    SPEED,
    POWER,
    UPPER_LEVEL,
    LOWER_LEVEL,
    GATE,
    COOLING_WATER,
    UPPER_X,
    LOWER_X,
    TURBINE_X,
    HEAD_COVER,
    THRUST_PAD,
    STATOR,
};

#define RATED_RPM 333.3
#define RATED_MW 300.0
#define RATED_HEAD_M 440.0
#define STORAGE_MWH 2700.0
#define PUMP_EFFICIENCY 0.8
#define RUN_UP_HOURS (2.0 / 60)
#define LOADING_HOURS (3.0 / 60)

struct duty {
    double from_hour, until_hour;
    int direction; /* 1 generates, -1 pumps */
};

struct unit {
    int64_t planned_day;
    struct duty duties[3];
    double drawn;          /* the share of the upper reservoir that is empty */
    double speed, load;    /* shares of rated; negative when pumping */
    double set_point;      /* of the load */
    int64_t next_dispatch; /* when the set point changes */
    double weather, river, seating[4];
    double stator_rise, pad_rise;
};

static void plan_day(struct unit *unit, const struct mw_plant_step *step, int64_t day)
{
    struct mw_random *random = step->random;
    bool weekend = (day / MW_DAY + 3) % 7 >= 5;
    double night = mw_random_uniform(random, 0, 0.8), morning = mw_random_uniform(random, 7.6, 8.8);
    double evening = mw_random_uniform(random, 16.5, 18) + 0.7 * mw_plant_season(day, 172);
    unit->duties[0] = (struct duty){ night, night + mw_random_uniform(random, 5.6, 6.5), -1 };
    unit->duties[1] = (struct duty){ morning, morning + mw_random_uniform(random, 2.4, 3.8), 1 };
    unit->duties[2] = (struct duty){ evening, evening + mw_random_uniform(random, 2.8, 4.4), 1 };
    if (mw_random_uniform(random, 0, 1) < (weekend ? 0.6 : 0.05))
        unit->duties[1].direction = 0;
    unit->planned_day = day;
}

/* A duty ends early when the upper reservoir is full or empty. */
static int wanted_direction(struct unit *unit, const struct mw_plant_step *step)
{
    int64_t day = mw_time_floor(step->time, MW_DAY);
    if (day != unit->planned_day)
        plan_day(unit, step, day);
    double hour = mw_plant_hour(step->time);
    for (size_t i = 0; i < MW_COUNT(unit->duties); i++) {
        struct duty *duty = &unit->duties[i];
        if (hour < duty->from_hour || hour >= duty->until_hour)
            continue;
        if (duty->direction > 0 ? unit->drawn >= 1 : unit->drawn <= 0)
            duty->direction = 0;
        return duty->direction;
    }
    return 0;
}

/* The dispatcher avoids the rough zone around half load, but not always. */
static void dispatch(struct unit *unit, const struct mw_plant_step *step)
{
    if (step->time < unit->next_dispatch)
        return;
    bool low = mw_random_uniform(step->random, 0, 1) < 0.1;
    unit->set_point = low ? mw_random_uniform(step->random, 0.42, 0.62) : mw_random_uniform(step->random, 0.62, 1);
    unit->next_dispatch = step->time + (int64_t)(mw_random_uniform(step->random, 15, 60) * MW_MINUTE);
}

static double approach(double value, double target, double most)
{
    return fabs(target - value) <= most ? target : value + copysign(most, target - value);
}

/* Speed comes before load on the way up, and goes after it on the way down. */
static void operate(struct unit *unit, const struct mw_plant_step *step, double head)
{
    int direction = wanted_direction(unit, step);
    dispatch(unit, step);
    double pump_load = -1 + 0.9 * (head / RATED_HEAD_M - 1);
    double target = direction == 0 || unit->speed != direction ? 0 : direction > 0 ? unit->set_point : pump_load;
    if (unit->load == 0)
        unit->speed = approach(unit->speed, direction, step->hours / RUN_UP_HOURS);
    unit->load = approach(unit->load, target, step->hours / LOADING_HOURS);
    unit->drawn += unit->load * (unit->load < 0 ? PUMP_EFFICIENCY : 1) * RATED_MW * step->hours / STORAGE_MWH;
}

static void sense_temperatures(struct unit *unit, const struct mw_plant_step *step, double water, double *values)
{
    double turning = fabs(unit->speed), load = fabs(unit->load);
    mw_plant_lag(step, &unit->stator_rise, 14 * turning + 48 * load * load, turning > 0 ? 0.9 : 3);
    mw_plant_lag(step, &unit->pad_rise, 27 * turning + (unit->load < 0 ? 9 : 7) * load, turning > 0 ? 0.4 : 2);
    values[COOLING_WATER] = water + mw_plant_noise(step, 0.05);
    values[STATOR] = 16 + 0.8 * water + unit->stator_rise + mw_plant_noise(step, 0.3);
    values[THRUST_PAD] = 18 + 0.55 * water + unit->pad_rise + mw_plant_noise(step, 0.15);
}

static void sense_vibration(struct unit *unit, const struct mw_plant_step *step, double head, double water,
                            double *values)
{
    /* What each cause adds to each channel, from UPPER_X to HEAD_COVER. */
    static const struct {
        double turning, load, rough, head, warm, water, pumping;
    } gains[] = {
        { 72, 30, 30, 6, 12, 0.35, 8 },
        { 60, 18, 34, 5, 6, 0.3, -6 },
        { 88, -14, 62, 9, 0, 0.2, 16 },
        { 0.75, 0.25, 0.8, 0.1, 0, 0, 0.25 },
    };
    double turning = fabs(unit->speed), load = fabs(unit->load), off_head = (head - RATED_HEAD_M) / 20;
    /* The draft-tube vortex of part load, which moves with the head. */
    double rough = unit->load > 0 ? mw_plant_bump(load, 0.5 + 0.02 * off_head, 0.07) : 0;
    for (size_t i = 0; i < MW_COUNT(gains); i++) {
        double level = gains[i].turning + gains[i].load * load * load + gains[i].rough * rough +
                       gains[i].head * (off_head + 0.4 * off_head * off_head) + gains[i].warm * unit->stator_rise / 60 +
                       gains[i].water * (water - 11) + (unit->speed < 0 ? gains[i].pumping : 0);
        double scatter =
            0.008 * mw_plant_wander(step, &unit->seating[i], 3) + mw_plant_noise(step, 0.022 + 0.02 * rough);
        double floor = gains[i].turning * fabs(0.02 + mw_plant_noise(step, 0.003));
        values[UPPER_X + i] = fmax(floor, turning * level * (1 + scatter));
    }
}

static double advance(void *state, const struct mw_plant_step *step, double *values)
{
    struct unit *unit = state;
    double water = 11 + 7 * mw_plant_season(step->time, 215) + 0.9 * mw_plant_wander(step, &unit->weather, 120);
    double upper = 735 - 22 * unit->drawn;
    double lower =
        280 + 9 * unit->drawn + 3 * mw_plant_season(step->time, 130) + mw_plant_wander(step, &unit->river, 240);
    double head = upper - lower;
    operate(unit, step, head);

    double opening = unit->speed < 0 ? 74 * -unit->load : 9 * unit->speed + 80 * unit->load;
    values[SPEED] = unit->speed * (RATED_RPM + mw_plant_noise(step, 0.12));
    values[POWER] = unit->load * RATED_MW + (unit->load != 0 ? mw_plant_noise(step, 0.8) : 0);
    values[UPPER_LEVEL] = upper + mw_plant_noise(step, 0.02);
    values[LOWER_LEVEL] = lower + mw_plant_noise(step, 0.02);
    values[GATE] = opening * pow(RATED_HEAD_M / head, 1.5) * (1 + mw_plant_noise(step, 0.002));
    sense_temperatures(unit, step, water, values);
    sense_vibration(unit, step, head, water, values);
    return fabs(unit->speed);
}

const struct mw_plant mw_pumped_storage = {
    .name = "pumped-storage",
    .wearing_tag = "upper_x",
    .tags = {
        [SPEED] = { "speed", 1 },
        [POWER] = { "power", 1 },
        [UPPER_LEVEL] = { "upper_level", 2 },
        [LOWER_LEVEL] = { "lower_level", 2 },
        [GATE] = { "gate", 1 },
        [COOLING_WATER] = { "cooling_water", 1 },
        [UPPER_X] = { "upper_x", 1, 250 },
        [LOWER_X] = { "lower_x", 1, 250 },
        [TURBINE_X] = { "turbine_x", 1, 300 },
        [HEAD_COVER] = { "head_cover", 2, 4 },
        [THRUST_PAD] = { "thrust_pad", 1, 80 },
        [STATOR] = { "stator", 1, 120 },
    },
    .power_tag = POWER,
    .rated_power = RATED_MW,
    .state_size = sizeof(struct unit),
    .advance = advance,
};
