#include "base/random.h"
#include "base/stats.h"
#include "health/watch_parts.h"

#include <math.h>

#define BATCH 64
#define MOST_BATCHES 500
#define MOST_EPOCHS 12
#define MOST_WINDOWS 16000
#define LEARNING_RATE 0.012F
/* A class with fewer windows repeats the last value. */
#define LEAST_CLASS_SIZE 60
#define LARGEST_TARGET 12.0
#define USUAL_LARGEST 0.999
#define LEAST_SHARE 0.9

struct samples {
    const struct mw_watch_sample *items;
    size_t count;
};

/* Walks over the samples that have a window before them. */
struct walk {
    struct samples samples;
    struct mw_watch_window window;
    size_t next;
    const struct mw_watch_sample *sample;
};

static bool walk_on(struct walk *walk, const struct mw_watch_model *model)
{
    if (walk->sample)
        mw_watch_window_push(&walk->window, walk->sample);
    while (walk->next < walk->samples.count) {
        walk->sample = &walk->samples.items[walk->next++];
        if (mw_watch_model_follows(model, &walk->window, walk->sample))
            return true;
        walk->window.count = 0;
        mw_watch_window_push(&walk->window, walk->sample);
    }
    return false;
}

static double usual_spacing(struct samples samples)
{
    MW_AUTOFREE double *steps = MW_NEW(double, samples.count - 1);
    for (size_t i = 1; i < samples.count; i++)
        steps[i - 1] = (double)(samples.items[i].time - samples.items[i - 1].time);
    return mw_quantile_in_place(steps, samples.count - 1, 0.75);
}

static struct mw_watch_condition measure_condition(const struct mw_watch_model *model, struct samples samples, size_t c)
{
    MW_AUTOFREE double *levels = MW_NEW(double, samples.count);
    MW_AUTOFREE double *changes = MW_NEW(double, samples.count);
    size_t count = 0;
    for (struct walk walk = { samples }; walk_on(&walk, model); count++) {
        levels[count] = walk.sample->conditions[c];
        changes[count] = levels[count] - walk.window.conditions[MW_WATCH_WINDOW - 1][c];
    }
    struct mw_watch_condition seen = { mw_quantile(levels, count, 0.002), mw_quantile(levels, count, 0.998),
                                       mw_rms(changes, count) };
    return seen.high > seen.low && seen.change > 0 ? seen : (struct mw_watch_condition){ 0 };
}

/* Returns the number of windows. */
static size_t measure_tag(struct mw_watch_model *model, struct samples samples)
{
    MW_AUTOFREE double *variances = MW_NEW(double, samples.count);
    MW_AUTOFREE double *changes = MW_NEW(double, samples.count);
    size_t count = 0;
    for (struct walk walk = { samples }; walk_on(&walk, model); count++) {
        variances[count] = mw_watch_variance(&walk.window);
        changes[count] = walk.sample->value - walk.window.values[MW_WATCH_WINDOW - 1];
    }
    for (size_t i = 0; i < MW_WATCH_CLASSES; i++)
        model->class_from[i] = mw_quantile(variances, count, (double)i / MW_WATCH_CLASSES);
    model->change = mw_rms(changes, count);
    if (!(model->change > 0))
        model->change = fmax(0.01 * fabs(samples.items[0].value), 0.01);
    return count;
}

static struct mw_regressor *train_class(const struct mw_watch_model *model, struct samples samples, size_t class)
{
    size_t stride = 1 + samples.count / MOST_WINDOWS, room = samples.count / stride + 1, count = 0;
    MW_AUTOFREE float *windows = MW_NEW(float, room *MW_WATCH_INPUTS);
    MW_AUTOFREE float *targets = MW_NEW(float, room);
    for (struct walk walk = { samples }; walk_on(&walk, model);) {
        if (walk.next % stride != 0 || mw_watch_class(model, mw_watch_variance(&walk.window)) != class)
            continue;
        mw_watch_inputs(model, &walk.window, walk.sample, windows + count * MW_WATCH_INPUTS);
        double change = (walk.sample->value - walk.window.values[MW_WATCH_WINDOW - 1]) / model->change;
        targets[count++] = (float)MW_CLAMP(change, -LARGEST_TARGET, LARGEST_TARGET);
    }
    if (count < LEAST_CLASS_SIZE)
        return NULL;

    const struct mw_regressor_shape shape = { MW_WATCH_WINDOW, MW_WATCH_FEATURES, .hidden = 10, .outputs = 1 };
    struct mw_regressor *net = mw_regressor_new(&shape, class);
    struct mw_random random = { class };
    size_t batches = MW_MIN(MOST_EPOCHS * count / BATCH, MOST_BATCHES);
    for (size_t batch = 0; batch < batches; batch++) {
        size_t rows[BATCH];
        for (size_t i = 0; i < BATCH; i++)
            rows[i] = mw_random_below(&random, count);
        float rate = LEARNING_RATE * (1 - (float)batch / (float)batches);
        (void)mw_regressor_train(net, windows, targets, rows, BATCH, rate);
    }
    mw_regressor_end_training(net);
    return net;
}

/* Few samples miss the tail, so it is never put nearer than a Gaussian's. */
static double usual_largest(const double *errors, size_t count)
{
    return fmax(mw_quantile(errors, count, USUAL_LARGEST), 4 * mw_rms(errors, count));
}

static void calibrate(struct mw_watch_model *model, struct samples samples)
{
    MW_LIST(double) errors[MW_WATCH_TOLERANCES] = { 0 };
    for (struct walk walk = { samples }; walk_on(&walk, model);) {
        size_t class = mw_watch_tolerance_class(model, &walk.window, walk.sample);
        MW_PUSH(errors[class], fabs(walk.sample->value - mw_watch_model_predict(model, &walk.window, walk.sample)));
    }
    double widest = model->change;
    for (size_t i = 0; i < MW_WATCH_TOLERANCES; i++) {
        model->tolerances[i] = errors[i].count > 0 ? usual_largest(errors[i].items, errors[i].count) : 0;
        widest = i >= MW_WATCH_CLASSES ? widest : fmax(widest, model->tolerances[i]);
        free(errors[i].items);
    }
    /* A calm window says little about what the next record brings, so no class is much stricter than the rest. */
    for (size_t i = 0; i < MW_WATCH_TOLERANCES; i++) {
        bool unknown = i >= MW_WATCH_CLASSES && errors[i].count < LEAST_CLASS_SIZE;
        model->tolerances[i] = fmax(model->tolerances[i], (unknown ? 3 : LEAST_SHARE) * widest);
    }
}

struct mw_watch_model *mw_watch_model_train(const struct mw_watch_sample *samples, size_t count)
{
    if (count < MW_WATCH_LEAST_SAMPLES)
        return NULL;
    struct samples all = { samples, count };
    MW_AUTO(mw_watch_model) model = MW_NEW(struct mw_watch_model, 1);
    model->spacing_ms = usual_spacing(all);
    if (measure_tag(model, all) < MW_WATCH_LEAST_SAMPLES / 2)
        return NULL;
    for (size_t c = 0; c < MW_WATCH_CONDITIONS; c++)
        model->conditions[c] = measure_condition(model, all, c);
    for (size_t i = 0; i < MW_WATCH_CLASSES; i++)
        model->nets[i] = train_class(model, all, i);
    calibrate(model, all);
    return MW_TAKE(model);
}
