/* Channels are what the machine does: temperatures that trail the load, and vibration. Conditions are what is done
 * to it, and are taken only as far as they help to predict the channels. */

#include "base/stats.h"
#include "draft/plan.h"
#include "draft/signal.h"

#include <math.h>
#include <string.h>

#define CHANNELS_MAX 32
#define CONDITIONS_MAX 5
#define CANDIDATES_MAX 64

/* A column's behaviour while the unit runs. */
struct traits {
    struct mw_draft_column *column;
    double *shape; /* normalised */
    double low, median, high, coverage;
    double response;   /* the share of its quick changes that the load explains; negative if it falls with load */
    double dependence; /* the share of all its changes that the load of the moment explains */
    double smoothness; /* of what the load leaves unexplained */
    double jitter;     /* that part's usual change from row to row, as a share of the median */
    bool is_slow;      /* it changes little from row to row */
    bool has_stops;    /* the file has rows in which the unit stands */
    bool rests;        /* near zero while the unit stands */
};

struct cast {
    const struct mw_digest *digest;
    struct mw_draft_unit *unit;
    struct mw_basis quick_load, present_load;
    MW_LIST(struct traits) traits;
};

#define EACH_TRAITS(it, cast) \
    for (struct traits *it = (cast)->traits.items; it < (cast)->traits.items + (cast)->traits.count; it++)

static void cast_release(struct cast *cast)
{
    EACH_TRAITS(it, cast)
        free(it->shape);
    free(cast->traits.items);
    mw_basis_release(&cast->quick_load);
    mw_basis_release(&cast->present_load);
}

/* A broken sensor reads one value, again and again, far from all others. */
static void find_dead_readings(struct mw_draft_column *column, const struct mw_digest *digest, double *values)
{
    const struct mw_digest_series *series = column->series;
    MW_AUTOFREE double *inner = MW_NEW(double, digest->rows + 1);
    for (size_t i = 0; i < digest->rows; i++)
        inner[i] = values[i] > series->min && values[i] < series->max ? values[i] : NAN;
    double low = mw_quantile(inner, digest->rows, 0.005), high = mw_quantile(inner, digest->rows, 0.995);
    if (series->at_max >= 3 && 4 * series->at_max < series->count && series->max > high + fmax(high - low, 20))
        column->valid_max = floor(series->max - 0.1 * (series->max - high));
    if (series->at_min >= 3 && 20 * series->at_min < series->count && series->min <= 0 &&
        series->min < low - fmax(0.2 * (high - low), 8) && high > 10)
        column->valid_min = ceil(series->min + 0.05 * (low - series->min));
    for (size_t i = 0; i < digest->rows; i++)
        values[i] = values[i] < column->valid_min || values[i] > column->valid_max ? NAN : values[i];
}

static bool rests_when_stopped(const struct cast *cast, const double *values, double running_size)
{
    const struct mw_digest *digest = cast->digest;
    MW_AUTOFREE double *stopped = mw_signal_size(digest, values);
    for (size_t i = 0; i < digest->rows; i++)
        stopped[i] = cast->unit->is_running[i] ? NAN : stopped[i];
    return mw_median(stopped, digest->rows) < 0.25 * running_size;
}

static void measure_against_load(const struct cast *cast, struct traits *traits, const double *values)
{
    const struct mw_digest *digest = cast->digest;
    MW_AUTOFREE double *quick = mw_signal_normalise(digest, mw_signal_quick_part(digest, values));
    const struct mw_basis *load = &cast->quick_load;
    double direction = 0;
    for (size_t i = 0; i < MW_MIN(load->vectors.count, 2); i++)
        direction += mw_signal_dot(digest, load->vectors.items[i], quick) / (double)(1 + i);
    traits->response = copysign(mw_basis_explains(load, 0, quick), direction);
    traits->dependence = mw_basis_explains(&cast->present_load, 0, traits->shape);

    MW_AUTOFREE double *rest = mw_signal_masked(digest, traits->shape, NULL);
    mw_basis_remove_from(&cast->present_load, rest);
    MW_AUTOFREE double *running = mw_signal_masked(digest, rest, cast->unit->is_running);
    MW_AUTOFREE double *quick_rest = mw_signal_quick_part(digest, running);
    traits->smoothness = mw_signal_smoothness(digest, quick_rest);
    for (size_t i = 0; i < digest->rows; i++)
        running[i] = i + 1 < digest->rows ? fabs(running[i + 1] - running[i]) : NAN;
    MW_AUTOFREE double *raw = mw_signal_masked(digest, values, cast->unit->is_running);
    double scale = mw_deviation(raw, digest->rows) * sqrt((double)cast->unit->running_rows);
    traits->jitter = mw_median(running, digest->rows) * scale / fabs(traits->median);
    traits->is_slow = mw_signal_smoothness(digest, raw) > 0.8;
}

