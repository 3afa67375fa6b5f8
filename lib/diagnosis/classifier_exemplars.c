#include "diagnosis/classifier_exemplars.h"

#include "base/stats.h"
#include "diagnosis/classifier_features.h"

#include <float.h>
#include <math.h>

#define USUAL_DEVIATIONS 1.5F
#define TWIN_SHARE 0.2

#define LEAST_RADIUS 0.5
#define SPREAD_SHARE 0.45
#define ONE_LINE 2.0 /* about the distance that one clear line makes */
/* For a class whose examples cannot show how its records vary: too few files, or mostly made faults. */
#define UNTESTED_RADIUS 3.0
#define MADE_RADIUS 4.0
#define FEWEST_FILES 3
#define MANY_EXEMPLARS 150
#define NO_SOURCE SIZE_MAX

void mw_exemplars_release(struct mw_exemplars *exemplars)
{
    for (size_t i = 0; i < exemplars->list.count; i++)
        free(exemplars->list.items[i].profile);
    free(exemplars->list.items);
    *exemplars = (struct mw_exemplars){ 0 };
}

void mw_exemplars_add(struct mw_exemplars *exemplars, struct mw_exemplar exemplar)
{
    MW_PUSH(exemplars->list, exemplar);
}

/* Only what exceeds noise and tolerance counts, so one new line shows among hundreds of bands; it counts by its
 * logarithm, so one loud line does not decide alone. */
static float squared_gap(const float *first, const float *second, size_t band, size_t bands)
{
    float usual =
        first[bands + band] + second[bands + band] + MW_GAIN_TOLERANCE * MW_GAIN_TOLERANCE * first[band] * second[band];
    float gap = first[band] - second[band];
    if (!(gap * gap > USUAL_DEVIATIONS * USUAL_DEVIATIONS * usual))
        return 0;
    gap = gap > 0 ? first[band] - mw_band_explained(second, band, bands)
                  : second[band] - mw_band_explained(first, band, bands);
    float deviations = gap / sqrtf(usual);
    float excess = deviations > USUAL_DEVIATIONS ? logf(1 + MW_MIN(deviations, 1e6F) - USUAL_DEVIATIONS) : 0;
    return excess * excess;
}

/* Lines vary independently, so few records have a twin among the exemplars. A record is therefore matched by one
 * exemplar below some band and by another from there on. The best single exemplar still counts a little: two
 * could hide a line that both have at different places. */
static double distance_to(const struct mw_exemplars *exemplars, size_t category, const float *profile, size_t left_out)
{
    size_t bands = exemplars->bands;
    float below[MW_MAX_BANDS], above[MW_MAX_BANDS] = { 0 }, sums[MW_MAX_BANDS + 1] = { 0 };
    for (size_t band = 0; band < bands; band++)
        below[band] = above[band] = INFINITY;
    for (size_t i = 0; i < exemplars->list.count; i++) {
        const struct mw_exemplar *other = &exemplars->list.items[i];
        if (other->category != category || other->source == left_out)
            continue;
        for (size_t band = 0; band < bands; band++)
            sums[band + 1] = sums[band] + squared_gap(profile, other->profile, band, bands);
        for (size_t band = 0; band < bands; band++) {
            below[band] = MW_MIN(below[band], sums[band]);
            above[band] = MW_MIN(above[band], sums[bands] - sums[band]);
        }
    }
    double least = INFINITY;
    for (size_t band = 0; band < bands; band++)
        least = fmin(least, below[band] + above[band]);
    return sqrt((1 - TWIN_SHARE) * least + TWIN_SHARE * above[0]);
}

static void distances_without(const struct mw_exemplars *exemplars, const float *profile, size_t source,
                              double *distances)
{
    for (size_t category = 0; category < exemplars->classes; category++)
        distances[category] = distance_to(exemplars, category, profile, source);
}

void mw_exemplars_distances(const struct mw_exemplars *exemplars, const float *profile, double *distances)
{
    distances_without(exemplars, profile, NO_SOURCE, distances);
}

double mw_exemplars_nearest_rival(const struct mw_exemplars *exemplars, const double *distances, size_t category)
{
    double rival = INFINITY;
    for (size_t other = 0; other < exemplars->classes; other++)
        if (other != category)
            rival = fmin(rival, distances[other]);
    return rival;
}

/* A record may lie far from its class if every other class is much further still. */
double mw_exemplars_novelty(const struct mw_exemplars *exemplars, const double *distances, size_t category)
{
    double rival = mw_exemplars_nearest_rival(exemplars, distances, category);
    double ambiguity = distances[category] < rival ? distances[category] / rival : 1;
    return distances[category] / (exemplars->radii[category] * (2.3 - 1.4 * ambiguity));
}

static void thin(struct mw_exemplars *exemplars)
{
    size_t totals[MW_MAX_CLASSES] = { 0 }, seen[MW_MAX_CLASSES] = { 0 }, kept = 0;
    struct mw_exemplar *items = exemplars->list.items;
    for (size_t i = 0; i < exemplars->list.count; i++)
        totals[items[i].category]++;
    for (size_t i = 0; i < exemplars->list.count; i++) {
        size_t category = items[i].category;
        if (seen[category]++ * MW_EXEMPLARS_PER_CLASS % totals[category] < MW_EXEMPLARS_PER_CLASS)
            items[kept++] = items[i];
        else
            free(items[i].profile);
    }
    exemplars->list.count = kept;
}

