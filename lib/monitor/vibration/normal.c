#include "monitor/vibration/normal.h"

#include "base/stats.h"

#include <math.h>
#include <string.h>
#include <strings.h>

#define AT_REST_SHARE 0.1
/* Shaft lines change with speed, and resonances lie in wait, so they are judged only at speeds near those learnt. */
#define SPEED_MARGIN 0.1
#define FAINT_SHARE 0.8
#define SURE_PROBABILITY 0.8

/* The growth over the baseline's median that makes a line a fault. The shaft's own is the steadiest. */
#define GROWTH 2.0
#define UNBALANCE_GROWTH 1.6
#define OVER_HIGH 1.3
/* A line under this share of the healthy RMS is of no consequence, however it has grown. */
#define LEAST_SHARE_OF_RMS 0.05

/* No sound bearing shows so clear a family of lines, so it counts even if the baseline has it too. */
#define CLEAR_BEARING 0.7
/* A family too weak to be a finding by itself counts once it has grown this much. */
#define WEAK_BEARING 0.3
#define WEAK_BEARING_GROWTH 3.0

/* What a baseline needs of a reading. */
struct sample {
    double rms, shaft_hz, levels[MW_FAULT_COUNT];
};

bool mw_readings_load_steady(struct mw_store *store, struct mw_point_key key, const struct mw_run *run,
                             int64_t record_every_ms, struct mw_readings *readings, struct mw_error *err)
{
    return run->steady_first == MW_NO_TIME ||
           mw_readings_load(store, key, run->steady_first, run->steady_last + record_every_ms, readings, err);
}

bool mw_reading_is_at_rest(const struct mw_reading *reading, double running_rms)
{
    return reading->shaft_hz == 0 || reading->rms < AT_REST_SHARE * running_rms;
}

/* Of one member of the samples, which is given by its place in the first. */
static double quantile_of(const struct sample *samples, size_t count, const double *member, double least_rms,
                          double fraction)
{
    size_t offset = (size_t)((const char *)member - (const char *)samples), taken = 0;
    MW_AUTOFREE double *values = MW_NEW(double, count);
    for (size_t i = 0; i < count; i++)
        if (samples[i].rms >= least_rms)
            memcpy(&values[taken++], (const char *)&samples[i] + offset, sizeof(double));
    return mw_quantile(values, taken, fraction);
}

static struct mw_normal summarise(const struct sample *samples, size_t count)
{
    /* A point with a fixed speed knows of a stop only by the quiet. */
    double least_rms = AT_REST_SHARE * quantile_of(samples, count, &samples->rms, 0, 0.9);
    struct mw_normal normal = {
        .count = count,
        .rms = quantile_of(samples, count, &samples->rms, least_rms, 0.5),
        .slowest_hz = quantile_of(samples, count, &samples->shaft_hz, least_rms, 0.02),
        .fastest_hz = quantile_of(samples, count, &samples->shaft_hz, least_rms, 0.98),
    };
    for (enum mw_fault fault = 0; fault < MW_FAULT_COUNT; fault++) {
        normal.usual[fault] = quantile_of(samples, count, &samples->levels[fault], least_rms, 0.5);
        normal.high[fault] = quantile_of(samples, count, &samples->levels[fault], least_rms, 0.95);
    }
    return normal;
}

bool mw_normal_learn(struct mw_normal *normal, struct mw_store *store, struct mw_point_key key,
                     const struct mw_runs *runs, int64_t record_every_ms, size_t least, struct mw_error *err)
{
    MW_AUTOFREE struct sample *samples = NULL;
    size_t count = 0, capacity = 0;
    for (size_t run = 0; run < runs->count; run++) {
        MW_SCOPED(mw_readings) readings = { 0 };
        if (!mw_readings_load_steady(store, key, &runs->items[run], record_every_ms, &readings, err))
            return false;
        for (size_t i = 0; i < readings.count; i++) {
            const struct mw_reading *reading = &readings.items[i];
            if (reading->clipped || mw_reading_is_at_rest(reading, NAN))
                continue;
            samples = mw_reserve(samples, &capacity, count + 1, sizeof(*samples));
            samples[count] = (struct sample){ reading->rms, reading->shaft_hz };
            for (enum mw_fault fault = 0; fault < MW_FAULT_COUNT; fault++)
                samples[count].levels[fault] = reading->signatures[fault].level;
            count++;
        }
    }
    *normal = samples && count >= least ? summarise(samples, count) : (struct mw_normal){ 0 };
    return true;
}

