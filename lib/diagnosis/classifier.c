#include "diagnosis/classifier_model.h"

#include "base/text.h"

#include <math.h>
#include <string.h>

enum {
    MOST_SEGMENTS = 16,
    SEARCH_SEGMENTS = 2,
    LONGEST_LABEL = 64
};

#define SEARCH_STEP 1.02
#define LARGEST_EXTRA 5.0F
/* The network is never believed beyond this, so exemplars can overrule it when they are clear. */
#define DOUBT 0.01
#define DISTANCE_POWER 3
#define NO_DISTANCE 0.5
#define MISMATCH_COST 0.5
#define ROOM_FOR_A_MATCH 0.5

void mw_classifier_free(struct mw_classifier *classifier)
{
    if (!classifier)
        return;
    for (size_t i = 0; i < MW_MAX_CLASSES; i++)
        free(classifier->labels[i]);
    mw_patterns_release(&classifier->patterns);
    mw_exemplars_release(&classifier->exemplars);
    free(classifier->centres);
    free(classifier->gains);
    mw_cnn_gru_free(classifier->network);
    free(classifier);
}

float mw_classifier_extra(const struct mw_classifier *classifier, size_t band, float level)
{
    float extra = (level - classifier->centres[band]) * classifier->gains[band];
    return isnan(extra) ? 0 : MW_CLAMP(extra, -LARGEST_EXTRA, LARGEST_EXTRA);
}

bool mw_classifier_check_label(const char *label, struct mw_error *err)
{
    char plain[LONGEST_LABEL + 1];
    mw_text_copy_plain(plain, sizeof(plain), label);
    if (!*label || strcmp(plain, label) != 0)
        return mw_fail(err, MW_ERR_INVALID, "a label must be one line of 1 to %d bytes of text", LONGEST_LABEL);
    if (strcmp(label, MW_CLASS_UNKNOWN) == 0)
        return mw_fail(err, MW_ERR_INVALID, "\"%s\" cannot be a label: it is the answer for what resembles none",
                       label);
    return true;
}

static float *profile_of(const struct mw_segments *segments)
{
    float *profile = MW_NEW(float, 2 * segments->bands);
    mw_segments_average(segments, profile);
    return profile;
}

/* For a model of many speeds and a record of none: the speed at which it looks most like something learnt. */
static double likeliest_speed(const struct mw_classifier *classifier, const struct mw_waveform *record)
{
    const struct mw_sampling *sampling = &classifier->sampling;
    double span = sampling->trained_hz[1] / sampling->trained_hz[0], best_hz = NAN, least = INFINITY;
    int steps = (int)fmin(ceil(log(span) / log(SEARCH_STEP)), 200);
    for (int step = 0; step <= steps; step++) {
        double hz = sampling->trained_hz[0] * pow(span, (double)step / steps), distances[MW_MAX_CLASSES];
        struct mw_error ignored;
        if (!mw_sampling_accepts(sampling, record->count, record->rate_hz, hz, &ignored))
            continue;
        MW_SCOPED(mw_segments)
        segments = mw_segments_of(sampling, record->samples, record->count, record->rate_hz, hz, SEARCH_SEGMENTS);
        MW_AUTOFREE float *profile = profile_of(&segments);
        mw_exemplars_distances(&classifier->exemplars, profile, distances);
        for (size_t category = 0; category < classifier->exemplars.classes; category++)
            if (distances[category] < least) {
                least = distances[category];
                best_hz = hz;
            }
    }
    return best_hz;
}

/* The network's mean probabilities over the windows of every segment. */
static void vote(const struct mw_classifier *classifier, const struct mw_segments *segments, double *votes)
{
    size_t window = classifier->sampling.window, bands = segments->bands;
    MW_AUTOFREE float *example = MW_NEW(float, window + bands);
    for (size_t segment = 0; segment < segments->count; segment++) {
        const float *profile = segments->profiles + segment * 2 * bands;
        for (size_t band = 0; band < bands; band++)
            example[window + band] =
                mw_classifier_extra(classifier, band, mw_band_level(profile[band], profile[bands + band]));
        for (size_t i = 0; i < MW_STRIP_WINDOWS; i++) {
            float probabilities[MW_MAX_CLASSES];
            mw_segments_window(segments, segment, (double)i / (MW_STRIP_WINDOWS - 1), window, example);
            mw_cnn_gru_predict(classifier->network, example, 1, probabilities);
            for (size_t category = 0; category < classifier->exemplars.classes; category++)
                votes[category] += fmax(probabilities[category], 0) / (double)(segments->count * MW_STRIP_WINDOWS);
        }
    }
}

/* A record may lie further from a class if it has that class's lines, and no other's. */
static double novelty_of(const struct mw_exemplars *exemplars, const double *distances, const double *mismatches,
                         size_t category)
{
    double lead = fmin(mw_exemplars_nearest_rival(exemplars, mismatches, category), 1) - mismatches[category];
    double room = 1 + ROOM_FOR_A_MATCH * pow(fmax(lead, 0), 3);
    return fmax(mw_exemplars_novelty(exemplars, distances, category) / room, mismatches[category]);
}

static struct mw_classification decide(const struct mw_classifier *classifier, const double *votes,
                                       const float *profile)
{
    double distances[MW_MAX_CLASSES], mismatches[MW_MAX_CLASSES];
    mw_exemplars_distances(&classifier->exemplars, profile, distances);
    mw_patterns_mismatches(&classifier->patterns, profile, mismatches);
    size_t best = 0;
    double total = 0, highest = 0;
    for (size_t category = 0; category < classifier->exemplars.classes; category++) {
        double distance = (distances[category] + NO_DISTANCE) * (1 + MISMATCH_COST * pow(mismatches[category], 2));
        double weight = (votes[category] + DOUBT) / pow(distance, DISTANCE_POWER);
        total += weight;
        if (weight > highest) {
            highest = weight;
            best = category;
        }
    }
    const char *label = classifier->labels[best];
    double novelty = novelty_of(&classifier->exemplars, distances, mismatches, best);
    if (novelty > 1)
        return (struct mw_classification){ MW_CLASS_UNKNOWN, label, 1 - 0.5 / (novelty * novelty), novelty };
    return (struct mw_classification){ label, label, highest / total, novelty };
}

bool mw_classifier_classify(const struct mw_classifier *classifier, const float *samples, size_t count, double rate_hz,
                            double shaft_hz, struct mw_classification *result, struct mw_error *err)
{
    const struct mw_sampling *sampling = &classifier->sampling;
    const struct mw_waveform record = { (float *)samples, count, rate_hz };
    if (!mw_waveform_check(&record, err))
        return false;
    shaft_hz = fabs(shaft_hz);
    if (!(shaft_hz > 0) &&
        sampling->trained_hz[1] - sampling->trained_hz[0] > sampling->usual_hz[1] - sampling->usual_hz[0])
        shaft_hz = likeliest_speed(classifier, &record);
    if (!mw_sampling_accepts(sampling, count, rate_hz, shaft_hz, err))
        return false;

    MW_SCOPED(mw_segments) segments = mw_segments_of(sampling, samples, count, rate_hz, shaft_hz, MOST_SEGMENTS);
    double votes[MW_MAX_CLASSES] = { 0 };
    vote(classifier, &segments, votes);
    MW_AUTOFREE float *profile = profile_of(&segments);
    *result = decide(classifier, votes, profile);
    return true;
}
