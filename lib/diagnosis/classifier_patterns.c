#include "diagnosis/classifier_patterns.h"

#include "base/stats.h"

#include <math.h>

/* In deviations: where a line begins to count, and where it counts in full. */
#define FAINT 2.0F
#define CLEAR 8.0F
/* A line may lie this far from its like, as a ratio: a rope's frequency moves with the load, but an octave away lies
 * another order. Among the first bands, one band more. */
#define REACH 1.6
#define LEAST_TOLERANCE 0.4
#define USUAL_SHARE 0.9
#define FEWEST_FILES 3

struct mw_pattern {
    float *rises;           /* of each band over what is expected there, then the variance of that */
    const float *variances; /* the profile's own */
};

void mw_patterns_release(struct mw_patterns *patterns)
{
    for (size_t i = 0; patterns->items && i < patterns->exemplars->list.count; i++)
        free(patterns->items[i].rises);
    free(MW_TAKE(patterns->items));
}

static void find_quiet(struct mw_patterns *patterns)
{
    const struct mw_exemplars *exemplars = patterns->exemplars;
    MW_AUTOFREE double *amplitudes = MW_NEW(double, exemplars->list.count);
    for (size_t band = 0; band < patterns->bands; band++) {
        patterns->quiet[band] = INFINITY;
        for (size_t category = 0; category < exemplars->classes; category++) {
            size_t count = 0;
            for (size_t i = 0; i < exemplars->list.count; i++)
                if (exemplars->list.items[i].category == category)
                    amplitudes[count++] = exemplars->list.items[i].profile[band];
            patterns->quiet[band] = fminf(patterns->quiet[band], (float)mw_quantile_in_place(amplitudes, count, 0.5));
        }
    }
}

/* Noise that is louder all round is no line, so the record's own floor is expected too. */
static struct mw_pattern pattern_of(const struct mw_patterns *patterns, const float *profile)
{
    size_t bands = patterns->bands;
    struct mw_pattern pattern = { MW_NEW(float, 2 * bands), profile + patterns->exemplars->bands };
    double amplitudes[MW_MAX_BANDS];
    for (size_t band = 0; band < bands; band++)
        amplitudes[band] = profile[band];
    for (size_t band = 0; band < bands; band++) {
        float expected =
            fmaxf(mw_band_explained(patterns->quiet, band, bands), (float)mw_band_floor(amplitudes, band, bands));
        pattern.rises[band] = profile[band] - expected;
        pattern.rises[bands + band] = MW_GAIN_TOLERANCE * MW_GAIN_TOLERANCE * expected * expected;
    }
    return pattern;
}

static void prepare(struct mw_patterns *patterns, const struct mw_sampling *sampling,
                    const struct mw_exemplars *exemplars)
{
    patterns->exemplars = exemplars;
    patterns->bands = mw_sampling_spectrum_centres(sampling, patterns->centres);
    find_quiet(patterns);
    patterns->items = MW_NEW(struct mw_pattern, exemplars->list.count);
    for (size_t i = 0; i < exemplars->list.count; i++)
        if (isfinite(patterns->tolerances[exemplars->list.items[i].category]))
            patterns->items[i] = pattern_of(patterns, exemplars->list.items[i].profile);
}

/* From 0 to 1. The noise of both records counts, or a short one would lack the lines that it is too short to show. */
static void find_lines(size_t bands, const struct mw_pattern *own, const struct mw_pattern *other, float *presences)
{
    for (size_t band = 0; band < bands; band++) {
        float deviations =
            own->rises[band] / sqrtf(own->rises[bands + band] + own->variances[band] + other->variances[band]);
        presences[band] = deviations > FAINT ? logf(fminf(deviations, CLEAR) / FAINT) / logf(CLEAR / FAINT) : 0;
    }
}

