/* The model file; docs/classifier.md describes it. */

#include "diagnosis/classifier_model.h"

#include <math.h>
#include <stdio.h>
#include <string.h>
#include <zlib.h>

#define MAGIC "MWMODEL\n"

enum {
    VERSION = 1,
    MAGIC_SIZE = sizeof(MAGIC) - 1,
    CHECKSUM_SIZE = 4,
    LARGEST_FILE = 64 << 20,
    LARGEST_WINDOW = 4096
};

static void encode_sampling(const struct mw_sampling *sampling, struct mw_bytes *out)
{
    mw_bytes_put_double(out, sampling->rate_hz);
    mw_bytes_put_uint(out, sampling->segment);
    mw_bytes_put_double(out, sampling->window_rate_hz);
    mw_bytes_put_uint(out, sampling->window);
    mw_bytes_put_doubles(out, sampling->trained_hz, 2);
    mw_bytes_put_doubles(out, sampling->usual_hz, 2);
}

static bool decode_sampling(struct mw_sampling *sampling, struct mw_reader *reader)
{
    sampling->rate_hz = mw_read_double(reader);
    sampling->segment = mw_read_count(reader, MW_SEGMENT_MAX_SAMPLES);
    sampling->window_rate_hz = mw_read_double(reader);
    sampling->window = mw_read_count(reader, LARGEST_WINDOW);
    mw_read_doubles(reader, sampling->trained_hz, 2);
    mw_read_doubles(reader, sampling->usual_hz, 2);

    const double *trained = sampling->trained_hz, *usual = sampling->usual_hz;
    bool speeds_in_order = trained[0] <= usual[0] && usual[0] <= usual[1] && usual[1] <= trained[1] &&
                           isfinite(trained[1]) && (trained[0] > 0 || (trained[0] == 0 && trained[1] == 0));
    return speeds_in_order && isnormal(sampling->rate_hz) && sampling->window_rate_hz > 0 &&
           sampling->window_rate_hz <= sampling->rate_hz && sampling->segment >= MW_WAVEFORM_MIN_SAMPLES &&
           sampling->window > 0 &&
           (double)sampling->window / sampling->window_rate_hz <= (double)(sampling->segment + 1) / sampling->rate_hz;
}

static bool decode_labels(struct mw_classifier *classifier, struct mw_reader *reader)
{
    size_t classes = classifier->exemplars.classes = mw_read_count(reader, MW_MAX_CLASSES);
    for (size_t i = 0; i < classes; i++) {
        struct mw_error ignored;
        const char *label = mw_read_text(reader);
        if (!mw_classifier_check_label(label, &ignored))
            return false;
        classifier->labels[i] = mw_strdup(label);
    }
    return classes > 0;
}

static bool decode_bands(struct mw_classifier *classifier, struct mw_reader *reader)
{
    size_t bands = classifier->exemplars.bands = mw_sampling_bands(&classifier->sampling);
    if (mw_read_uint(reader) != bands)
        return false;
    mw_read_floats(reader, classifier->centres = MW_NEW(float, bands), bands);
    mw_read_floats(reader, classifier->gains = MW_NEW(float, bands), bands);
    for (size_t band = 0; band < bands; band++)
        if (!isfinite(classifier->centres[band]) || !isfinite(classifier->gains[band]))
            return false;
    return true;
}

static bool decode_exemplars(struct mw_classifier *classifier, struct mw_reader *reader)
{
    return mw_exemplars_decode(&classifier->exemplars, reader) &&
           mw_patterns_decode(&classifier->patterns, &classifier->sampling, &classifier->exemplars, reader);
}

static bool network_fits(const struct mw_classifier *classifier)
{
    const struct mw_cnn_gru_shape *shape = mw_cnn_gru_shape(classifier->network);
    return shape->steps * shape->features == classifier->sampling.window &&
           shape->extras == classifier->exemplars.bands && shape->classes == classifier->exemplars.classes;
}

static uint32_t checksum_of(const uint8_t *data, size_t size)
{
    return (uint32_t)crc32_z(0, data, size);
}

