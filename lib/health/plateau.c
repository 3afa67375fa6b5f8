#include "health/plateau.h"

/* A baseline sees only part of what healthy signals do. */
#define MARGIN 3
#define MARGIN_WHILE_LEARNING 12
#define LEAST_CHANGES 20
#define LEAST_CHANGES_WHILE_LEARNING 200

uint64_t mw_plateau_limit(const struct mw_plateau *plateau, struct mw_plateau_rule rule)
{
    if (rule.fixed > 0)
        return rule.fixed;
    if (plateau->changes < (rule.learning ? LEAST_CHANGES_WHILE_LEARNING : LEAST_CHANGES))
        return UINT64_MAX;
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
        plateau->value = value;
        plateau->has_value = true;
        plateau->repeats = 0;
        plateau->frozen = false;
    } else if (rule.counts) {
        if (plateau->repeats++ == 0)
            plateau->since = time;
        plateau->frozen = plateau->frozen || plateau->repeats >= mw_plateau_limit(plateau, rule);
    }
}

void mw_plateau_encode(const struct mw_plateau *plateau, struct mw_bytes *out)
{
    mw_bytes_put_double(out, plateau->value);
    mw_bytes_put_int(out, plateau->since);
    const uint64_t counts[] = { plateau->repeats, plateau->longest, plateau->changes, plateau->has_value,
                                plateau->frozen };
    for (size_t i = 0; i < MW_COUNT(counts); i++)
        mw_bytes_put_uint(out, counts[i]);
}

void mw_plateau_decode(struct mw_plateau *plateau, struct mw_reader *reader)
{
    plateau->value = mw_read_double(reader);
    plateau->since = mw_read_int(reader);
    plateau->repeats = mw_read_uint(reader);
    plateau->longest = mw_read_uint(reader);
    plateau->changes = mw_read_uint(reader);
    plateau->has_value = mw_read_count(reader, 1);
    plateau->frozen = mw_read_count(reader, 1);
}
