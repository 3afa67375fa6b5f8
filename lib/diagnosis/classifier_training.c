#include "diagnosis/classifier_training.h"

#include "base/random.h"
#include "diagnosis/classifier_model.h"

#include <math.h>
#include <string.h>

enum {
    BATCH = 64,
    ALL_SEGMENTS = 3000,
    MOST_SEGMENTS = 32
};

#define LEARNING_RATE 4e-3F
#define GAIN_JITTER 0.08
#define BAND_JITTER 0.1
/* Each half of the network must manage alone at times, or the one that memorises faster would take over. */
#define WITHOUT_WINDOW 0.4
#define WITHOUT_EXTRAS 0.15

struct category {
    MW_LIST(struct mw_segments) records;
    size_t made;
};

struct mw_trainer {
    struct mw_classifier *classifier;
    struct category classes[MW_MAX_CLASSES];
    size_t segments_per_record;
    struct mw_random random;
};

struct mw_trainer *mw_trainer_new(const struct mw_sampling *sampling, size_t lessons, uint64_t seed)
{
    struct mw_trainer *trainer = MW_NEW(struct mw_trainer, 1);
    trainer->classifier = MW_NEW(struct mw_classifier, 1);
    trainer->classifier->sampling = *sampling;
    trainer->classifier->exemplars.bands = mw_sampling_bands(sampling);
    trainer->segments_per_record = MW_CLAMP(ALL_SEGMENTS / MW_MAX(lessons, 1), 2, MOST_SEGMENTS);
    trainer->random.state = seed;
    return trainer;
}

void mw_trainer_free(struct mw_trainer *trainer)
{
    if (!trainer)
        return;
    for (struct category *category = trainer->classes; category < trainer->classes + MW_MAX_CLASSES; category++) {
        for (size_t i = 0; i < category->records.count; i++)
            mw_segments_release(&category->records.items[i]);
        free(category->records.items);
    }
    mw_classifier_free(trainer->classifier);
    free(trainer);
}

static bool find_class(struct mw_classifier *classifier, const char *label, size_t *index, struct mw_error *err)
{
    for (*index = 0; *index < classifier->exemplars.classes; ++*index)
        if (strcmp(classifier->labels[*index], label) == 0)
            return true;
    if (*index == MW_MAX_CLASSES)
        return mw_fail(err, MW_ERR_INVALID, "a model holds at most %d labels", MW_MAX_CLASSES);
    if (!mw_classifier_check_label(label, err))
        return false;
    classifier->labels[classifier->exemplars.classes++] = mw_strdup(label);
    return true;
}

bool mw_trainer_add(struct mw_trainer *trainer, const struct mw_lesson *lesson, struct mw_error *err)
{
    struct mw_classifier *classifier = trainer->classifier;
    const struct mw_waveform *record = lesson->waveform;
    size_t index;
    if (!mw_sampling_accepts(&classifier->sampling, record->count, record->rate_hz, lesson->shaft_hz, err) ||
        !find_class(classifier, lesson->label, &index, err))
        return false;
    struct mw_segments segments = mw_segments_of(&classifier->sampling, record->samples, record->count, record->rate_hz,
                                                 lesson->shaft_hz, trainer->segments_per_record);
    float *profile = MW_NEW(float, 2 * segments.bands);
    mw_segments_average(&segments, profile);
    mw_exemplars_add(&classifier->exemplars, (struct mw_exemplar){ index, lesson->source, lesson->made, profile });
    MW_PUSH(trainer->classes[index].records, segments);
    trainer->classes[index].made += lesson->made;
    return true;
}

struct mw_class_summary mw_trainer_class(const struct mw_trainer *trainer, size_t index)
{
    if (index >= trainer->classifier->exemplars.classes)
        return (struct mw_class_summary){ 0 };
    const struct category *category = &trainer->classes[index];
    return (struct mw_class_summary){ trainer->classifier->labels[index], category->records.count - category->made,
                                      category->made };
}

static void measure_levels(const struct category *category, size_t band, double *mean, double *variance)
{
    double sum = 0, squares = 0, count = 0;
    for (const struct mw_segments *record = category->records.items;
         record < category->records.items + category->records.count; record++)
        for (size_t i = 0; i < record->count; i++) {
            const float *amplitude = record->profiles + i * 2 * record->bands + band;
            double level = mw_band_level(*amplitude, amplitude[record->bands]);
            if (isfinite(level))
                sum += level, squares += level * level, count++;
        }
    *mean = sum / fmax(count, 1);
    *variance = fmax(squares / fmax(count, 1) - *mean * *mean, 0);
}

