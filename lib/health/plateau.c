#include "health/plateau.h"

/* A baseline sees only part of what healthy signals do. */
#define MARGIN 3
#define MARGIN_WHILE_LEARNING 12
#define LEAST_CHANGES 20
#define LEAST_CHANGES_WHILE_LEARNING 200

size_t mw_plateau_limit(const struct mw_plateau *plateau, struct mw_plateau_rule rule)
{
    if (rule.fixed > 0)
        return rule.fixed;
    if (plateau->changes < (rule.learning ? LEAST_CHANGES_WHILE_LEARNING : LEAST_CHANGES))
        return SIZE_MAX;
    return MW_MAX((plateau->longest + 1) * (rule.learning ? MARGIN_WHILE_LEARNING : MARGIN), rule.least);
}

void mw_plateau_settle(struct mw_plateau *plateau)
{
    if (!plateau->frozen)
        plateau->longest = MW_MAX(plateau->longest, plateau->repeats);
}

void mw_plateau_feed(struct mw_plateau *plateau, int64_t time, double value, struct mw_plateau_rule rule)
{
    if (!plateau->has_value || value != plateau->value) {
        if (rule.learning) {
            mw_plateau_settle(plateau);
            plateau->changes += rule.counts;
        }
        mw_plateau_restart(plateau, time, value);
    } else if (rule.counts) {
        plateau->repeats++;
        plateau->frozen = plateau->frozen || plateau->repeats >= mw_plateau_limit(plateau, rule);
    }
}

void mw_plateau_code(struct mw_plateau *plateau, const struct mw_codec *codec)
{
    MW_CODEC_NUMBERS(codec, &plateau->value);
    mw_codec_time(codec, &plateau->since);
    mw_codec_count(codec, &plateau->repeats, SIZE_MAX);
    mw_codec_count(codec, &plateau->longest, SIZE_MAX);
    mw_codec_count(codec, &plateau->changes, SIZE_MAX);
    mw_codec_flag(codec, &plateau->has_value);
    mw_codec_flag(codec, &plateau->frozen);
}