static bool may_be_temperature(enum mw_meaning meaning)
{
    return meaning == MW_MEANS_NOTHING || (meaning >= MW_MEANS_AMBIENT && meaning <= MW_MEANS_PART_TEMPERATURE);
}

static struct traits traits_of(const struct cast *cast, struct mw_draft_column *column)
{
    const struct mw_digest *digest = cast->digest;
    size_t rows = digest->rows;
    MW_AUTOFREE double *values = mw_signal_masked(digest, column->series->values, NULL);
    MW_AUTOFREE double *size = mw_signal_size(digest, values);
    MW_AUTOFREE double *running_size = mw_signal_masked(digest, size, cast->unit->is_running);
    struct traits traits = { column, .rests = rests_when_stopped(cast, values, mw_median(running_size, rows)) };
    traits.has_stops = 20 * (rows - cast->unit->running_rows) > rows;
    if (may_be_temperature(column->meaning) && !traits.rests && column != cast->unit->load)
        find_dead_readings(column, digest, values);

    traits.shape = mw_signal_masked(digest, values, cast->unit->is_running);
    traits.low = mw_quantile(traits.shape, rows, 0.02);
    traits.median = mw_median(traits.shape, rows);
    traits.high = mw_quantile(traits.shape, rows, 0.98);
    for (size_t i = 0; i < rows; i++)
        traits.coverage += isnan(traits.shape[i]) ? 0 : 1 / (double)cast->unit->running_rows;
    mw_signal_normalise(digest, traits.shape);
    measure_against_load(cast, &traits, values);
    return traits;
}

static void study_load(struct cast *cast)
{
    const struct mw_digest *digest = cast->digest;
    const double *loads = cast->unit->load->series->values;
    MW_AUTOFREE double *size = mw_signal_size(digest, loads);
    mw_basis_add_lagged(&cast->quick_load, size, NULL, true);
    for (int term = 0; term < 4; term++) {
        double *curve = mw_signal_masked(digest, loads, cast->unit->is_running);
        for (size_t i = 0; i < digest->rows; i++)
            curve[i] = term == 0   ? curve[i]
                       : term == 3 ? curve[i] / fabs(curve[i])
                                   : pow(fabs(curve[i]), term == 1 ? 0.5 : 2);
        mw_basis_add(&cast->present_load, mw_signal_normalise(digest, curve));
    }
}

/* A copy may be scaled, as kW beside MW is. */
static const struct traits *find_original(const struct cast *cast, const struct traits *traits)
{
    const struct mw_digest *digest = cast->digest;
    const double *values = traits->column->series->values;
    EACH_TRAITS(other, cast) {
        bool is_load = other->column == cast->unit->load;
        if (other == traits || (other > traits && !is_load) || other->column->role == MW_ROLE_LEFT_OUT)
            continue;
        bool is_copy = digest->rows < MW_DRAFT_ROWS_TO_JUDGE
                           ? memcmp(values, other->column->series->values, digest->rows * sizeof(double)) == 0
                           : traits->high > traits->low &&
                                 mw_signal_correlates(digest, traits->shape, other->shape, is_load ? 0.998 : 0.9999);
        if (is_copy)
            return other;
    }
    return NULL;
}

static bool is_within(const struct traits *traits, double low, double high)
{
    return traits->median >= low && traits->median <= high;
}

static double spread_of(const struct traits *traits)
{
    return (traits->high - traits->low) / fabs(traits->median);
}

static bool may_be_vibration(const struct traits *traits)
{
    return traits->column->meaning == MW_MEANS_NOTHING && traits->low > 0 && traits->median < 300 &&
           spread_of(traits) > 0.1 && traits->jitter > 0.008 &&
           (traits->rests || (!traits->has_stops && traits->smoothness < 0.3));
}

