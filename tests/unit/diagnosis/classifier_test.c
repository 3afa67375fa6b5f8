#include "diagnosis/classifier.h"

#include "diagnosis/classifier_exemplars.h"
#include "diagnosis/classifier_training.h"
#include "diagnosis/synthetic.h"
#include "support/suite.h"

#include <math.h>
#include <string.h>
#include <zlib.h>

enum {
    SAMPLES = 200,
    EACH = 8
};
#define RATE_HZ 500.0
#define SHAFT_HZ 25.0

static struct mw_waveform make_record(enum mw_fault fault, double rate_hz, size_t count, struct mw_random *random)
{
    const struct mw_machine machine = { .shaft_hz = SHAFT_HZ, .blades = 7 };
    struct mw_waveform record = mw_synthetic_healthy(&machine, rate_hz, count, 1, random);
    if (fault != MW_FAULT_COUNT)
        ck_assert(mw_synthetic_add_fault(&record, &machine, fault, 4, random));
    return record;
}

/* Healthy and unbalance. The exemplars alone tell those apart, so one step of training will do. */
static void make_model(struct mw_bytes *bytes)
{
    struct mw_random random = { 1 };
    struct mw_error err;
    struct mw_sampling sampling = mw_sampling_plan(&(struct mw_record_facts){ SAMPLES, RATE_HZ, SHAFT_HZ }, 1);
    MW_AUTO(mw_trainer) trainer = mw_trainer_new(&sampling, 2 * EACH, 1);
    for (size_t i = 0; i < 2 * EACH; i++) {
        MW_SCOPED(mw_waveform)
        record = make_record(i % 2 ? MW_FAULT_UNBALANCE : MW_FAULT_COUNT, RATE_HZ, SAMPLES, &random);
        ck_assert(mw_trainer_add(trainer, &(struct mw_lesson){ i % 2 ? "unbalance" : "healthy", &record, SHAFT_HZ, i },
                                 &err));
    }
    mw_classifier_encode(mw_trainer_run(trainer, 1, 5, NULL), bytes);
}

static bool classify(const struct mw_classifier *classifier, const struct mw_waveform *record, double shaft_hz,
                     struct mw_classification *result)
{
    struct mw_error err;
    return mw_classifier_classify(classifier, record->samples, record->count, record->rate_hz, shaft_hz, result, &err);
}

static void check_answers(const struct mw_classifier *classifier)
{
    const struct {
        enum mw_fault fault;
        const char *label;
    } cases[] = { { MW_FAULT_COUNT, "healthy" },
                  { MW_FAULT_UNBALANCE, "unbalance" },
                  { MW_FAULT_BLADE_PASSING, "unknown" } };
    struct mw_random random = { 2 };
    for (size_t i = 0; i < MW_COUNT(cases); i++) {
        MW_SCOPED(mw_waveform) record = make_record(cases[i].fault, RATE_HZ, 3 * SAMPLES, &random);
        struct mw_classification result;
        ck_assert(classify(classifier, &record, NAN, &result));
        ck_assert_str_eq(result.label, cases[i].label);
        record.rate_hz *= 2; /* the same machine at twice the speed */
        ck_assert(classify(classifier, &record, 2 * SHAFT_HZ, &result));
        ck_assert_str_eq(result.label, cases[i].label);
    }
}

static bool is_sound(const struct mw_classification *result)
{
    return result->probability >= 0 && result->probability <= 1 && result->novelty >= 0 && result->nearest;
}

static void check_any_record(const struct mw_classifier *classifier)
{
    struct mw_random random = { 3 };
    size_t answered = 0;
    for (int trial = 0; trial < 40; trial++) {
        double rate_hz = RATE_HZ * exp(mw_random_uniform(&random, -2, 2));
        MW_SCOPED(mw_waveform) record = mw_waveform_make(60 + mw_random_below(&random, 400), rate_hz);
        double scale = pow(10, mw_random_uniform(&random, -40, 11));
        for (size_t i = 0; i < record.count; i += trial % 4 ? 1 : record.count)
            record.samples[i] = (float)(scale * mw_random_normal(&random));
        const double speeds[] = { NAN, 0, -SHAFT_HZ, 3 * SHAFT_HZ, 1e-300, INFINITY, SHAFT_HZ };
        struct mw_classification result;
        if (classify(classifier, &record, speeds[trial % MW_COUNT(speeds)], &result)) {
            ck_assert_msg(is_sound(&result), "trial %d", trial);
            answered++;
        }
    }
    ck_assert_uint_gt(answered, 8);
}

