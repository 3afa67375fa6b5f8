#include "monitor/health/band.h"

#include "monitor/health/scoring.h"

#include <math.h>
#include <string.h>

struct request {
    struct mw_stage_env env;
    size_t benchmark, channel;
    int64_t from, until, spacing_ms;
};

static bool find_channel(const struct mw_unit *unit, size_t tag, struct request *request)
{
    for (request->benchmark = 0; request->benchmark < unit->benchmark_count; request->benchmark++) {
        const struct mw_indices *channels = &unit->benchmarks[request->benchmark].channels;
        for (request->channel = 0; request->channel < channels->count; request->channel++)
            if (channels->items[request->channel] == tag)
                return true;
    }
    return false;
}

/* Keeps the rows that were asked for, and moves the request on past them. */
static void keep_wanted(struct request *request, struct mw_samples *samples)
{
    size_t kept = 0, width = samples->conditions * MW_FEATURES;
    for (size_t row = 0; row < samples->count; row++) {
        if (samples->times[row] < request->from || samples->times[row] >= request->until)
            continue;
        request->from = samples->times[row] + MW_MAX(request->spacing_ms, 1);
        samples->times[kept] = samples->times[row];
        memmove(mw_samples_inputs(samples, kept++), mw_samples_inputs(samples, row), width * sizeof(float));
    }
    samples->count = kept;
}

static bool add_run(struct request *request, struct mw_scorer *scorer, const struct mw_run *run, struct mw_frame *band,
                    struct mw_error *err)
{
    MW_SCOPED(mw_sample_source) source = { &request->env, scorer->config, 0 };
    MW_SCOPED(mw_samples) samples = mw_samples_for(scorer->config);
    if (!mw_sample_source_read(&source, run, &samples, err) || !mw_scorer_load_generation_at(scorer, run->end, err))
        return false;
    keep_wanted(request, &samples);
    MW_AUTOFREE struct mw_band *bands = MW_NEW(struct mw_band, samples.count * samples.channels);
    mw_benchmark_predict(scorer->first, samples.inputs, samples.count, bands);
    mw_scorer_revise_bands(scorer, &samples, bands);
    for (size_t row = 0; row < samples.count; row++) {
        const struct mw_band *own = &bands[row * samples.channels + request->channel];
        if (isnan(own->median))
            continue;
        double *out = mw_frame_append(band, samples.times[row]);
        out[MW_BAND_LOWER] = own->lower;
        out[MW_BAND_MEDIAN] = own->median;
        out[MW_BAND_UPPER] = own->upper;
    }
    return true;
}

static bool add_runs(struct request *request, const struct mw_runs *runs, struct mw_frame *band, struct mw_error *err)
{
    const struct mw_unit *unit = request->env.unit;
    MW_AUTO(mw_scoring) scoring = mw_scoring_new(&request->env, err);
    for (size_t i = 0; scoring && i < runs->count; i++) {
        const struct mw_run *run = &runs->items[i];
        size_t mode = mw_unit_find_mode(unit, run->mode);
        if (mode == MW_NONE || run->steady_last < request->from)
            continue;
        struct mw_scorer *scorer = &scoring->scorers[mode * unit->benchmark_count + request->benchmark];
        /* Runs from before a new baseline were judged by a benchmark that is gone. */
        if (scorer->first && run->start >= scorer->baseline_start && !add_run(request, scorer, run, band, err))
            return false;
    }
    return scoring != NULL;
}

bool mw_health_band(struct mw_store *store, const struct mw_unit *unit, size_t tag, int64_t from, int64_t until,
                    int64_t spacing_ms, struct mw_frame *band, struct mw_error *err)
{
    struct request request = {
        { .unit = unit, .store = store }, .from = from, .until = until, .spacing_ms = spacing_ms
    };
    if (!find_channel(unit, tag, &request))
        return true;
    struct mw_run_filter filter = {
        .unit = unit->name,
        .states = MW_RUNS_IN(MW_RUN_BASELINE) | MW_RUNS_IN(MW_RUN_SCORED),
        .from = from,
        .until = until,
    };
    MW_SCOPED(mw_runs) runs = { 0 };
    MW_AUTO(mw_history) history = request.env.history = mw_history_new(store, unit, err);
    return history && mw_store_read_runs(store, &filter, &runs, err) && add_runs(&request, &runs, band, err);
}

bool mw_health_radar_weights(struct mw_store *store, const struct mw_unit *unit, size_t mode, double *weights,
                             struct mw_error *err)
{
    struct mw_stage_env env = { .unit = unit, .store = store };
    MW_SCOPED(mw_composite) composite = mw_composite_of(&env, mode);
    if (!mw_composite_load(&composite, err))
        return false;
    for (size_t tag = 0; tag < unit->tag_count; tag++)
        weights[tag] = NAN;
    for (size_t c = 0; c < composite.channels.count && composite.has_learnt; c++)
        weights[composite.channels.items[c]] = composite.weights[c];
    return true;
}
