#pragma once

/* Names the fault in a waveform with a model made by `millwatch train`. */

#include "base/bytes.h"

#define MW_CLASS_UNKNOWN "unknown"
#define MW_CLASS_HEALTHY "healthy"

struct mw_classifier;

struct mw_classification {
    /* A label from training, or MW_CLASS_UNKNOWN for what resembles none. Both live as long as the classifier. */
    const char *label;
    const char *nearest; /* the likeliest label, even when the answer is unknown */
    double probability;  /* of `label`, from 0 to 1 */
    double novelty;      /* the distance from `nearest`; above 1 the answer is unknown */
};

/* Both check the magic number, version, checksum and every size before use. Errors from _load name the file. */
struct mw_classifier *mw_classifier_load(const char *path, struct mw_error *err);
struct mw_classifier *mw_classifier_decode(const uint8_t *data, size_t size, struct mw_error *err);
void mw_classifier_encode(const struct mw_classifier *classifier, struct mw_bytes *out);
void mw_classifier_free(struct mw_classifier *classifier);
MW_DEFINE_AUTO(mw_classifier);

/* Takes samples at any rate, in the unit of those it was trained on; `shaft_hz` is NAN or 0 when not known.
 * Fails, saying why, on a record that the model cannot judge, such as one that is too short.
 * Several threads may use one classifier. */
bool mw_classifier_classify(const struct mw_classifier *classifier, const float *samples, size_t count, double rate_hz,
                            double shaft_hz, struct mw_classification *result, struct mw_error *err);
