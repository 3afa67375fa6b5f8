#include "base/value.h"
#include "monitor/outlook/outlook.h"
#include "monitor/outlook/timeline.h"
#include "series_source.h"
#include "table_flags.h"

#include <string.h>

#define ROWS_FOR_A_COLUMN 10
#define ROWS_FOR_A_UNIT 3

static void print_backtest(json_t *backtest)
{
    const char *method, *lead = "  Backtest RMSE: ";
    json_t *rmse;
    json_object_foreach (backtest, method, rmse) {
        printf("%s%s %.3g", lead, method, json_number_value(rmse));
        lead = ", ";
    }
    if (json_object_size(backtest) > 0)
        printf("\n");
}

static void print_forecast(const json_t *forecast, const char *title, const char *unit, size_t most_rows)
{
    const json_t *steps = json_object_get(forecast, "steps");
    size_t count = json_array_size(steps), rows = MW_MIN(count, most_rows);
    if (count > 0)
        printf("%s, by %s, with its 90 %% interval\n", title, field_text(forecast, "method"));
    else
        printf("%s\n", title);
    for (size_t row = 1; row <= rows; row++) {
        const json_t *step = json_array_get(steps, row * count / rows - 1);
        printf("  %s  %12s  (%s to %s)\n", field_text(step, "time"),
               mw_quantity_text(field_number(step, "value"), unit).text,
               mw_quantity_text(field_number(step, "low"), NULL).text,
               mw_quantity_text(field_number(step, "high"), NULL).text);
    }
    print_backtest(json_object_get(forecast, "backtest"));
    if (field_text(forecast, "note"))
        printf("  Note: %s.\n", field_text(forecast, "note"));
}

static bool read_horizon(const struct cli *cli, size_t *horizon, struct mw_error *err)
{
    int64_t given = MW_FORECAST_DEFAULT_HORIZON;
    bool ok = mw_option_integer(&cli->arguments, "horizon", 1, MW_FORECAST_LARGEST_HORIZON, &given, err);
    *horizon = (size_t)given;
    return ok;
}

static bool forecast_file(struct cli *cli, size_t horizon, struct mw_error *err)
{
    MW_SCOPED(mw_frame) points = { .width = 1 };
    if (!series_source_read_file(cli, &points, err))
        return false;
    MW_SCOPED(mw_timeline) timeline = mw_timeline_of(&points, MW_PACE_CALENDAR);
    MW_AUTO(mw_cnn_lstm) network = mw_forecast_train(timeline.series, horizon);
    MW_SCOPED(mw_forecast) forecast = mw_forecast_make(timeline.series, horizon, network);
    const char *column = mw_option_text(&cli->arguments, "column");
    json_auto_t *object = json_pack("{so}", "column", mw_json_text(column));
    mw_forecast_to_json(&forecast, timeline.end, object);
    if (cli->json)
        cli_print_json(json_incref(object));
    else
        print_forecast(object, column, NULL, ROWS_FOR_A_COLUMN);
    return true;
}

static bool read_request(const struct cli *cli, const struct mw_unit *unit, struct mw_outlook_request *request,
                         struct mw_error *err)
{
    const char *mode = mw_option_text(&cli->arguments, "mode"), *tag = mw_option_text(&cli->arguments, "tag");
    *request = (struct mw_outlook_request){ mode ? mw_unit_find_mode(unit, mode) : MW_NONE,
                                            tag ? mw_unit_find_tag(unit, tag) : MW_NONE, .train = true };
    if (mode && request->mode == MW_NONE)
        return mw_fail(err, MW_ERR_INVALID, "unit %s has no mode \"%s\"", unit->name, mode);
    if (tag && request->tag == MW_NONE)
        return mw_fail(err, MW_ERR_INVALID, "unit %s has no tag \"%s\"", unit->name, tag);
    return read_horizon(cli, &request->horizon, err);
}

static void say_nothing_to_forecast(const struct cli *cli, const struct mw_unit *unit)
{
    const char *note = "nothing to forecast yet: that takes scored runs of a benchmark's channel, or runs of a `life` "
                       "tag, since the last maintenance";
    if (cli->json)
        cli_print_json(json_pack("{so sn s[] s{} ss}", "unit", mw_json_text(unit->name), "method", "steps", "backtest",
                                 "note", note));
    else
        printf("%s: %s.\n", unit->name, note);
}

static bool forecast_unit(struct cli *cli, const struct mw_stage_env *env, struct mw_error *err)
{
    struct mw_outlook_request request;
    json_auto_t *list = read_request(cli, env->unit, &request, err) ? mw_outlook_forecasts(env, request, err) : NULL;
    if (!list)
        return false;
    if (json_array_size(list) == 0)
        say_nothing_to_forecast(cli, env->unit);
    for (size_t i = 0; i < json_array_size(list); i++) {
        json_t *forecast = json_array_get(list, i);
        const char *tag = field_text(forecast, "tag");
        MW_AUTOFREE char *title = series_title(forecast);
        if (cli->json)
            cli_print_json(json_incref(forecast));
        else
            print_forecast(forecast, title, tag ? env->unit->tags[mw_unit_find_tag(env->unit, tag)].unit : NULL,
                           request.tag == MW_NONE ? ROWS_FOR_A_UNIT : ROWS_FOR_A_COLUMN);
    }
    return true;
}

static bool run_forecast(struct cli *cli, struct mw_error *err)
{
    static const char *const for_files[] = { "column", NULL }, *const for_units[] = { "unit", "mode", "tag", NULL };
    size_t horizon;
    if (!series_source_check(cli, for_files, for_units, err) || !read_horizon(cli, &horizon, err))
        return false;
    if (mw_option_given(&cli->arguments, "file"))
        return forecast_file(cli, horizon, err);
    return series_source_each_unit(cli, forecast_unit, err);
}

static const struct mw_option options[] = {
    SERIES_SOURCE_OPTIONS,
    { "horizon", "N", "how many runs or rows ahead (default 30, at most 1000)" },
    { "mode", "NAME", "only this mode of the unit" },
    { "tag", "NAME", "only this tag of the unit" },
    { 0 },
};

CLI_COMMAND(forecast, .name = "forecast", .group = GROUP_LOOK,
            .summary = "where degradation is heading, with a 90 % interval", .options = options,
            .shared_options = table_flags, .run = run_forecast);
