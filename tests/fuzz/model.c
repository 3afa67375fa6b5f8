/* A model file. The checksum is made right, so that the input reaches the checks behind it. */

#include "diagnosis/classifier_model.h"
#include "fuzz.h"

#include <math.h>
#include <stdio.h>
#include <zlib.h>

#define CHECKSUM_SIZE 4
#define RATE_HZ 1000

static float *ones(size_t count)
{
    float *values = MW_NEW(float, count);
    for (size_t i = 0; i < count; i++)
        values[i] = 1;
    return values;
}

/* The seed is a tiny model in today's format, written into the corpus: the last argument. */
int LLVMFuzzerInitialize(int *argc, char ***argv)
{
    MW_AUTO(mw_classifier) model = MW_NEW(struct mw_classifier, 1);
    model->sampling =
        (struct mw_sampling){ .rate_hz = RATE_HZ, .segment = 128, .window_rate_hz = RATE_HZ, .window = 8 };
    size_t bands = model->exemplars.bands = mw_sampling_bands(&model->sampling);
    model->exemplars.classes = 2;
    for (size_t i = 0; i < model->exemplars.classes; i++) {
        model->labels[i] = mw_strdup(i ? "rub" : MW_CLASS_HEALTHY);
        model->exemplars.radii[i] = 1;
        mw_exemplars_add(&model->exemplars, (struct mw_exemplar){ i, .profile = ones(2 * bands) });
    }
    mw_patterns_learn(&model->patterns, &model->sampling, &model->exemplars);
    model->centres = ones(bands);
    model->gains = ones(bands);
    model->network = mw_cnn_gru_new(&(struct mw_cnn_gru_shape){ 4, 2, 2, 3, 2, bands, 2, 2 }, 1);

    struct mw_error err;
    MW_SCOPED(mw_bytes) bytes = { 0 };
    mw_classifier_encode(model, &bytes);
    MW_AUTO(mw_classifier) decoded = mw_classifier_decode(bytes.data, bytes.size, &err);
    REQUIRE(decoded);
    MW_AUTOFREE char *path = mw_format("%s/seed", (*argv)[*argc - 1]);
    FILE *file = fopen(path, "wb");
    if (file) {
        fwrite(bytes.data, 1, bytes.size, file);
        fclose(file);
    }
    return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (size < CHECKSUM_SIZE)
        return 0;
    MW_AUTOFREE uint8_t *file = mw_copy(data, size, 1);
    uint32_t checksum = (uint32_t)crc32_z(0, file, size - CHECKSUM_SIZE);
    memcpy(file + size - CHECKSUM_SIZE, &checksum, CHECKSUM_SIZE);
    struct mw_error err;
    MW_AUTO(mw_classifier) classifier = mw_classifier_decode(file, size, &err);

    float samples[256];
    struct mw_classification result;
    for (size_t i = 0; i < MW_COUNT(samples); i++)
        samples[i] = sinf((float)(i * i));
    if (classifier && mw_classifier_classify(classifier, samples, MW_COUNT(samples), RATE_HZ, NAN, &result, &err))
        REQUIRE(result.label && result.probability >= 0 && result.probability <= 1);
    return 0;
}
