#include "simulation.h"

#include <string.h>

/* Lets temperatures and reservoirs settle before the first row. */
#define WARM_UP_MS (3 * MW_DAY)

static const double powers_of_ten[] = { 1, 10, 100, 1000 };

struct mw_simulation {
    struct mw_scenario scenario;
    struct mw_random random;
    void *state;
    int64_t time;
    size_t worn_tag;
};

const struct mw_plant *mw_plant_find(const char *name, struct mw_error *err)
{
    static const struct mw_plant *const plants[] = { &mw_pumped_storage, &mw_wind_turbine };
    for (size_t i = 0; i < MW_COUNT(plants); i++)
        if (strcmp(plants[i]->name, name) == 0)
            return plants[i];
    mw_error_set(err, MW_ERR_USAGE, "no plant is called \"%s\"; there are %s and %s", name, plants[0]->name,
                 plants[1]->name);
    return NULL;
}

static double advance(struct mw_simulation *simulation, int64_t step_ms, double *values)
{
    struct mw_plant_step step = { simulation->time, (double)step_ms / MW_HOUR, &simulation->random };
    simulation->time += step_ms;
    return simulation->scenario.plant->advance(simulation->state, &step, values);
}

static void rewind_to_start(struct mw_simulation *simulation)
{
    const struct mw_scenario *scenario = &simulation->scenario;
    struct mw_random mixer = { scenario->seed };
    simulation->random.state = mw_random_next(&mixer);
    memset(simulation->state, 0, scenario->plant->state_size);
    double values[MW_PLANT_TAGS];
    for (simulation->time = scenario->start - WARM_UP_MS; simulation->time < scenario->start;)
        advance(simulation, MW_MINUTE, values);
}

/* The wear at that time, for an initial rate of 1 a day. */
static double wear_shape(const struct mw_wear *wear, int64_t time)
{
    if (time <= wear->from || time >= wear->repair)
        return 0;
    double days = (double)(time - wear->from) / MW_DAY;
    if (wear->doubling_ms == 0)
        return days;
    double growth = M_LN2 * MW_DAY / (double)wear->doubling_ms;
    return expm1(fmin(growth * days, 40)) / growth;
}

/* Lives the healthy life once, to find the least rate at which some reading passes the limit in time. */
static bool find_wear_rate(struct mw_simulation *simulation, struct mw_error *err)
{
    struct mw_wear *wear = &simulation->scenario.wear;
    const struct mw_plant_tag *tag = &simulation->scenario.plant->tags[simulation->worn_tag];
    double values[MW_PLANT_TAGS], past_limit = tag->high + 1 / powers_of_ten[tag->decimals];
    wear->rate_per_day = INFINITY;
    rewind_to_start(simulation);
    while (simulation->time <= wear->from + wear->limit_after_ms) {
        double shape = wear_shape(wear, simulation->time);
        shape *= advance(simulation, simulation->scenario.step_ms, values);
        if (shape > 0)
            wear->rate_per_day = fmin(wear->rate_per_day, (past_limit - values[simulation->worn_tag]) / shape);
    }
    return isfinite(wear->rate_per_day) ||
           mw_fail(err, MW_ERR_USAGE, "the unit does not run between the onset of wear and the time of the limit");
}

static bool find_worn_tag(struct mw_simulation *simulation, struct mw_error *err)
{
    const struct mw_plant *plant = simulation->scenario.plant;
    const char *name = simulation->scenario.wear.tag ? simulation->scenario.wear.tag : plant->wearing_tag;
    char choices[256] = "";
    for (size_t i = 0, used = 0; i < MW_PLANT_TAGS; i++) {
        if (plant->tags[i].high == 0)
            continue;
        simulation->worn_tag = i;
        if (strcmp(plant->tags[i].name, name) == 0)
            return true;
        used += snprintf(choices + used, sizeof(choices) - used, " %s", plant->tags[i].name);
    }
    return mw_fail(err, MW_ERR_USAGE, "\"%s\" cannot wear; choose from:%s", name, choices);
}

struct mw_simulation *mw_simulation_new(const struct mw_scenario *scenario, struct mw_error *err)
{
    MW_AUTO(mw_simulation) simulation = MW_NEW(struct mw_simulation, 1);
    simulation->scenario = *scenario;
    simulation->state = mw_alloc(1, scenario->plant->state_size);
    if (!find_worn_tag(simulation, err) || (scenario->wear.limit_after_ms > 0 && !find_wear_rate(simulation, err)))
        return NULL;
    rewind_to_start(simulation);
    return MW_TAKE(simulation);
}

void mw_simulation_free(struct mw_simulation *simulation)
{
    if (simulation)
        free(simulation->state);
    free(simulation);
}

const struct mw_plant *mw_simulation_plant(const struct mw_simulation *simulation)
{
    return simulation->scenario.plant;
}

bool mw_simulation_next(struct mw_simulation *simulation, int64_t *time, double values[MW_PLANT_TAGS])
{
    const struct mw_scenario *scenario = &simulation->scenario;
    if (simulation->time >= scenario->end)
        return false;
    *time = simulation->time;
    double showing = advance(simulation, scenario->step_ms, values);
    values[simulation->worn_tag] += showing * scenario->wear.rate_per_day * wear_shape(&scenario->wear, *time);
    for (size_t i = 0; i < MW_PLANT_TAGS; i++) {
        double scale = powers_of_ten[scenario->plant->tags[i].decimals];
        values[i] = rint(MW_CLAMP(values[i], -1e9, 1e9) * scale) / scale + 0.0; /* adding 0 turns -0 into 0 */
    }
    return true;
}

/* Several times faster than printf, which would be most of the work. */
static char *put_decimal(char *out, double value, int decimals)
{
    char digits[24];
    int count = 0;
    for (int64_t rest = llrint(fabs(value) * powers_of_ten[decimals]); rest > 0 || count <= decimals; rest /= 10)
        digits[count++] = (char)('0' + rest % 10);
    if (value < 0)
        *out++ = '-';
    while (count > 0) {
        if (count == decimals)
            *out++ = '.';
        *out++ = digits[--count];
    }
    return out;
}

bool mw_simulation_write_csv(struct mw_simulation *simulation, FILE *out, struct mw_error *err)
{
    const struct mw_plant_tag *tags = simulation->scenario.plant->tags;
    fputs("time", out);
    for (size_t i = 0; i < MW_PLANT_TAGS; i++)
        fprintf(out, ",%s", tags[i].name);
    fputc('\n', out);

    int64_t time;
    double values[MW_PLANT_TAGS];
    while (!ferror(out) && mw_simulation_next(simulation, &time, values)) {
        char line[512], *end = stpcpy(line, mw_time_text(time).text);
        for (size_t i = 0; i < MW_PLANT_TAGS; i++) {
            *end++ = ',';
            end = put_decimal(end, values[i], tags[i].decimals);
        }
        *end++ = '\n';
        fwrite(line, 1, end - line, out);
    }
    return (fflush(out) == 0 && !ferror(out)) || mw_fail_errno(err, "cannot write the rows");
}