static float most_unmatched(const struct mw_patterns *patterns, const float *presences, const float *others)
{
    const double *centres = patterns->centres;
    float most = 0;
    for (size_t band = 0, first = 0; band < patterns->bands; band++) {
        if (presences[band] <= most)
            continue;
        while (centres[first] < centres[band] / REACH - centres[0])
            first++;
        float match = 0;
        for (size_t i = first; i < patterns->bands && centres[i] <= centres[band] * REACH + centres[0]; i++)
            match = fmaxf(match, others[i]);
        most = fmaxf(most, presences[band] - match);
    }
    return most;
}

static double least_mismatch(const struct mw_patterns *patterns, size_t category, const struct mw_pattern *pattern)
{
    float least = 1, own[MW_MAX_BANDS], theirs[MW_MAX_BANDS];
    for (size_t i = 0; i < patterns->exemplars->list.count; i++) {
        const struct mw_pattern *other = &patterns->items[i];
        if (patterns->exemplars->list.items[i].category != category || other == pattern)
            continue;
        find_lines(patterns->bands, pattern, other, own);
        find_lines(patterns->bands, other, pattern, theirs);
        least = fminf(least, fmaxf(most_unmatched(patterns, own, theirs), most_unmatched(patterns, theirs, own)));
    }
    return least;
}

void mw_patterns_mismatches(const struct mw_patterns *patterns, const float *profile, double *mismatches)
{
    struct mw_pattern pattern = pattern_of(patterns, profile);
    for (size_t category = 0; category < patterns->exemplars->classes; category++) {
        float tolerance = patterns->tolerances[category];
        mismatches[category] = isfinite(tolerance) ? least_mismatch(patterns, category, &pattern) / tolerance : 0;
    }
    free(pattern.rises);
}

/* A real fault need not have the lines of a made one. */
static bool can_show_its_lines(const struct mw_exemplars *exemplars, size_t category)
{
    size_t count = 0, made = 0;
    for (size_t i = 0; i < exemplars->list.count; i++) {
        count += exemplars->list.items[i].category == category;
        made += exemplars->list.items[i].category == category && exemplars->list.items[i].made;
    }
    return count >= FEWEST_FILES && made == 0;
}

/* A class whose own records do not share their lines comes out at 1 or more, which turns nothing away. */
static float tolerance_of(const struct mw_patterns *patterns, size_t category)
{
    double own[MW_EXEMPLARS_PER_CLASS];
    size_t count = 0;
    for (size_t i = 0; i < patterns->exemplars->list.count; i++)
        if (patterns->exemplars->list.items[i].category == category)
            own[count++] = least_mismatch(patterns, category, &patterns->items[i]);
    return (float)(LEAST_TOLERANCE + 1 / (double)count + mw_quantile_in_place(own, count, USUAL_SHARE));
}

void mw_patterns_learn(struct mw_patterns *patterns, const struct mw_sampling *sampling,
                       const struct mw_exemplars *exemplars)
{
    for (size_t category = 0; category < exemplars->classes; category++)
        patterns->tolerances[category] = can_show_its_lines(exemplars, category) ? 1 : INFINITY;
    prepare(patterns, sampling, exemplars);
    for (size_t category = 0; category < exemplars->classes; category++)
        if (isfinite(patterns->tolerances[category]))
            patterns->tolerances[category] = tolerance_of(patterns, category);
}

void mw_patterns_encode(const struct mw_patterns *patterns, struct mw_bytes *out)
{
    mw_bytes_put_floats(out, patterns->tolerances, patterns->exemplars->classes);
}

bool mw_patterns_decode(struct mw_patterns *patterns, const struct mw_sampling *sampling,
                        const struct mw_exemplars *exemplars, struct mw_reader *reader)
{
    mw_read_floats(reader, patterns->tolerances, exemplars->classes);
    for (size_t category = 0; category < exemplars->classes; category++)
        if (reader->failed || !(patterns->tolerances[category] >= LEAST_TOLERANCE))
            return false;
    prepare(patterns, sampling, exemplars);
    return true;
}
