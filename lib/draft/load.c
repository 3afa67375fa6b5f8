/* The load is the column that the others follow: it comes down to zero, moves smoothly, and temperatures trail it. */

#include "base/stats.h"
#include "draft/plan.h"
#include "draft/signal.h"

#include <math.h>

#define CONTENDERS_MAX 128
#define LEAST_LEAD 0.06

/* 0 if the name rules it out. */
static int rank_by_name(const struct mw_draft_column *column)
{
    switch (column->meaning) {
    case MW_MEANS_POWER:
        return 4;
    case MW_MEANS_CURRENT:
        return 3;
    case MW_MEANS_SPEED:
        return 2;
    case MW_MEANS_NOTHING:
    case MW_MEANS_STATE:
    case MW_MEANS_TOTAL: /* energy by the interval; real totals are gone by now */
        return 1;
    default:
        return 0;
    }
}

struct contender {
    struct mw_draft_column *column;
    double *size, *quick_part; /* of its absolute value */
    double top, lead;
    bool is_candidate;
};

struct contest {
    const struct mw_digest *digest;
    MW_LIST(struct contender) all;
    double best_lead;
};

#define EACH_CONTENDER(it, contest) \
    for (struct contender *it = (contest)->all.items; it < (contest)->all.items + (contest)->all.count; it++)

static void contest_release(struct contest *contest)
{
    EACH_CONTENDER(it, contest) {
        free(it->size);
        free(it->quick_part);
    }
    free(contest->all.items);
}

static void enter(struct contest *contest, struct mw_draft_column *column, int rank)
{
    const struct mw_digest *digest = contest->digest;
    struct contender contender = { column, mw_signal_size(digest, column->series->values) };
    contender.quick_part = mw_signal_normalise(digest, mw_signal_quick_part(digest, contender.size));
    contender.top = mw_quantile(contender.size, digest->rows, 0.99);
    contender.is_candidate = rank_by_name(column) == rank && contender.top > 0 &&
                             (rank > 1 || mw_quantile(contender.size, digest->rows, 0.005) < 0.7 * contender.top);
    MW_PUSH(contest->all, contender);
}

/* Counts the others' movement that it explains: in full where they trail it, a little where they move with it, and
 * against it where they lead. A bit that is set while the unit stands is followed downwards, and gets nothing. */
static double measure_lead(const struct contest *contest, const struct contender *contender)
{
    const struct mw_digest *digest = contest->digest;
    MW_SCOPED(mw_basis) basis = { digest };
    mw_basis_add_lagged(&basis, contender->size, NULL, true);
    double lead = 0;
    EACH_CONTENDER(other, contest) {
        if (other == contender || !basis.vectors.count ||
            mw_signal_dot(digest, basis.vectors.items[0], other->quick_part) <= 0)
            continue;
        double lag = basis.vectors.count > 1 ? mw_signal_dot(digest, basis.vectors.items[1], other->quick_part) : 0;
        lead += mw_basis_explains(&basis, 0, other->quick_part) * (0.25 + MW_CLAMP(lag / 0.15, -1, 1));
    }
    return lead / (double)MW_MAX(contest->all.count - 1, 1);
}

/* Power, gate, speed and vibration all start and stop together, and so all lead. */
static bool is_finalist(const struct contest *contest, const struct contender *contender)
{
    return contender->is_candidate &&
           (contender->lead >= 0.4 * contest->best_lead || contender->column->meaning >= MW_MEANS_POWER);
}

static bool *rows_when_most_are_up(const struct contest *contest)
{
    bool *is_up = MW_NEW(bool, contest->digest->rows + 1);
    for (size_t row = 0; row < contest->digest->rows; row++) {
        long votes = 0;
        EACH_CONTENDER(it, contest)
            votes += !is_finalist(contest, it) ? 0 : it->size[row] > 0.1 * it->top ? 1 : -3;
        is_up[row] = votes > 0;
    }
    return is_up;
}

/* A load ends at its rating and at zero and varies between them, unlike vibration, wind or a regulated speed. */
static double rate_shape(const struct contender *contender, const double *up, const struct mw_digest *digest)
{
    double high = mw_quantile(up, digest->rows, 0.9), tail = mw_quantile(up, digest->rows, 0.998) / high;
    bool is_regulated = !(high - mw_quantile(up, digest->rows, 0.1) > 0.06 * contender->top);
    double bottom = mw_quantile(contender->size, digest->rows, 0.005) / contender->top;
    const double *values = contender->column->series->values;
    bool is_reversible =
        fmin(-mw_quantile(values, digest->rows, 0.05), mw_quantile(values, digest->rows, 0.95)) > contender->top / 2;
    return (is_regulated    ? 0.5
            : is_reversible ? 1.2
                            : 1) *
           (bottom < 0.002  ? 1
            : bottom < 0.05 ? 0.85
                            : 0.6) /
           sqrt(fmax(tail, 1.1));
}

