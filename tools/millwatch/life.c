#include "base/value.h"
#include "monitor/outlook/outlook.h"
#include "monitor/outlook/timeline.h"
#include "series_source.h"
#include "table_flags.h"

#include <float.h>

static bool life_of_file(struct cli *cli, struct mw_error *err)
{
    double threshold = NAN;
    MW_SCOPED(mw_frame) points = { .width = 1 };
    if (!mw_option_number(&cli->arguments, "threshold", -FLT_MAX, FLT_MAX, &threshold, err) ||
        !series_source_read_file(cli, &points, err))
        return false;
    MW_SCOPED(mw_timeline) timeline = mw_timeline_of(&points, MW_PACE_CALENDAR);
    struct mw_life life = mw_life_estimate(timeline.series, threshold);
    const char *column = mw_option_text(&cli->arguments, "column");
    json_auto_t *object = json_pack("{so}", "column", mw_json_text(column));
    mw_life_to_json(&life, timeline.end, threshold, NULL, object);
    int64_t onset = isnan(life.onset) ? MW_NO_TIME : mw_time_floor(mw_days_after(timeline.end, life.onset), MW_SECOND);
    json_object_set_new(object, "onset", mw_json_time(onset));
    if (cli->json) {
        cli_print_json(json_incref(object));
        return true;
    }
    MW_AUTOFREE char *sentence = mw_life_sentence(object, column, NULL);
    printf("%s\n", sentence);
    if (life.state == MW_LIFE_DEGRADING)
        printf("It has risen from %s to %s in the %s up to %s.\n", mw_quantity_text(life.onset_level, NULL).text,
               mw_quantity_text(life.level, NULL).text, mw_duration_text(timeline.end - onset).text,
               mw_time_text(timeline.end).text);
    return true;
}

static void say_nothing_to_reach(const struct cli *cli, const struct mw_unit *unit)
{
    const char *reason =
        "there is no threshold to reach: give a tag one under `life`, or a benchmark's channel a `high` limit";
    if (cli->json)
        cli_print_json(json_pack("{so ss sn sn sn ss}", "unit", mw_json_text(unit->name), "state", "no-trend", "days",
                                 "low", "high", "reason", reason));
    else
        printf("%s: %s.\n", unit->name, reason);
}

static bool life_of_unit(struct cli *cli, const struct mw_stage_env *env, struct mw_error *err)
{
    json_auto_t *lives = mw_outlook_lives(env, true, err);
    if (!lives)
        return false;
    if (json_array_size(lives) == 0)
        say_nothing_to_reach(cli, env->unit);
    for (size_t i = 0; i < json_array_size(lives); i++) {
        json_t *life = json_array_get(lives, i);
        MW_AUTOFREE char *sentence = mw_outlook_life_sentence(env->unit, life);
        if (cli->json)
            cli_print_json(json_incref(life));
        else
            printf("%s: %s\n", env->unit->name, sentence);
    }
    return true;
}

static bool run_life(struct cli *cli, struct mw_error *err)
{
    static const char *const for_files[] = { "column", "threshold", NULL }, *const for_units[] = { "unit", NULL };
    if (!series_source_check(cli, for_files, for_units, err))
        return false;
    if (mw_option_given(&cli->arguments, "file"))
        return life_of_file(cli, err);
    return series_source_each_unit(cli, life_of_unit, err);
}

static const struct mw_option options[] = {
    SERIES_SOURCE_OPTIONS,
    { "threshold", "VALUE", "the value of that column at which life ends" },
    { 0 },
};

CLI_COMMAND(life, .name = "life", .group = GROUP_LOOK, .summary = "remaining life, with a 90 % interval",
            .options = options, .shared_options = table_flags, .run = run_life);
