#include "health/watch.h"

#include "base/random.h"
#include "base/timestamp.h"
#include "support/suite.h"

#include <math.h>

#define LEARNT 1500
#define SAMPLES (LEARNT + 600)
#define ONSET (LEARNT + 100)

static struct mw_watch_sample samples[SAMPLES];

/* A temperature that lags a load which jumps about. */
static struct mw_watch_model *learn(void)
{
    struct mw_random random = { 1 };
    double load = 0.5, temperature = 60;
    for (size_t i = 0; i < SAMPLES; i++) {
        load = mw_random_below(&random, 8) == 0 ? mw_random_uniform(&random, 0, 1) : load;
        temperature += 0.2 * (40 + 40 * load - temperature);
        samples[i] = (struct mw_watch_sample){
            (int64_t)i * 10 * MW_MINUTE, temperature + 0.2 * mw_random_normal(&random), { load, NAN, NAN, NAN }, true
        };
    }
    return mw_watch_model_train(samples, LEARNT);
}

struct story {
    size_t at[MW_WATCH_SETTLED + 1], events; /* records after the onset */
    double worst_doubt;
    struct mw_watch watch;
};

/* Through its saved form at every record. */
static struct story follow(const struct mw_watch_model *model, double (*fault)(double))
{
    struct story story = { 0 };
    for (size_t i = LEARNT; i < SAMPLES; i++) {
        struct mw_watch_sample sample = samples[i];
        sample.value += i >= ONSET ? fault((double)(i - ONSET)) : 0;
        struct mw_watch_result result = mw_watch_feed(&story.watch, model, &sample);
        story.at[result.event] = i - ONSET;
        story.events += result.event != MW_WATCH_NOTHING;
        story.worst_doubt = fmax(story.worst_doubt, result.doubt);

        MW_SCOPED(mw_bytes) saved = { 0 };
        mw_watch_code(&story.watch, &(struct mw_codec){ .out = &saved });
        struct mw_reader reader = mw_reader_of(&saved);
        story.watch = (struct mw_watch){ 0 };
        mw_watch_code(&story.watch, &(struct mw_codec){ .in = &reader });
    }
    return story;
}

static double slow_wear(double t)
{
    return t / 10;
}

static double spike(double t)
{
    return t < 2 ? 30 : 0;
}

static double lasting_step(double t)
{
    return t < 300 ? 10 : 0;
}

static double split_fall(double t)
{
    return t == 0 ? -3 : t < 50 ? -14 : 0;
}

static double fall_then_rise(double t)
{
    return t < 300 ? -10 : 0;
}

START_TEST(only_sudden_lasting_departures_count)
{
    MW_AUTO(mw_watch_model) trained = learn();
    MW_SCOPED(mw_bytes) blob = { 0 };
    mw_watch_model_encode(trained, &blob);
    struct mw_error err = { 0 };
    struct mw_reader reader = mw_reader_of(&blob), cut = { blob.data, blob.size - 1 };
    MW_AUTO(mw_watch_model) model = mw_watch_model_decode(&reader, &err);
    ck_assert_ptr_null(mw_watch_model_decode(&cut, &err));

    struct story wear = follow(model, slow_wear);
    ck_assert_uint_eq(wear.events, 0);
    ck_assert_int_eq(mw_watch_level(1 - wear.worst_doubt), 4);
    ck_assert_double_lt(wear.watch.errors.model, 0.25 * wear.watch.errors.last_value);

    struct story spiked = follow(model, spike);
    ck_assert_uint_eq(spiked.events, 0);
    ck_assert_double_eq(spiked.worst_doubt, 1);

    /* Its end, two days on, closes the matter. */
    struct story step = follow(model, lasting_step);
    ck_assert_uint_eq(step.events, 3);
    ck_assert_uint_eq(step.at[MW_WATCH_RETURNED], 302);
    ck_assert_uint_eq(step.at[MW_WATCH_DEPARTED], 2);
    ck_assert_uint_eq(step.at[MW_WATCH_ACCEPTED], 144);

    ck_assert_uint_eq(follow(model, fall_then_rise).at[MW_WATCH_DEPARTED], 302);

    struct story fall = follow(model, split_fall);
    ck_assert_uint_eq(fall.events, 2);
    ck_assert_uint_le(fall.at[MW_WATCH_DEPARTED], 3);
    ck_assert_uint_eq(fall.at[MW_WATCH_RETURNED], 52);
}
END_TEST

START_TEST(a_constant_tag_is_watched_too)
{
    for (size_t i = 0; i < SAMPLES; i++)
        samples[i] = (struct mw_watch_sample){ (int64_t)i * 10 * MW_MINUTE, 50, { 1, NAN, NAN, NAN }, true };
    ck_assert_ptr_null(mw_watch_model_train(samples, MW_WATCH_LEAST_SAMPLES - 1));
    MW_AUTO(mw_watch_model) model = mw_watch_model_train(samples, 300);
    ck_assert_uint_eq(follow(model, lasting_step).at[MW_WATCH_DEPARTED], 2);
}
END_TEST

START_TEST(levels_follow_the_degree)
{
    const double degrees[] = { 0.2, 0.4, 0.6, 1 };
    ck_assert_int_eq(mw_watch_level(degrees[_i]), _i + 1);
}
END_TEST

MW_SUITE("health/watch")
{
    tcase_add_test(tests, only_sudden_lasting_departures_count);
    tcase_add_test(tests, a_constant_tag_is_watched_too);
    tcase_add_loop_test(tests, levels_follow_the_degree, 0, 4);
}
