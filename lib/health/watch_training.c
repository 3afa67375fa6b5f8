#include "base/random.h"
#include "base/stats.h"
#include "health/ridge.h"
#include "health/watch_parts.h"

#include <math.h>
#include <string.h>

#define BATCH 64
#define MOST_BATCHES 500
#define MOST_EPOCHS 12
#define MOST_WINDOWS 16000
#define MOST_GAPS 4000
#define LEARNING_RATE 0.012F
/* A class with fewer windows has the line alone. */
#define LEAST_CLASS_SIZE 60
#define LARGEST_TARGET 12.0
#define USUAL_LARGEST 0.999
#define LEAST_REMAINDER 0.02
#define LEAST_SHARE 0.9
#define RESTLESS_BELOW 0.05
/* What happens in a stop varies with the season far more than one baseline shows. */
#define BREAK_MARGIN 1.6

struct samples {
    const struct mw_watch_sample *items;
    size_t count;
};

/* Walks over the samples, each with the window before it. */
struct walk {
    struct samples samples;
    struct mw_watch_window window;
    size_t next;
    const struct mw_watch_sample *sample;
    enum mw_watch_link link;
};

/* Goes to the next sample whose link lies in that range. */
static bool walk_to(struct walk *walk, const struct mw_watch_model *model, enum mw_watch_link least,
                    enum mw_watch_link most)
{
    while (walk->next < walk->samples.count) {
        if (walk->link >= MW_WATCH_BREAK)
            walk->window.count = 0;
        if (walk->sample)
            mw_watch_window_push(&walk->window, walk->sample);
        walk->sample = &walk->samples.items[walk->next++];
        walk->link = mw_watch_model_link(model, &walk->window, walk->sample);
        if (walk->link >= least && walk->link <= most)
            return true;
    }
    return false;
}

static bool walk_on(struct walk *walk, const struct mw_watch_model *model)
{
    return walk_to(walk, model, MW_WATCH_NEXT, MW_WATCH_NEXT);
}

/* Few samples miss the tail, so it is never put nearer than a Gaussian's. */
static double usual_largest(const double *errors, size_t count)
{
    return fmax(mw_quantile(errors, count, USUAL_LARGEST), 4 * mw_rms(errors, count));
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
    size_t count = 0, repeats = 0;
    for (struct walk walk = { samples }; walk_on(&walk, model); count++) {
        levels[count] = walk.sample->conditions[c];
        changes[count] = levels[count] - walk.window.conditions[MW_WATCH_WINDOW - 1][c];
        repeats += changes[count] == 0;
    }
    struct mw_watch_condition seen = { mw_quantile(levels, count, 0.002), mw_quantile(levels, count, 0.998),
                                       mw_rms(changes, count), (double)repeats < RESTLESS_BELOW * (double)count };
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
        changes[count] = fabs(walk.sample->value - walk.window.values[MW_WATCH_WINDOW - 1]);
    }
    for (size_t i = 0; i < MW_WATCH_CLASSES; i++)
        model->class_from[i] = mw_quantile(variances, count, (double)i / MW_WATCH_CLASSES);
    model->change = mw_rms(changes, count);
    model->blind_tolerance = usual_largest(changes, count);
    if (!(model->change > 0))
        model->change = fmax(0.01 * fabs(samples.items[0].value), 0.01);
    return count;
}

struct examples {
    float *windows, *targets; /* changes in usual changes, then remainders in usual remainders */
    uint8_t *classes;
    size_t count;
};

static void examples_release(struct examples *examples)
{
    free(examples->windows);
    free(examples->targets);
    free(examples->classes);
}

static struct examples make_examples(const struct mw_watch_model *model, struct samples samples)
{
    size_t stride = 1 + samples.count / MOST_WINDOWS, room = samples.count / stride + 1, seen = 0;
    struct examples made = { mw_alloc(room, sizeof(float[MW_WATCH_INPUTS])), MW_NEW(float, room),
                             MW_NEW(uint8_t, room) };
    for (struct walk walk = { samples }; walk_on(&walk, model);) {
        if (seen++ % stride != 0)
            continue;
        mw_watch_inputs(model, &walk.window, walk.sample, made.windows + made.count * MW_WATCH_INPUTS);
        double change = (walk.sample->value - walk.window.values[MW_WATCH_WINDOW - 1]) / model->change;
        made.targets[made.count] = (float)MW_CLAMP(change, -LARGEST_TARGET, LARGEST_TARGET);
        made.classes[made.count++] = (uint8_t)mw_watch_class(model, mw_watch_variance(&walk.window));
    }
    return made;
}

/* Adds the mean of the members' ridge regressions to `line`, which has width + 1 places. */
static void fit_ridge(const float *inputs, const float *targets, size_t count, size_t width, double *line)
{
    MW_AUTOFREE uint8_t *thirds = MW_NEW(uint8_t, count);
    for (size_t i = 0; i < count; i++)
        thirds[i] = (uint8_t)(i * MW_MEMBERS / count);
    MW_AUTOFREE double *lines = mw_alloc(width + 1, sizeof(double[MW_MEMBERS]));
    mw_ridge_fit(&(struct mw_training_rows){ count, width, 1, inputs, targets, thirds }, 0, lines);
    for (size_t i = 0; i < MW_MEMBERS * (width + 1); i++)
        line[i % (width + 1)] += lines[i] / MW_MEMBERS;
}

