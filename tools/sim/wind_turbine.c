/* A geared 2 MW turbine with variable speed and pitch. */

#include "base/memory.h"
#include "plant.h"

enum {
    WIND_SPEED,
    POWER,
    GENERATOR_SPEED,
    PITCH,
    AMBIENT,
    NACELLE,
    GEARBOX_OIL,
    GEARBOX_BEARING,
    GENERATOR_BEARING,
    STATOR,
    GEARBOX_VIBRATION,
    TOWER_SWAY,
};

#define RATED_KW 2000.0
#define RATED_RPM 1680.0
#define LOWEST_RPM 1050.0
#define RATED_WIND 12.0
#define TOWER_RESONANCE_RPM 1220.0

struct turbine {
    double east, north, gust, weather, cooler;
    double mean_wind; /* over ten minutes, which the controller starts and stops by */
    bool running;
    double rpm, load;
    double nacelle_rise, oil_rise, gear_rise, generator_rise, stator_rise;
};

/* Two Gaussian components give the Rayleigh distribution of real sites. */
static double blow(struct turbine *turbine, const struct mw_plant_step *step)
{
    double scale = 5.6 + 0.8 * mw_plant_season(step->time, 15);
    double weather = hypot(mw_plant_wander(step, &turbine->east, 40), mw_plant_wander(step, &turbine->north, 40));
    double daily = 1 + 0.08 * cos(2 * M_PI * (mw_plant_hour(step->time) - 15) / 24);
    return fmax(0, scale * weather * daily * (1 + 0.08 * mw_plant_wander(step, &turbine->gust, 0.1)));
}

static void operate(struct turbine *turbine, const struct mw_plant_step *step, double wind, double ambient)
{
    double mean = mw_plant_lag(step, &turbine->mean_wind, wind, 1.0 / 6);
    turbine->running = turbine->running ? mean > 3 && mean < 25 : mean > 3.8 && mean < 22;
    double density = 288 / (273 + ambient), available = density * pow(wind / RATED_WIND, 3) * 1.15;
    double load = fmax(0.012, available / pow(1 + pow(available, 6), 1.0 / 6));
    double rpm = MW_CLAMP(175 * wind, LOWEST_RPM, RATED_RPM);
    mw_plant_lag(step, &turbine->rpm, turbine->running ? rpm : 0, 0.01);
    turbine->load = turbine->running && turbine->rpm > 0.95 * LOWEST_RPM ? load : 0;
}

static void sense_temperatures(struct turbine *turbine, const struct mw_plant_step *step, double ambient,
                               double *values)
{
    double turning = turbine->rpm / RATED_RPM, load = turbine->load;
    double cooling = 1 + 0.015 * mw_plant_wander(step, &turbine->cooler, 8);
    double nacelle = ambient + mw_plant_lag(step, &turbine->nacelle_rise, 4 + 4 * turning + 6 * load, 1.5);
    /* The oil's thermostat takes out most of the weather. */
    double oil = 22 + 0.3 * nacelle + mw_plant_lag(step, &turbine->oil_rise, (15 * turning + 11 * load) * cooling, 1.2);
    mw_plant_lag(step, &turbine->gear_rise, 6 * turning * turning + 7 * load, 0.3);
    mw_plant_lag(step, &turbine->generator_rise, (17 * turning + 16 * load) * cooling, 1);
    mw_plant_lag(step, &turbine->stator_rise, (20 * turning + 56 * load * load) * cooling, 0.8);
    values[AMBIENT] = ambient + mw_plant_noise(step, 0.1);
    values[NACELLE] = nacelle + mw_plant_noise(step, 0.2);
    values[GEARBOX_OIL] = oil + mw_plant_noise(step, 0.2);
    values[GEARBOX_BEARING] = oil + turbine->gear_rise + mw_plant_noise(step, 0.4);
    values[GENERATOR_BEARING] = 8 + 0.8 * nacelle + turbine->generator_rise + mw_plant_noise(step, 0.4);
    values[STATOR] = 6 + 0.9 * nacelle + turbine->stator_rise + mw_plant_noise(step, 0.6);
}

static double advance(void *state, const struct mw_plant_step *step, double *values)
{
    struct turbine *turbine = state;
    double wind = blow(turbine, step);
    double ambient = 10 + 9 * mw_plant_season(step->time, 200) + 3 * mw_plant_wander(step, &turbine->weather, 72) +
                     3 * cos(2 * M_PI * (mw_plant_hour(step->time) - 14) / 24);
    operate(turbine, step, wind, ambient);

    double turning = turbine->rpm / RATED_RPM, resonance = mw_plant_bump(turbine->rpm, TOWER_RESONANCE_RPM, 50);
    values[WIND_SPEED] = wind * (1 + mw_plant_noise(step, 0.02));
    values[POWER] = RATED_KW * turbine->load * (1 + mw_plant_noise(step, 0.008));
    values[GENERATOR_SPEED] = turbine->rpm * (1 + mw_plant_noise(step, 0.003));
    values[PITCH] = (turbine->running ? 6.2 * sqrt(fmax(0, wind - RATED_WIND)) : 88) + mw_plant_noise(step, 0.1);
    sense_temperatures(turbine, step, ambient, values);
    values[GEARBOX_VIBRATION] = (0.05 + 0.9 * turning + 0.7 * turbine->load) * (1 + mw_plant_noise(step, 0.04));
    values[TOWER_SWAY] = (0.01 + 0.005 * wind + 0.02 * turning + 0.06 * resonance) * (1 + mw_plant_noise(step, 0.07));
    return fmin(1, turbine->rpm / LOWEST_RPM);
}

const struct mw_plant mw_wind_turbine = {
    .name = "wind-turbine",
    .wearing_tag = "gearbox_bearing",
    .tags = {
        [WIND_SPEED] = { "wind_speed", 2 },
        [POWER] = { "power", 1 },
        [GENERATOR_SPEED] = { "generator_speed", 1 },
        [PITCH] = { "pitch", 1 },
        [AMBIENT] = { "ambient", 1 },
        [NACELLE] = { "nacelle", 1 },
        [GEARBOX_OIL] = { "gearbox_oil", 1, 80 },
        [GEARBOX_BEARING] = { "gearbox_bearing", 1, 95 },
        [GENERATOR_BEARING] = { "generator_bearing", 1, 95 },
        [STATOR] = { "stator", 1, 145 },
        [GEARBOX_VIBRATION] = { "gearbox_vibration", 2, 3.5 },
        [TOWER_SWAY] = { "tower_sway", 3, 0.3 },
    },
    .power_tag = POWER,
    .rated_power = RATED_KW,
    .state_size = sizeof(struct turbine),
    .advance = advance,
};
