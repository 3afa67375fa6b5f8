#include "base/value.h"
#include "monitor/outlook/outlook.h"
#include "series_source.h"

static bool is_forecast(const json_t *object)
{
    return !isnan(field_number(object, "runs_ahead"));
}

static void print_score(const json_t *score)
{
    if (is_forecast(score))
        printf("%.0f runs ahead: ", field_number(score, "runs_ahead"));
    else
        printf("due dates: ");
    if (field_number(score, "scored") == 0)
        printf("%.0f made, none scored", field_number(score, "made"));
    else
        printf("the interval held in %.0f of %.0f", field_number(score, "held"), field_number(score, "scored"));
    if (!isnan(field_number(score, "rmse")))
        printf("; RMSE %.3g, against %.3g for the last value", field_number(score, "rmse"),
               field_number(score, "last_value_rmse"));
    if (!isnan(field_number(score, "error_days")))
        printf("; off by a median of %s, mostly %s",
               mw_duration_text(llround(field_number(score, "error_days") * MW_DAY)).text,
               field_number(score, "late_days") > 0 ? "late" : "early");
    printf("\n");
}

static void print_prediction(const json_t *prediction)
{
    const char *unit = is_forecast(prediction) ? "" : " days";
    printf("%s: %.3g%s (%.3g to %.3g), %s", field_text(prediction, "time"), field_number(prediction, "value"), unit,
           field_number(prediction, "low"), field_number(prediction, "high"), field_text(prediction, "outcome"));
    if (!isnan(field_number(prediction, "actual")))
        printf(": it was %.3g%s", field_number(prediction, "actual"), unit);
    printf("\n");
}

static bool show_unit(struct cli *cli, const struct mw_stage_env *env, struct mw_error *err)
{
    bool each = mw_option_given(&cli->arguments, "each");
    json_auto_t *list = each ? mw_outlook_predictions(env, err) : mw_outlook_track_record(env, err);
    if (list && json_array_size(list) == 0 && !cli->json)
        printf("%s: no prediction has been kept yet.\n", env->unit->name);
    for (size_t i = 0; i < json_array_size(list); i++) {
        json_t *object = json_array_get(list, i);
        if (cli->json) {
            cli_print_json(json_incref(object));
            continue;
        }
        MW_AUTOFREE char *title = series_title(object);
        printf("%s, ", title);
        (each ? print_prediction : print_score)(object);
    }
    return list != NULL;
}

static bool run_predictions(struct cli *cli, struct mw_error *err)
{
    return series_source_each_unit(cli, show_unit, err);
}

static const struct mw_option options[] = {
    { "unit", "NAME", "only this unit" },
    { "each", NULL, "list each prediction, instead of their scores" },
    { 0 },
};

CLI_COMMAND(predictions, .name = "predictions", .group = GROUP_LOOK,
            .summary = "how past forecasts and due dates have fared", .options = options, .run = run_predictions);