/* While the unit runs, only the true load explains the heat. It also tends to have twins: currents, apparent power. */
static double rate_finalist(const struct contest *contest, const struct contender *contender, const bool *is_up)
{
    const struct mw_digest *digest = contest->digest;
    MW_SCOPED(mw_basis) basis = { digest };
    MW_AUTOFREE double *up = mw_signal_masked(digest, contender->size, is_up);
    mw_basis_add_lagged(&basis, contender->size, is_up, true);
    double explained = 0.01, twins = 0;
    EACH_CONTENDER(other, contest) {
        if (other == contender)
            continue;
        twins += other->lead > 0.4 * contest->best_lead && mw_correlation(up, other->size, digest->rows) > 0.95;
        if (other->lead > 0.2 * contest->best_lead)
            continue;
        MW_AUTOFREE double *trailing = mw_signal_normalise(digest, mw_signal_masked(digest, other->quick_part, is_up));
        explained += mw_basis_explains(&basis, 0, trailing);
    }
    return explained * (1 + 0.08 * fmin(twins, 3)) * rate_shape(contender, up, digest);
}

static struct mw_draft_column *find_winner(const struct contest *contest)
{
    MW_AUTOFREE bool *is_up = rows_when_most_are_up(contest);
    struct mw_draft_column *best = NULL;
    double best_rating = 0;
    EACH_CONTENDER(it, contest) {
        double rating = is_finalist(contest, it) ? rate_finalist(contest, it, is_up) : 0;
        if (is_finalist(contest, it) && (!best || rating > 1.02 * best_rating)) {
            best = it->column;
            best_rating = rating;
        }
    }
    return best;
}

struct mw_draft_column *mw_draft_find_load(const struct mw_draft_unit *unit, const struct mw_digest *digest)
{
    int rank = 1;
    MW_EACH_COLUMN(column, unit)
        rank = column->role == MW_ROLE_UNDECIDED ? MW_MAX(rank, rank_by_name(column)) : rank;
    if (rank == 1 && digest->rows < MW_DRAFT_ROWS_TO_JUDGE)
        return NULL;

    MW_SCOPED(contest) contest = { digest };
    for (int named = 1; named >= 0; named--)
        MW_EACH_COLUMN(column, unit)
            if (column->role == MW_ROLE_UNDECIDED && (rank_by_name(column) == rank) == named &&
                contest.all.count < CONTENDERS_MAX)
                enter(&contest, column, rank);
    EACH_CONTENDER(it, &contest) {
        it->lead = measure_lead(&contest, it);
        contest.best_lead = it->is_candidate ? fmax(contest.best_lead, it->lead) : contest.best_lead;
    }
    return rank > 1 || contest.best_lead > LEAST_LEAD ? find_winner(&contest) : NULL;
}

/* Well under the lowest usual load on that side of zero, to one digit. NAN if the unit is hardly ever there. */
static double threshold_on(const struct mw_digest *digest, const double *values, double sign, double top)
{
    MW_AUTOFREE double *loads = MW_NEW(double, digest->rows + 1);
    size_t count = 0, high = 0;
    for (size_t i = 0; i < digest->rows; i++) {
        if (sign * values[i] > 0.03 * top)
            loads[count++] = sign * values[i];
        high += sign * values[i] > 0.25 * top;
    }
    if (100 * high < digest->rows || !high)
        return NAN;
    double threshold = fmax(mw_quantile_in_place(loads, count, 0.03) / 2, 0.02 * top);
    double digit = pow(10, floor(log10(threshold)));
    return sign * floor(threshold / digit + 1e-9) * digit;
}

void mw_draft_find_running(struct mw_draft_unit *unit, const struct mw_digest *digest)
{
    unit->load = mw_draft_find_load(unit, digest);
    const double *loads = unit->load ? unit->load->series->values : NULL;
    if (loads) {
        MW_AUTOFREE double *size = mw_signal_size(digest, loads);
        double top = mw_quantile(size, digest->rows, 0.99);
        unit->above = threshold_on(digest, loads, 1, top);
        unit->below = threshold_on(digest, loads, -1, top);
    }
    if (loads && isnan(unit->above) && isnan(unit->below))
        unit->load = NULL;
    unit->is_running = MW_NEW(bool, digest->rows + 1);
    for (size_t i = 0; i < digest->rows; i++) {
        unit->is_running[i] = !unit->load || !loads || loads[i] > unit->above || loads[i] < unit->below;
        unit->running_rows += unit->is_running[i];
    }
    if (unit->load)
        mw_draft_decide(unit->load, MW_ROLE_LOAD, "the load: %s",
                        rank_by_name(unit->load) > 1 ? "by its name or unit of measure"
                                                     : "it comes down towards zero, and the other columns follow it");
}