static double plain_distance(const float *first, const float *second, size_t bands)
{
    double sum = 0;
    for (size_t band = 0; band < bands; band++)
        sum += squared_gap(first, second, band, bands);
    return sqrt(sum);
}

/* `distances` are those of each measured exemplar with its own source left out. */
static float radius_of(const struct mw_exemplars *exemplars, const double *distances, size_t category)
{
    const struct mw_exemplar *members[MW_EXEMPLARS_PER_CLASS];
    double own[MW_EXEMPLARS_PER_CLASS] = { 0 }, rivals[MW_EXEMPLARS_PER_CLASS] = { 0 };
    double pairs[MW_EXEMPLARS_PER_CLASS] = { 0 };
    size_t count = 0, made = 0;
    for (size_t i = 0; i < exemplars->list.count; i++, distances += exemplars->classes) {
        const struct mw_exemplar *exemplar = &exemplars->list.items[i];
        made += exemplar->category == category && exemplar->made;
        if (exemplar->category != category || exemplar->made)
            continue;
        own[count] = isfinite(distances[category]) ? distances[category] : 0;
        rivals[count] = fmin(mw_exemplars_nearest_rival(exemplars, distances, category), FLT_MAX);
        members[count++] = exemplar;
    }
    for (size_t i = 0; i < count; i++)
        pairs[i] = plain_distance(members[i]->profile, members[(i + count / 2) % count]->profile, exemplars->bands);

    double radius = LEAST_RADIUS + mw_quantile(own, count, 0.8);
    /* Where files are near copies, each has a close neighbour however varied the class is. */
    radius = fmax(radius, SPREAD_SHARE * (fmin(mw_median(pairs, count), mw_median(rivals, count)) - ONE_LINE));
    return (float)fmax(radius, made > count ? MADE_RADIUS : count < FEWEST_FILES ? UNTESTED_RADIUS : 0);
}

void mw_exemplars_calibrate(struct mw_exemplars *exemplars)
{
    thin(exemplars);
    size_t count = exemplars->list.count, classes = exemplars->classes;
    const struct mw_exemplar *items = exemplars->list.items;
    MW_AUTOFREE double *distances = MW_NEW(double, count *classes);
    MW_AUTOFREE double *novelties = MW_NEW(double, count);
    for (size_t i = 0; i < count; i++)
        if (!items[i].made)
            distances_without(exemplars, items[i].profile, items[i].source, distances + i * classes);
    for (size_t category = 0; category < classes; category++)
        exemplars->radii[category] = radius_of(exemplars, distances, category);

    /* Then scale them all so that about one record in a hundred would be turned away; within bounds, for a
     * mislabelled file must not blind the test, nor a few like ones make it jumpy. */
    size_t measured = 0;
    for (size_t i = 0; i < count; i++)
        if (!items[i].made)
            novelties[measured++] =
                fmin(mw_exemplars_novelty(exemplars, distances + i * classes, items[i].category), 2);
    double scale = fmax(1.15 * mw_quantile(novelties, measured, 0.99), measured < MANY_EXEMPLARS ? 1.1 : 0.8);
    for (size_t category = 0; category < classes; category++)
        exemplars->radii[category] *= (float)fmin(scale, 1.5);
}

void mw_exemplars_encode(const struct mw_exemplars *exemplars, struct mw_bytes *out)
{
    mw_bytes_put_floats(out, exemplars->radii, exemplars->classes);
    mw_bytes_put_uint(out, exemplars->list.count);
    for (size_t i = 0; i < exemplars->list.count; i++) {
        mw_bytes_put_uint(out, exemplars->list.items[i].category);
        mw_bytes_put_floats(out, exemplars->list.items[i].profile, 2 * exemplars->bands);
    }
}

bool mw_exemplars_decode(struct mw_exemplars *exemplars, struct mw_reader *reader)
{
    size_t bands = exemplars->bands, members[MW_MAX_CLASSES] = { 0 };
    mw_read_floats(reader, exemplars->radii, exemplars->classes);
    size_t count = mw_read_count(reader, exemplars->classes * MW_EXEMPLARS_PER_CLASS);
    for (size_t i = 0; i < count && !reader->failed; i++) {
        struct mw_exemplar exemplar = { .category = mw_read_count(reader, exemplars->classes - 1),
                                        .profile = MW_NEW(float, 2 * bands) };
        mw_read_floats(reader, exemplar.profile, 2 * bands);
        mw_exemplars_add(exemplars, exemplar);
        members[exemplar.category]++;
        for (size_t band = 0; band < bands; band++)
            if (!(exemplar.profile[band] >= 0 && exemplar.profile[band] <= FLT_MAX &&
                  exemplar.profile[bands + band] > 0))
                return false;
    }
    for (size_t category = 0; category < exemplars->classes; category++)
        if (members[category] == 0 || !(isnormal(exemplars->radii[category]) && exemplars->radii[category] > 0))
            return false;
    return !reader->failed;
}