/* Standardises a band, and quietens it by how little the classes differ there: most bands hold only noise. */
static void scale_band(struct mw_trainer *trainer, size_t band)
{
    struct mw_classifier *classifier = trainer->classifier;
    double classes = (double)classifier->exemplars.classes, centre = 0, squares = 0, within = 0;
    for (size_t i = 0; i < classifier->exemplars.classes; i++) {
        double mean, variance;
        measure_levels(&trainer->classes[i], band, &mean, &variance);
        centre += mean / classes;
        squares += mean * mean / classes;
        within += variance / classes;
    }
    double between = fmax(squares - centre * centre, 0), total = between + within + 1;
    classifier->centres[band] = (float)centre;
    classifier->gains[band] = (float)(2 * sqrt(between) / total);
}

/* The profile as another record of the same kind might show it. */
static void draw_extras(struct mw_trainer *trainer, const float *profile, size_t bands, float *extras)
{
    struct mw_random *random = &trainer->random;
    float gain = (float)exp(GAIN_JITTER * mw_random_normal(random));
    for (size_t band = 0; band < bands; band++) {
        float amplitude = profile[band], variance = profile[bands + band];
        float spread = sqrtf(variance) + (float)BAND_JITTER * amplitude;
        float drawn = amplitude + spread * (float)mw_random_uniform(random, -1.7, 1.7);
        extras[band] =
            mw_classifier_extra(trainer->classifier, band, mw_band_level(gain * drawn, gain * gain * variance));
    }
}

static void draw_example(struct mw_trainer *trainer, const struct category *category, float *example)
{
    struct mw_random *random = &trainer->random;
    const struct mw_segments *record = &category->records.items[mw_random_below(random, category->records.count)];
    size_t segment = mw_random_below(random, record->count), window = trainer->classifier->sampling.window;
    double chance = mw_random_uniform(random, 0, 1);
    memset(example, 0, (window + record->bands) * sizeof(float));
    if (chance >= WITHOUT_WINDOW)
        mw_segments_window(record, segment, mw_random_uniform(random, 0, 1), window, example);
    if (chance < 1 - WITHOUT_EXTRAS)
        draw_extras(trainer, record->profiles + segment * 2 * record->bands, record->bands, example + window);
}

static struct mw_cnn_gru *make_network(const struct mw_classifier *classifier, size_t width, uint64_t seed)
{
    const struct mw_cnn_gru_shape shape = {
        .steps = MW_WINDOW_STEPS,
        .features = classifier->sampling.window / MW_WINDOW_STEPS,
        .filters = width,
        .width = 8,
        .hidden = width,
        .extras = classifier->exemplars.bands,
        .extra_hidden = width,
        .classes = classifier->exemplars.classes,
        .dropout = 0.2F,
    };
    struct mw_cnn_gru *network = mw_cnn_gru_new(&shape, seed);
    mw_cnn_gru_parameters(network)->weight_decay = 0.1F;
    mw_cnn_gru_parameters(network)->largest_norm = 2;
    return network;
}

const struct mw_classifier *mw_trainer_run(struct mw_trainer *trainer, size_t steps, size_t width,
                                           void (*progress)(double fraction))
{
    struct mw_classifier *classifier = trainer->classifier;
    size_t bands = classifier->exemplars.bands, example_size = classifier->sampling.window + bands;
    mw_exemplars_calibrate(&classifier->exemplars);
    mw_patterns_learn(&classifier->patterns, &classifier->sampling, &classifier->exemplars);
    classifier->centres = MW_NEW(float, bands);
    classifier->gains = MW_NEW(float, bands);
    for (size_t band = 0; band < bands; band++)
        scale_band(trainer, band);

    classifier->network = make_network(classifier, width, mw_random_next(&trainer->random));
    MW_AUTOFREE float *examples = MW_NEW(float, example_size *BATCH);
    for (size_t step = 0; step < steps; step++) {
        size_t labels[BATCH];
        for (size_t i = 0; i < BATCH; i++) { /* every class as often, however few records it has */
            labels[i] = (step * BATCH + i) % classifier->exemplars.classes;
            draw_example(trainer, &trainer->classes[labels[i]], examples + i * example_size);
        }
        mw_cnn_gru_train(classifier->network, examples, labels, BATCH, mw_learning_rate(LEARNING_RATE, step, steps));
        if (progress)
            progress((double)(step + 1) / (double)steps);
    }
    mw_cnn_gru_end_training(classifier->network);
    return classifier;
}