void mw_classifier_encode(const struct mw_classifier *classifier, struct mw_bytes *out)
{
    size_t start = out->size, bands = classifier->exemplars.bands;
    mw_bytes_put(out, MAGIC, MAGIC_SIZE);
    mw_bytes_put_uint(out, VERSION);
    encode_sampling(&classifier->sampling, out);
    mw_bytes_put_uint(out, classifier->exemplars.classes);
    for (size_t i = 0; i < classifier->exemplars.classes; i++)
        mw_bytes_put_text(out, classifier->labels[i]);
    mw_bytes_put_uint(out, bands);
    mw_bytes_put_floats(out, classifier->centres, bands);
    mw_bytes_put_floats(out, classifier->gains, bands);
    mw_exemplars_encode(&classifier->exemplars, out);
    mw_patterns_encode(&classifier->patterns, out);
    mw_cnn_gru_encode(classifier->network, out);
    uint32_t checksum = checksum_of(out->data + start, out->size - start);
    mw_bytes_put(out, &checksum, CHECKSUM_SIZE);
}

/* Leaves the reader on the content. */
static bool check_wrapping(const uint8_t *data, size_t size, struct mw_reader *reader, struct mw_error *err)
{
    if (size < MAGIC_SIZE || memcmp(data, MAGIC, MAGIC_SIZE) != 0)
        return mw_fail(err, MW_ERR_INVALID, "not a millwatch model%s; `millwatch train` makes one",
                       size ? "" : " (the file is empty)");
    if (size <= MAGIC_SIZE + CHECKSUM_SIZE)
        return mw_fail(err, MW_ERR_DAMAGED, "the model is cut short");
    *reader = (struct mw_reader){ data + MAGIC_SIZE, size - MAGIC_SIZE - CHECKSUM_SIZE, false };
    unsigned long long version = mw_read_uint(reader);
    if (version != VERSION)
        return mw_fail(err, MW_ERR_INVALID,
                       "the model has format version %llu and this millwatch reads version %d; train it again", version,
                       VERSION);
    uint32_t checksum;
    memcpy(&checksum, data + size - CHECKSUM_SIZE, CHECKSUM_SIZE);
    if (checksum != checksum_of(data, size - CHECKSUM_SIZE))
        return mw_fail(err, MW_ERR_DAMAGED, "the model is damaged or cut short: its checksum does not match");
    return true;
}

static bool decode_content(struct mw_classifier *classifier, struct mw_reader *reader, struct mw_error *err)
{
    const char *part = !decode_sampling(&classifier->sampling, reader) ? "rates and lengths"
                       : !decode_labels(classifier, reader)            ? "labels"
                       : !decode_bands(classifier, reader)             ? "bands"
                       : !decode_exemplars(classifier, reader)         ? "exemplars"
                                                                       : NULL;
    if (part)
        return mw_fail(err, MW_ERR_DAMAGED, "the model is damaged: its %s are not possible", part);
    classifier->network = mw_cnn_gru_decode(reader, err);
    if (!classifier->network)
        return mw_fail_within(err, "the model is damaged");
    if (!network_fits(classifier) || reader->left > 0)
        return mw_fail(err, MW_ERR_DAMAGED, "the model is damaged: its sizes do not agree");
    return true;
}

struct mw_classifier *mw_classifier_decode(const uint8_t *data, size_t size, struct mw_error *err)
{
    struct mw_reader reader;
    MW_AUTO(mw_classifier) classifier = MW_NEW(struct mw_classifier, 1);
    return check_wrapping(data, size, &reader, err) && decode_content(classifier, &reader, err) ? MW_TAKE(classifier)
                                                                                                : NULL;
}

/* Stops early on what is not a model, however long it is. */
static bool read_model(const char *path, struct mw_bytes *bytes, struct mw_error *err)
{
    FILE *file = fopen(path, "rbe");
    if (!file)
        return mw_fail_errno(err, "cannot open the model");
    uint8_t block[1 << 14];
    size_t size;
    while (bytes->size <= LARGEST_FILE && (size = fread(block, 1, sizeof(block), file)) > 0) {
        mw_bytes_put(bytes, block, size);
        if (bytes->size >= MAGIC_SIZE && memcmp(bytes->data, MAGIC, MAGIC_SIZE) != 0)
            break;
    }
    bool whole = ferror(file) ? mw_fail_errno(err, "cannot read the model")
                 : bytes->size > LARGEST_FILE
                     ? mw_fail(err, MW_ERR_INVALID, "a model is at most %d MiB", LARGEST_FILE >> 20)
                     : true;
    fclose(file);
    return whole;
}

struct mw_classifier *mw_classifier_load(const char *path, struct mw_error *err)
{
    MW_SCOPED(mw_bytes) bytes = { 0 };
    struct mw_classifier *classifier =
        read_model(path, &bytes, err) ? mw_classifier_decode(bytes.data, bytes.size, err) : NULL;
    if (!classifier)
        mw_error_prefix(err, "%s", path);
    return classifier;
}