static void cast_by_numbers(struct traits *traits)
{
    struct mw_draft_column *column = traits->column;
    bool is_temperature = column->meaning == MW_MEANS_TEMPERATURE;
    bool is_warm = is_temperature || (!traits->rests && is_within(traits, 15, 260) && traits->low > 0 &&
                                      spread_of(traits) > 0.04 && traits->is_slow);
    if (is_warm && traits->response > (is_within(traits, 35, 260) ? 0.1 : 0.3))
        mw_draft_decide(column, MW_ROLE_CHANNEL, "%s: it trails the load, which explains %.0f %% of its daily swings",
                        is_temperature ? "a temperature" : "behaves like a temperature", 100 * traits->response);
    else if (is_temperature && is_within(traits, 45, 260))
        mw_draft_decide(column, MW_ROLE_CHANNEL, "a temperature, too high to be that of the surroundings");
    else if (may_be_vibration(traits) && traits->dependence < 0.97)
        mw_draft_decide(column, MW_ROLE_CHANNEL, "behaves like vibration: positive and restless%s",
                        traits->rests ? ", and still when the unit stands" : "");
}

static void cast_column(const struct cast *cast, struct traits *traits)
{
    struct mw_draft_column *column = traits->column;
    const struct traits *original = find_original(cast, traits);
    bool can_judge = cast->digest->rows >= MW_DRAFT_ROWS_TO_JUDGE;
    if (original)
        mw_draft_decide(column, MW_ROLE_LEFT_OUT, "a copy of \"%s\"", original->column->name);
    else if ((can_judge && !column->series->has_middle) || column->meaning == MW_MEANS_STATE)
        mw_draft_decide(column, MW_ROLE_RECORDED, "a state or a switch");
    else if (can_judge && !(traits->high > traits->low))
        mw_draft_decide(column, MW_ROLE_RECORDED, "all but constant while the unit runs");
    else if (column->meaning >= MW_MEANS_PART_TEMPERATURE && traits->median == 0)
        mw_draft_decide(column, MW_ROLE_RECORDED, "mostly zero while the unit runs: is the sensor connected?");
    else if (column->meaning == MW_MEANS_SUMMARY)
        mw_draft_decide(column, MW_ROLE_RECORDED, "by its name an extreme, a deviation or a set-point");
    else if (traits->coverage < 0.3)
        mw_draft_decide(column, MW_ROLE_RECORDED, "missing in %.0f %% of the running time",
                        100 - 100 * traits->coverage);
    else if (column->is_shared && (column->meaning >= MW_MEANS_PART_TEMPERATURE))
        mw_draft_decide(column, MW_ROLE_RECORDED, "it belongs to no one unit");
    else if (column->meaning == MW_MEANS_VIBRATION)
        mw_draft_decide(column, MW_ROLE_CHANNEL, "vibration, by its name or unit of measure");
    else if (column->meaning == MW_MEANS_PART_TEMPERATURE)
        mw_draft_decide(column, MW_ROLE_CHANNEL, "by its name it belongs to a part that wears");
    else if (can_judge && !column->is_shared &&
             (column->meaning == MW_MEANS_NOTHING || column->meaning == MW_MEANS_TEMPERATURE))
        cast_by_numbers(traits);
}

/* How much it must cut the channels' unexplained variance to be a condition; infinite if it cannot be one. */
static double gain_asked_of(const struct traits *traits)
{
    if (traits->column->role != MW_ROLE_UNDECIDED || traits->coverage < 0.9 || traits->dependence > 0.97)
        return INFINITY;
    switch (traits->column->meaning) {
    case MW_MEANS_AMBIENT:
        return 0.01;
    case MW_MEANS_CONDITION:
        return 0.02;
    case MW_MEANS_SPEED:
        return spread_of(traits) > 0.05 ? 0.01 : INFINITY;
    case MW_MEANS_TEMPERATURE:
        return 0.06;
    case MW_MEANS_NOTHING:
        return traits->is_slow && traits->dependence < 0.8 && !may_be_vibration(traits) ? 0.06 : INFINITY;
    default:
        return INFINITY;
    }
}