static void fit_gap_line(struct mw_watch_model *model, struct samples samples)
{
    MW_AUTOFREE float *inputs = mw_alloc(MOST_GAPS, sizeof(float[MW_WATCH_GAP_INPUTS]));
    MW_AUTOFREE float *targets = MW_NEW(float, MOST_GAPS);
    size_t count = 0;
    for (struct walk walk = { samples }; count < MOST_GAPS && walk_to(&walk, model, MW_WATCH_SHORT_GAP, MW_WATCH_BREAK);
         count++) {
        mw_watch_gap_inputs(model, &walk.window, walk.sample, inputs + count * MW_WATCH_GAP_INPUTS);
        targets[count] = (float)((walk.sample->value - walk.window.values[MW_WATCH_WINDOW - 1]) / model->change);
    }
    model->bridges = count >= LEAST_CLASS_SIZE;
    if (model->bridges)
        fit_ridge(inputs, targets, count, MW_WATCH_GAP_INPUTS, model->gap_line);
}

/* A line follows rare large swings of load exactly, which a small network takes long to learn. */
static void fit_line(struct mw_watch_model *model, struct examples *examples)
{
    size_t count = examples->count;
    MW_AUTOFREE float *inputs = mw_alloc(count, sizeof(float[MW_WATCH_LINE_INPUTS]));
    for (size_t i = 0; i < count; i++)
        memcpy(inputs + i * MW_WATCH_LINE_INPUTS, examples->windows + (i + 1) * MW_WATCH_INPUTS - MW_WATCH_LINE_INPUTS,
               sizeof(float[MW_WATCH_LINE_INPUTS]));
    fit_ridge(inputs, examples->targets, count, MW_WATCH_LINE_INPUTS, model->line);
    double squares = 0;
    for (size_t i = 0; i < count; i++) {
        examples->targets[i] -= (float)mw_watch_line(model, examples->windows + i * MW_WATCH_INPUTS);
        squares += examples->targets[i] * examples->targets[i];
    }
    model->remainder = fmax(sqrt(squares / (double)count), LEAST_REMAINDER);
    for (size_t i = 0; i < count; i++)
        examples->targets[i] /= (float)model->remainder;
}

static struct mw_regressor *train_class(const struct examples *examples, size_t class)
{
    MW_AUTOFREE size_t *members = MW_NEW(size_t, examples->count);
    size_t count = 0;
    for (size_t i = 0; i < examples->count; i++)
        if (examples->classes[i] == class)
            members[count++] = i;
    if (count < LEAST_CLASS_SIZE)
        return NULL;

    const struct mw_regressor_shape shape = { MW_WATCH_WINDOW, MW_WATCH_FEATURES, .hidden = 10, .outputs = 1 };
    struct mw_regressor *net = mw_regressor_new(&shape, class);
    struct mw_random random = { class };
    size_t batches = MW_MIN(MOST_EPOCHS * count / BATCH, MOST_BATCHES);
    for (size_t batch = 0; batch < batches; batch++) {
        size_t rows[BATCH];
        for (size_t i = 0; i < BATCH; i++)
            rows[i] = members[mw_random_below(&random, count)];
        float rate = LEARNING_RATE * (1 - (float)batch / (float)batches);
        (void)mw_regressor_train(net, examples->windows, examples->targets, rows, BATCH, rate);
    }
    mw_regressor_end_training(net);
    return net;
}

static void calibrate(struct mw_watch_model *model, struct samples samples)
{
    MW_LIST(double) errors[MW_WATCH_TOLERANCES] = { 0 };
    double resolution = INFINITY;
    for (struct walk walk = { samples }; walk_to(&walk, model, MW_WATCH_NEXT, MW_WATCH_BREAK);) {
        double change = fabs(walk.sample->value - walk.window.values[MW_WATCH_WINDOW - 1]);
        resolution = change > 0 ? fmin(resolution, change) : resolution;
        size_t class = mw_watch_tolerance_class(model, &walk.window, walk.sample);
        double error = walk.sample->value - mw_watch_model_predict(model, &walk.window, walk.sample);
        MW_PUSH(errors[class], walk.link == MW_WATCH_NEXT ? fabs(error) : fmax(error, 0));
    }
    model->resolution = isfinite(resolution) ? resolution : model->change;
    /* The next step of a coarse scale is no surprise, however seldom it comes. */
    double widest = fmax(model->resolution, LEAST_REMAINDER * model->change);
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
    model->tolerances[MW_WATCH_ACROSS_BREAK] *=
        errors[MW_WATCH_ACROSS_BREAK].count < LEAST_CLASS_SIZE ? INFINITY : BREAK_MARGIN;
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
    MW_SCOPED(examples) examples = make_examples(model, all);
    fit_line(model, &examples);
    fit_gap_line(model, all);
    for (size_t i = 0; i < MW_WATCH_CLASSES; i++)
        model->nets[i] = train_class(&examples, i);
    calibrate(model, all);
    return MW_TAKE(model);
}
