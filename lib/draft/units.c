/* A wide file may hold several machines side by side: "G1 power, G2 power, G1 stator, G2 stator". */

#include "base/stats.h"
#include "draft/plan.h"
#include "draft/signal.h"
#include "table/names.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#define UNITS_BY_NUMBERS_MAX 12
#define SHARED SIZE_MAX
#define NUMBERED_PARTS \
    "phase|ph|fase|l|pad|bearing|brg|lager|blade|winding|cell|sensor|ch|channel|col|column|tag|var|spd|temp|fan|pump"

struct label {
    size_t start, length;
};

/* The nth number of a name, with the letters that lead it: "C-02", "WTG 7", "1号". */
static struct label find_label(const char *name, int nth)
{
    size_t start = 0, end = 0;
    for (; nth >= 0; nth--) {
        start = end + strcspn(name + end, "0123456789");
        end = start + strspn(name + start, "0123456789");
    }
    if (start == end)
        return (struct label){ 0 };
    start -= start > 1 && strchr("-_ #", name[start - 1]) && isalpha((uint8_t)name[start - 2]);
    size_t letters = start;
    while (letters && isalpha((uint8_t)name[letters - 1]))
        letters--;
    return (struct label){ letters, end - letters };
}

static char *without_label(const char *name, struct label label)
{
    return mw_format("%.*s%s", (int)label.start, name, name + label.start + label.length);
}

/* Shares the columns out by their nth number, which must be followed by several names that recur. */
static bool group_by_label(const struct mw_draft_unit *all, int nth, size_t *groups, struct mw_names *labels)
{
    MW_SCOPED(mw_names) stems = { 0 };
    MW_AUTOFREE size_t *stem_of = MW_NEW(size_t, all->columns.count);
    MW_AUTOFREE size_t *uses = MW_NEW(size_t, all->columns.count + 1);
    for (size_t i = 0; i < all->columns.count; i++) {
        const char *name = all->columns.items[i].name;
        struct label label = find_label(name, nth);
        MW_AUTOFREE char *stem = without_label(name, label);
        MW_AUTOFREE char *text = mw_format("%.*s", (int)label.length, name + label.start);
        bool is_labelled = label.length && *stem && !mw_name_has_word(text, NUMBERED_PARTS);
        stem_of[i] = is_labelled ? mw_names_intern(&stems, stem) : all->columns.count;
        uses[stem_of[i]] += is_labelled;
    }
    size_t recurring_stems = 0, grouped = 0;
    for (size_t i = 0; i < stems.count; i++)
        recurring_stems += uses[i] > 1;
    for (int pass = 0; pass < 2; pass++) {
        for (size_t i = 0; i < all->columns.count; i++) {
            struct label label = find_label(all->columns.items[i].name, nth);
            MW_AUTOFREE char *text = mw_format("%.*s", (int)label.length, all->columns.items[i].name + label.start);
            if (pass == 0 && uses[stem_of[i]] > 1)
                mw_names_intern(labels, text);
            groups[i] = label.length ? mw_names_lookup(labels, text) : SHARED;
            grouped += pass == 1 && groups[i] != SHARED;
        }
    }
    return recurring_stems >= 2 && labels->count >= 2 && 2 * grouped > all->columns.count;
}

static void share_out(struct mw_draft_plan *plan, const size_t *groups, size_t count, const struct mw_names *labels,
                      int nth)
{
    const struct mw_draft_unit all = plan->units.items[0];
    for (size_t group = 0; group < count; group++) {
        struct mw_draft_unit unit = { 0 };
        snprintf(unit.name, sizeof(unit.name), "u%zu", group + 1);
        if (labels && !isdigit((uint8_t)labels->items[group].text[0]))
            mw_draft_make_name(unit.name, labels->items[group].text, SIZE_MAX, "u");
        else if (labels)
            snprintf(unit.name, sizeof(unit.name), "u%.20s", labels->items[group].text);
        for (size_t i = 0; i < all.columns.count; i++) {
            struct mw_draft_column column = all.columns.items[i];
            if (labels && groups[i] == group) {
                MW_AUTOFREE char *stem = without_label(column.name, find_label(column.name, nth));
                snprintf(column.tag, sizeof(column.tag), "%s", stem);
            }
            column.is_shared = groups[i] == SHARED;
            if (groups[i] == group || groups[i] == SHARED)
                MW_PUSH(unit.columns, column);
        }
        MW_PUSH(plan->units, unit);
    }
}

static void keep_units(struct mw_draft_plan *plan, size_t first, size_t count)
{
    for (size_t i = 0; i < plan->units.count; i++)
        if (i < first || i >= first + count)
            free(plan->units.items[i].columns.items);
    memmove(plan->units.items, plan->units.items + first, count * sizeof(*plan->units.items));
    plan->units.count = count;
}