static double gain_from(const struct cast *cast, struct mw_basis *basis, const struct traits *candidate,
                        const double *unexplained)
{
    size_t known = basis->vectors.count;
    double gain = 0, channels = 0;
    mw_basis_add_lagged(basis, candidate->column->series->values, cast->unit->is_running, false);
    EACH_TRAITS(it, cast) {
        if (it->column->role == MW_ROLE_CHANNEL) {
            gain += mw_basis_explains(basis, known, it->shape) / unexplained[it - cast->traits.items];
            channels++;
        }
    }
    mw_basis_truncate(basis, known);
    return channels ? gain / channels : 0;
}

static bool add_condition(struct cast *cast, struct mw_basis *basis)
{
    MW_AUTOFREE double *unexplained = MW_NEW(double, cast->traits.count);
    EACH_TRAITS(it, cast)
        if (it->column->role == MW_ROLE_CHANNEL)
            unexplained[it - cast->traits.items] = fmax(1 - mw_basis_explains(basis, 0, it->shape), 0.01);
    struct traits *best = NULL;
    double best_gain = 0, best_ratio = 1;
    size_t tried = 0;
    EACH_TRAITS(it, cast) {
        double asked = gain_asked_of(it);
        double gain = isfinite(asked) && tried++ < CANDIDATES_MAX ? gain_from(cast, basis, it, unexplained) : 0;
        if (gain / asked > best_ratio) {
            best = it;
            best_gain = gain;
            best_ratio = gain / asked;
        }
    }
    if (!best)
        return false;
    mw_basis_add_lagged(basis, best->column->series->values, cast->unit->is_running, false);
    mw_draft_decide(best->column, MW_ROLE_CONDITION, "it explains %.0f %% of what was left unexplained in the channels",
                    100 * best_gain);
    return true;
}

static void choose_conditions(struct cast *cast)
{
    MW_SCOPED(mw_basis) basis = { cast->digest };
    if (cast->unit->load) {
        MW_AUTOFREE double *size = mw_signal_size(cast->digest, cast->unit->load->series->values);
        mw_basis_add_lagged(&basis, size, cast->unit->is_running, false);
        for (size_t i = 0; i < cast->present_load.vectors.count; i++)
            mw_basis_add(&basis, mw_signal_masked(cast->digest, cast->present_load.vectors.items[i], NULL));
    }
    for (size_t count = cast->unit->load != NULL; count < CONDITIONS_MAX && add_condition(cast, &basis);)
        count++;
}

/* Those that only their numbers speak for go first. */
static void limit_channels(struct cast *cast)
{
    size_t kept = 0;
    for (int named = 1; named >= 0; named--)
        EACH_TRAITS(it, cast)
            if (it->column->role == MW_ROLE_CHANNEL && (it->column->meaning >= MW_MEANS_PART_TEMPERATURE) == named &&
                ++kept > CHANNELS_MAX)
                mw_draft_decide(it->column, MW_ROLE_RECORDED, "could be a channel, but there are %d already",
                                CHANNELS_MAX);
}

static const char *why_unused(const struct traits *traits, const struct mw_digest *digest)
{
    if (digest->rows < MW_DRAFT_ROWS_TO_JUDGE)
        return "too few rows to tell what it is";
    if (traits->dependence > 0.9)
        return "it says much the same as the load";
    if (traits->column->meaning == MW_MEANS_GRID)
        return "electrical, by its name: the grid sets it";
    return isfinite(gain_asked_of(traits)) ? "it adds little to the conditions"
                                           : "no temperature, vibration or condition";
}

void mw_draft_cast_roles(struct mw_draft_unit *unit, const struct mw_digest *digest)
{
    MW_SCOPED(cast) cast = { digest, unit, { digest }, { digest } };
    if (unit->load)
        study_load(&cast);
    MW_EACH_COLUMN(column, unit)
        if (column->role != MW_ROLE_LEFT_OUT)
            MW_PUSH(cast.traits, traits_of(&cast, column));
    EACH_TRAITS(it, &cast)
        if (it->column->role == MW_ROLE_UNDECIDED)
            cast_column(&cast, it);
    limit_channels(&cast);
    if (digest->rows >= MW_DRAFT_ROWS_TO_JUDGE)
        choose_conditions(&cast);
    EACH_TRAITS(it, &cast) {
        if (it->column->role == MW_ROLE_UNDECIDED)
            mw_draft_decide(it->column, MW_ROLE_RECORDED, "%s", why_unused(it, digest));
    }
}