/* With no baseline, `usual` and `high` are NAN, and a finding counts as it is. */
static enum mw_sight judge_bearing(const struct mw_signature *signature, double usual, double high)
{
    bool has_grown = isnan(usual) || signature->level >= fmax(GROWTH * usual, high);
    bool has_grown_much = signature->level >= fmax(WEAK_BEARING_GROWTH * usual, OVER_HIGH * high);
    if (signature->presence >= (has_grown_much ? WEAK_BEARING : has_grown ? MW_FINDING_FROM : CLEAR_BEARING))
        return MW_SIGHT_SEEN;
    return signature->presence >= (has_grown ? WEAK_BEARING : MW_FINDING_FROM) ? MW_SIGHT_FAINT : MW_SIGHT_ABSENT;
}

static enum mw_sight judge_line(const struct mw_normal *normal, const struct mw_reading *reading, enum mw_fault fault)
{
    const struct mw_signature *signature = &reading->signatures[fault];
    if (normal->count == 0 || isnan(normal->usual[fault]) ||
        reading->shaft_hz < (1 - SPEED_MARGIN) * normal->slowest_hz ||
        reading->shaft_hz > (1 + SPEED_MARGIN) * normal->fastest_hz)
        return MW_SIGHT_NONE;
    double growth = fault == MW_FAULT_UNBALANCE ? UNBALANCE_GROWTH : GROWTH;
    double limit =
        fmax(fmax(growth * normal->usual[fault], OVER_HIGH * normal->high[fault]), LEAST_SHARE_OF_RMS * normal->rms);
    if (signature->presence < MW_FINDING_FROM || signature->level < FAINT_SHARE * limit)
        return MW_SIGHT_ABSENT;
    return signature->level >= limit ? MW_SIGHT_SEEN : MW_SIGHT_FAINT;
}

static enum mw_sight judge_by_rules(const struct mw_normal *normal, const struct mw_reading *reading,
                                    enum mw_fault fault)
{
    if (isnan(reading->signatures[fault].level))
        return MW_SIGHT_NONE;
    if (!mw_fault_is_of_bearing(fault))
        return reading->clipped ? MW_SIGHT_NONE : judge_line(normal, reading, fault);
    /* Clipping makes false harmonics and hides levels, but it makes no impacts. */
    bool learnt = normal->count > 0;
    enum mw_sight sight = judge_bearing(&reading->signatures[fault], learnt ? normal->usual[fault] : NAN,
                                        learnt ? normal->high[fault] : NAN);
    return reading->clipped && sight != MW_SIGHT_SEEN ? MW_SIGHT_NONE : sight;
}

bool mw_reading_has_faulty_label(const struct mw_reading *reading)
{
    static const char *const harmless[] = { "", MW_CLASS_HEALTHY, MW_CLASS_UNKNOWN, "normal" };
    for (size_t i = 0; i < MW_COUNT(harmless); i++)
        if (strcasecmp(reading->label, harmless[i]) == 0)
            return false;
    return !reading->clipped && reading->probability >= SURE_PROBABILITY;
}

enum mw_sight mw_normal_judge(const struct mw_normal *normal, const struct mw_reading *reading, enum mw_fault fault)
{
    if (mw_reading_has_faulty_label(reading) && strcmp(reading->label, mw_fault_name(fault)) == 0)
        return MW_SIGHT_SEEN;
    enum mw_sight sight = judge_by_rules(normal, reading, fault);
    bool model_finds_none = !reading->clipped && strcmp(reading->label, MW_CLASS_HEALTHY) == 0;
    return sight == MW_SIGHT_NONE && model_finds_none ? MW_SIGHT_ABSENT : sight;
}