/* Phases and sensors are numbered too, but only machines each have a load of their own. */
static bool have_own_loads(const struct mw_draft_plan *plan)
{
    const struct mw_draft_column *last = NULL;
    size_t own = 0;
    for (size_t i = 1; i < MW_MIN(plan->units.count, 5); i++) {
        const struct mw_draft_column *load = mw_draft_find_load(&plan->units.items[i], &plan->digest);
        if (load && last && load->series != last->series)
            own += load->meaning == MW_MEANS_POWER ||
                   !(mw_correlation(load->series->values, last->series->values, plan->digest.rows) > 0.99);
        last = load ? load : last;
    }
    return own > 0;
}

static bool split_by_names(struct mw_draft_plan *plan, size_t *groups)
{
    for (int nth = 0; nth < 3; nth++) {
        MW_SCOPED(mw_names) labels = { 0 };
        if (!group_by_label(&plan->units.items[0], nth, groups, &labels))
            continue;
        share_out(plan, groups, labels.count, &labels, nth);
        bool is_split = have_own_loads(plan);
        keep_units(plan, is_split, is_split ? labels.count : 1);
        if (is_split)
            return true;
    }
    return false;
}

/* Two loads of like size, of which one is at times on while the other is off. */
static bool run_apart(const struct mw_digest *digest, const double *first, const double *second)
{
    double first_top = mw_quantile(first, digest->rows, 0.95), second_top = mw_quantile(second, digest->rows, 0.95);
    size_t apart = 0;
    for (size_t i = 0; i < digest->rows; i++) {
        apart += first[i] > 0.3 * first_top && fabs(second[i]) < 0.02 * second_top;
        apart += second[i] > 0.3 * second_top && fabs(first[i]) < 0.02 * first_top;
    }
    double ratio = mw_quantile(first, digest->rows, 0.6) / mw_quantile(second, digest->rows, 0.6);
    return fabs(log(first_top / second_top)) < 0.4 && fabs(log(ratio)) < 0.4 && 200 * apart > digest->rows;
}

static size_t find_rival_loads(const struct mw_draft_unit *all, const struct mw_digest *digest,
                               const struct mw_draft_column **loads)
{
    size_t count = (loads[0] = mw_draft_find_load(all, digest)) != NULL;
    MW_EACH_COLUMN(column, all) {
        bool is_rival = count && count < UNITS_BY_NUMBERS_MAX && column->role == MW_ROLE_UNDECIDED &&
                        column->meaning == loads[0]->meaning;
        for (size_t i = 0; i < count && is_rival; i++)
            is_rival = run_apart(digest, loads[i]->series->values, column->series->values);
        if (is_rival)
            loads[count++] = column;
    }
    return count;
}

/* Each column goes with the load that explains it clearly best, and each load needs a close follower. */
static bool split_by_numbers(struct mw_draft_plan *plan, size_t *groups)
{
    const struct mw_digest *digest = &plan->digest;
    const struct mw_draft_unit *all = &plan->units.items[0];
    const struct mw_draft_column *loads[UNITS_BY_NUMBERS_MAX];
    struct mw_basis bases[UNITS_BY_NUMBERS_MAX];
    size_t count = find_rival_loads(all, digest, loads), followed = 0;
    if (count < 2)
        return false;
    for (size_t i = 0; i < count; i++) {
        bases[i] = (struct mw_basis){ digest };
        mw_basis_add_lagged(&bases[i], loads[i]->series->values, NULL, true);
    }
    MW_EACH_COLUMN(column, all) {
        MW_AUTOFREE double *quick = mw_signal_normalise(digest, mw_signal_quick_part(digest, column->series->values));
        size_t best = 0;
        double shares[UNITS_BY_NUMBERS_MAX], runner_up = 0;
        for (size_t i = 0; i < count; i++) {
            shares[i] = mw_basis_explains(&bases[i], 0, quick);
            runner_up = i ? fmax(runner_up, fmin(shares[i], shares[best])) : 0;
            best = shares[i] > shares[best] ? i : best;
        }
        groups[column - all->columns.items] =
            shares[best] > (shares[best] > 0.5 ? 1.1 : 2) * fmax(runner_up, 0.1) ? best : SHARED;
        followed |= column != loads[best] && shares[best] > fmax(0.5, 1.1 * runner_up) ? (size_t)1 << best : 0;
    }
    for (size_t i = 0; i < count; i++) {
        groups[loads[i] - all->columns.items] = i;
        mw_basis_release(&bases[i]);
    }
    if (followed + 1 != (size_t)1 << count)
        return false;
    share_out(plan, groups, count, NULL, 0);
    keep_units(plan, 1, count);
    return true;
}

void mw_draft_split_units(struct mw_draft_plan *plan)
{
    MW_AUTOFREE size_t *groups = MW_NEW(size_t, plan->units.items[0].columns.count);
    if (split_by_names(plan, groups))
        plan->why_several = "the same names recur with another number, and each number has a load of its own";
    else if (plan->digest.rows >= MW_DRAFT_ROWS_TO_JUDGE && split_by_numbers(plan, groups))
        plan->why_several = "several loads start and stop apart, and each has columns that follow it";
}
