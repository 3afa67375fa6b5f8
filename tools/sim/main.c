#include "simulation.h"

#include <getopt.h>
#include <string.h>

int main(int argc, char **argv)
{
    static const struct option options[] = {
        { "days", 1, NULL, 'd' },          { "seed", 1, NULL, 's' },      { "start", 1, NULL, 'b' },
        { "step", 1, NULL, 't' },          { "out", 1, NULL, 'o' },       { "wear-tag", 1, NULL, 'w' },
        { "wear-from", 1, NULL, 'f' },     { "wear-rate", 1, NULL, 'r' }, { "wear-limit-after", 1, NULL, 'l' },
        { "wear-doubling", 1, NULL, 'x' }, { "repair", 1, NULL, 'p' },    { 0 },
    };
    struct mw_error err = { 0 };
    struct mw_scenario scenario = { .seed = 1, .start = INT64_C(1672531200000), .step_ms = MW_MINUTE };
    int64_t from = 0, repair = MW_END_OF_TIME;
    double days = 365;
    bool ok = true, has_offset;
    for (int key; ok && (key = getopt_long(argc, argv, "", options, NULL)) != -1;) {
        switch (key) {
        case 'd':
            days = atof(optarg);
            break;
        case 's':
            scenario.seed = atoll(optarg);
            break;
        case 'b':
            ok = mw_time_parse(optarg, &scenario.start, &has_offset, &err);
            break;
        case 't':
            ok = mw_duration_parse(optarg, &scenario.step_ms, &err);
            break;
        case 'o':
            ok = freopen(optarg, "w", stdout) || mw_fail_errno(&err, "%s", optarg);
            break;
        case 'w':
            scenario.wear.tag = optarg;
            break;
        case 'f':
            ok = mw_duration_parse(optarg, &from, &err);
            break;
        case 'r':
            scenario.wear.rate_per_day = atof(optarg);
            break;
        case 'l':
            ok = mw_duration_parse(optarg, &scenario.wear.limit_after_ms, &err);
            break;
        case 'x':
            ok = mw_duration_parse(optarg, &scenario.wear.doubling_ms, &err);
            break;
        case 'p':
            ok = mw_duration_parse(optarg, &repair, &err);
            break;
        default:
            return 2;
        }
    }
    if (argc - optind != 2 || strcmp(argv[optind], "csv") != 0) {
        fputs("usage: millwatch-sim csv PLANT [OPTIONS]\n", stderr);
        return 2;
    }
    scenario.end = scenario.start + (int64_t)(days * MW_DAY);
    scenario.wear.from = scenario.start + from;
    scenario.wear.repair = scenario.start + repair;
    scenario.plant = ok ? mw_plant_find(argv[optind + 1], &err) : NULL;
    MW_AUTO(mw_simulation) simulation = scenario.plant ? mw_simulation_new(&scenario, &err) : NULL;
    if (simulation && mw_simulation_write_csv(simulation, stdout, &err))
        return 0;
    fprintf(stderr, "millwatch-sim: %s\n", err.message);
    return 1;
}
