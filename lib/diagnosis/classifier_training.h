#pragma once

/* Trains a classifier. Records are first described, then given one at a time, so memory does not grow with their
 * length. The same records in the same order, with the same seed, give the same model. */

#include "diagnosis/classifier.h"
#include "diagnosis/classifier_features.h"

enum {
    MW_WINDOW_STEPS = 20,
    MW_TRAINING_STEPS = 300,
    MW_NETWORK_WIDTH = 128,
    MW_NETWORK_MAX_WIDTH = 512
};

struct mw_record_facts {
    size_t count;
    double rate_hz;
    double shaft_hz; /* 0 or NAN: not known */
};

/* From at least one record. */
struct mw_sampling mw_sampling_plan(const struct mw_record_facts *records, size_t count);

struct mw_lesson {
    const char *label;
    const struct mw_waveform *waveform;
    double shaft_hz;
    size_t source; /* the file that it comes from; give one file's lessons in a row */
    bool made;     /* its fault was synthesised */
};

struct mw_trainer;

/* `lessons` is about how many will be added. */
struct mw_trainer *mw_trainer_new(const struct mw_sampling *sampling, size_t lessons, uint64_t seed) MW_NEVER_NULL;
void mw_trainer_free(struct mw_trainer *trainer);
MW_DEFINE_AUTO(mw_trainer);

/* Fails for a bad label, one label too many, or a record that the sampling does not accept. */
bool mw_trainer_add(struct mw_trainer *trainer, const struct mw_lesson *lesson, struct mw_error *err);

struct mw_class_summary {
    const char *label; /* NULL after the last class */
    size_t measured, made;
};

struct mw_class_summary mw_trainer_class(const struct mw_trainer *trainer, size_t index);

/* Call once, after at least one lesson. The classifier belongs to the trainer. `width` is the size of each
 * of the network's layers; `progress` may be NULL. */
const struct mw_classifier *mw_trainer_run(struct mw_trainer *trainer, size_t steps, size_t width,
                                           void (*progress)(double fraction));
