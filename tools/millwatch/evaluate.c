#include "listing.h"

#include "health/entropy.h"
#include "monitor/health/judging.h"
#include "monitor/health/scoring.h"
#include "view/status.h"

#include <math.h>
#include <string.h>

enum {
    LATEST_RUNS = 2000
};

static const char *const NAMES[] = { "unit", "mode", "channel" };
static const char *const FIGURES[] = { "picp", "pinaw", "mae", "rmse", "mape", "r", "monotonicity", "robustness" };

/* Accuracy is that on the baseline; the last two figures are of the channel's deviation in the scored runs. */
static json_t *evaluate_channel(const struct mw_scorer *scorer, size_t channel, const struct mw_runs *runs)
{
    const struct mw_unit *unit = scorer->env->unit;
    const char *tag = unit->tags[scorer->config->channels.items[channel]].name;
    MW_AUTOFREE double *index = MW_NEW(double, runs->count);
    size_t count = 0;
    for (size_t i = 0; i < runs->count; i++) {
        const struct mw_channel_score *score = mw_run_score_of(&runs->items[i], tag);
        index[count] = score ? mw_deviation_percent(score->measured, score->expected) : NAN;
        count += !isnan(index[count]);
    }
    const struct mw_channel_facts *facts = mw_benchmark_channel(scorer->first, channel);
    const struct mw_accuracy *accuracy = &facts->accuracy;
    const char *names[] = { unit->name, unit->modes[scorer->mode].name, tag };
    const double figures[] = { accuracy->picp,
                               accuracy->pinaw,
                               accuracy->mae,
                               accuracy->rmse,
                               accuracy->mape,
                               accuracy->r,
                               mw_monotonicity(index, count),
                               mw_robustness(index, count) };
    json_t *row = json_object();
    for (size_t i = 0; i < MW_COUNT(NAMES); i++)
        json_object_set_new(row, NAMES[i], mw_json_text(names[i]));
    for (size_t i = 0; i < MW_COUNT(FIGURES); i++)
        json_object_set_new(row, FIGURES[i], mw_json_number(figures[i]));
    json_object_set_new(row, "model", json_string(scorer->config->model == MW_MODEL_GPR ? "gpr" : "msm-qrnn"));
    json_object_set_new(row, "records", json_integer((json_int_t)facts->samples));
    return row;
}

static bool evaluate_scorer(const struct mw_scorer *scorer, json_t *rows, struct mw_error *err)
{
    struct mw_run_filter filter = {
        .unit = scorer->env->unit->name,
        .mode = scorer->env->unit->modes[scorer->mode].name,
        .states = MW_RUNS_IN(MW_RUN_SCORED),
        .from = scorer->baseline_start,
        .limit = LATEST_RUNS,
        .newest_first = true,
    };
    MW_SCOPED(mw_runs) runs = { 0 };
    if (!mw_store_read_runs(scorer->env->store, &filter, &runs, err))
        return false;
    for (size_t c = 0; c < scorer->config->channels.count; c++)
        json_array_append_new(rows, evaluate_channel(scorer, c, &runs));
    return true;
}

static bool explain_absence(const struct mw_stage_env *env, struct mw_error *err)
{
    MW_AUTOFREE char *why = mw_view_why_unscored(env->store, env->unit, err);
    if (!why)
        return false;
    const char *otherwise = env->unit->benchmark_count
                                ? "Today's benchmarks are learnt when the daemon or a replay next runs."
                                : "It has no `benchmarks`.";
    fprintf(stderr, "%s has nothing to evaluate. %s\n", env->unit->name, *why ? why : otherwise);
    return true;
}

static bool evaluate_unit(const struct mw_stage_env *env, json_t *rows, struct mw_error *err)
{
    size_t before = json_array_size(rows);
    MW_AUTO(mw_scoring) scoring = mw_scoring_new(env, err);
    if (!scoring)
        return false;
    for (size_t i = 0; i < mw_scoring_count(scoring); i++)
        if (scoring->scorers[i].first && !evaluate_scorer(&scoring->scorers[i], rows, err))
            return false;
    return json_array_size(rows) > before || explain_absence(env, err);
}

/* With no row, the heading. */
static void print_row(const json_t *row, const int *widths)
{
    for (size_t i = 0; i < MW_COUNT(NAMES); i++)
        listing_cell(row ? json_string_value(json_object_get(row, NAMES[i])) : NAMES[i], -widths[i]);
    for (size_t i = 0; i < MW_COUNT(FIGURES); i++) {
        const json_t *figure = row ? json_object_get(row, FIGURES[i]) : NULL;
        int width = MW_MAX((int)strlen(FIGURES[i]), 7) + (i > 0 ? 2 : 0);
        if (json_is_number(figure))
            printf("%*.*f", width, fabs(json_number_value(figure)) < 100 ? 3 : 0, json_number_value(figure));
        else
            printf("%*s", width, row ? "-" : FIGURES[i]);
    }
    putchar('\n');
}

static void print_table(const json_t *rows)
{
    int widths[MW_COUNT(NAMES)];
    for (size_t i = 0; i < MW_COUNT(NAMES); i++) {
        widths[i] = (int)strlen(NAMES[i]);
        for (size_t row = 0; row < json_array_size(rows); row++)
            widths[i] =
                MW_MAX(widths[i], (int)json_string_length(json_object_get(json_array_get(rows, row), NAMES[i])));
    }
    print_row(NULL, widths);
    for (size_t row = 0; row < json_array_size(rows); row++)
        print_row(json_array_get(rows, row), widths);
    puts("\npicp: share of records under the upper bound (0.95 is right). pinaw: the band's width over the channel's "
         "range.\nmae and rmse are in the channel's unit, mape in percent.");
}

static bool evaluate(struct cli *cli, struct mw_error *err)
{
    struct cli_units units;
    if (!cli_units(cli, &units, err) || !cli_store(cli, MW_STORE_READ, err))
        return false;
    json_auto_t *rows = json_array();
    for (size_t i = 0; i < units.count; i++)
        if (!evaluate_unit(&(struct mw_stage_env){ cli->station, &units.items[i], cli->store }, rows, err))
            return false;
    for (size_t row = 0; cli->json && row < json_array_size(rows); row++)
        cli_print_json(json_incref(json_array_get(rows, row)));
    if (!cli->json && json_array_size(rows) > 0)
        print_table(rows);
    return true;
}

static const struct mw_option options[] = {
    { "unit", "NAME", "only this unit" },
    { 0 },
};

CLI_COMMAND(evaluate, .name = "evaluate", .group = GROUP_LOOK,
            .summary = "show how good each benchmark is on runs that it did not train on", .options = options,
            .run = evaluate);