/* With the checksum made right, as a faulty writer would leave it. */
static void check_changed_content(struct mw_bytes *bytes)
{
    struct mw_random random = { 4 };
    MW_SCOPED(mw_waveform) record = make_record(MW_FAULT_COUNT, RATE_HZ, SAMPLES, &random);
    size_t content = bytes->size - sizeof(uint32_t), refused = 0;
    for (size_t at = 8; at < 90; at++) {
        uint8_t change = (uint8_t)(1 + mw_random_below(&random, 255));
        bytes->data[at] ^= change;
        memcpy(bytes->data + content, &(uint32_t){ (uint32_t)crc32_z(0, bytes->data, content) }, sizeof(uint32_t));
        struct mw_error err;
        struct mw_classification result;
        MW_AUTO(mw_classifier) classifier = mw_classifier_decode(bytes->data, bytes->size, &err);
        refused += !classifier;
        if (classifier && classify(classifier, &record, NAN, &result))
            ck_assert_msg(is_sound(&result), "byte %zu", at);
        bytes->data[at] ^= change;
    }
    ck_assert_uint_gt(refused, 20);
}

START_TEST(a_decoded_model_answers_soundly)
{
    MW_SCOPED(mw_bytes) bytes = { 0 };
    MW_SCOPED(mw_bytes) again = { 0 };
    struct mw_error err;
    make_model(&bytes);
    MW_AUTO(mw_classifier) classifier = mw_classifier_decode(bytes.data, bytes.size, &err);
    ck_assert_msg(classifier, "%s", err.message);
    mw_classifier_encode(classifier, &again);
    ck_assert(again.size == bytes.size && memcmp(again.data, bytes.data, bytes.size) == 0);
    check_answers(classifier);
    check_any_record(classifier);
    for (size_t size = 0; size < bytes.size; size = 2 * size + 1)
        ck_assert_ptr_null(mw_classifier_decode(bytes.data, size, &err));
    check_changed_content(&bytes);
}
END_TEST

START_TEST(a_profile_does_not_depend_on_the_rate)
{
    const struct mw_sampling sampling = mw_sampling_plan(&(struct mw_record_facts){ 3000, 3000, NAN }, 1);
    struct mw_segments segments[2];
    for (size_t i = 0; i < 2; i++) {
        MW_SCOPED(mw_waveform) record = i ? mw_waveform_make(11025, 11025) : mw_waveform_make(3000, 3000);
        for (size_t j = 0; j < record.count; j++) {
            double turn = 2 * M_PI * (double)j / record.rate_hz;
            record.samples[j] = (float)(5 + sin(17.3 * turn) + (1 + 0.5 * sin(41 * turn)) * sin(800 * turn));
        }
        segments[i] = mw_segments_of(&sampling, record.samples, record.count, record.rate_hz, NAN, 1);
    }
    MW_SCOPED(mw_exemplars) exemplars = { .bands = segments[0].bands, .classes = 1 };
    mw_exemplars_add(&exemplars, (struct mw_exemplar){ .profile = MW_TAKE(segments[0].profiles) });
    double distance;
    mw_exemplars_distances(&exemplars, segments[1].profiles, &distance);
    ck_assert_double_lt(distance, 0.01);
    mw_segments_release(&segments[0]);
    mw_segments_release(&segments[1]);
}
END_TEST

START_TEST(a_plan_suits_its_records)
{
    struct mw_random random = { (uint64_t)_i };
    struct mw_record_facts records[9];
    double rate_hz = pow(10, mw_random_uniform(&random, 1, 5)), shaft_hz = pow(10, mw_random_uniform(&random, -1, 2));
    double count = pow(10, mw_random_uniform(&random, 1.9, 6.5));
    for (size_t i = 0; i < MW_COUNT(records); i++)
        records[i] = (struct mw_record_facts){ (size_t)(count * mw_random_uniform(&random, 1, 1.5)),
                                               rate_hz * (double)(1 + i % 2),
                                               _i % 3 ? shaft_hz * (1 + 0.1 * (double)(i * (_i % 2))) : NAN };
    struct mw_sampling sampling = mw_sampling_plan(records, MW_COUNT(records));
    struct mw_error err;
    for (size_t i = 0; i < MW_COUNT(records); i++)
        ck_assert(mw_sampling_accepts(&sampling, records[i].count, records[i].rate_hz, records[i].shaft_hz, &err));
    ck_assert(sampling.window >= MW_WINDOW_STEPS && sampling.window_rate_hz <= sampling.rate_hz);
    ck_assert_double_lt((double)sampling.window / sampling.window_rate_hz, (double)sampling.segment / sampling.rate_hz);
    ck_assert_uint_lt(mw_sampling_bands(&sampling), MW_MAX_BANDS);
}
END_TEST

MW_SUITE("diagnosis/classifier")
{
    tcase_add_test(tests, a_decoded_model_answers_soundly);
    tcase_add_test(tests, a_profile_does_not_depend_on_the_rate);
    tcase_add_loop_test(tests, a_plan_suits_its_records, 0, 18);
}
