#include "monitor/health/scoring.h"

#include "base/value.h"

/* Below this share of recent records within what has been learnt, the user is told. */
static const double POOR_COVERAGE = 0.5;

static void add_note(json_t *status, char *sentence)
{
    json_array_append_new(json_object_get(status, "notes"), mw_json_text(sentence));
    free(sentence);
}

static const struct mw_tag *tag_at(const struct mw_scorer *scorer, const struct mw_indices *tags, size_t place)
{
    return &scorer->env->unit->tags[tags->items[place]];
}

static const char *mode_of(const struct mw_scorer *scorer)
{
    return scorer->env->unit->modes[scorer->mode].name;
}

static void note_coverage(const struct mw_scorer *scorer, json_t *status)
{
    const struct mw_coverage *coverage = &scorer->coverage;
    if (!(coverage->learnt < POOR_COVERAGE * coverage->records))
        return;
    size_t worst = 0;
    for (size_t j = 1; j < scorer->config->conditions.count; j++)
        if (coverage->outside[j] > coverage->outside[worst])
            worst = j;
    const struct mw_tag *tag = tag_at(scorer, &scorer->config->conditions, worst);
    const struct mw_condition_facts *facts = mw_benchmark_condition(scorer->first, worst);
    add_note(status,
             mw_format("What has been learnt covers %.0f %% of recent records (%s): the baseline saw %s from %s "
                       "to %s. The rest are judged with wider bounds.",
                       100 * coverage->learnt / coverage->records, mode_of(scorer), tag->name,
                       mw_quantity_text(facts->p02, NULL).text, mw_quantity_text(facts->p98, tag->unit).text));
}

/* Keeps the least of the mode's benchmarks. */
static void set_share(json_t *mode, const char *name, double share)
{
    json_t *before = json_object_get(mode, name);
    json_object_set_new(mode, name,
                        mw_json_number(json_is_number(before) ? fmin(json_number_value(before), share) : share));
}

static void add_coverage(const struct mw_scorer *scorer, json_t *status)
{
    const struct mw_coverage *coverage = &scorer->coverage;
    json_t *modes = json_object_get(status, "coverage");
    if (!json_object_get(modes, mode_of(scorer)))
        json_object_set_new(modes, mode_of(scorer), json_pack("{s:i, s:{}}", "generation", 1, "conditions"));
    json_t *mode = json_object_get(modes, mode_of(scorer)), *generation = json_object_get(mode, "generation");
    json_integer_set(generation, MW_MAX(json_integer_value(generation), (json_int_t)scorer->generations));
    set_share(mode, "familiar", coverage->familiar / coverage->records);
    set_share(mode, "learnt", coverage->learnt / coverage->records);

    for (size_t j = 0; j < scorer->config->conditions.count; j++) {
        const struct mw_condition_facts *facts = mw_benchmark_condition(scorer->first, j);
        const char *name = tag_at(scorer, &scorer->config->conditions, j)->name;
        json_object_set_new(json_object_get(mode, "conditions"), name,
                            json_pack("{s:o, s:o, s:o}", "low", mw_json_value(facts->p02), "high",
                                      mw_json_value(facts->p98), "outside",
                                      mw_json_number(coverage->outside[j] / coverage->records)));
        if (!facts->is_used)
            add_note(status, mw_format("The condition %s is not used (%s): most of the baseline lacks it.", name,
                                       mode_of(scorer)));
    }
    note_coverage(scorer, status);
}

static void note_channel(const struct mw_scorer *scorer, size_t channel, json_t *status)
{
    const struct mw_tag *tag = tag_at(scorer, &scorer->config->channels, channel);
    const struct mw_channel_facts *facts = mw_benchmark_channel(scorer->first, channel);
    struct mw_pdi_scale scale = mw_pdi_scale_of(&facts->range, tag->limits.high);
    if (!mw_benchmark_has_learnt(scorer->first, channel))
        add_note(status,
                 mw_format("%s is not scored (%s): the baseline has %zu records with it and its conditions, and "
                           "%d are needed. Once it reads, run `millwatch maintenance --rebaseline`.",
                           tag->name, mode_of(scorer), facts->samples, MW_BENCHMARK_LEAST_SAMPLES));
    else if (scale.limit_is_inside)
        add_note(status,
                 mw_format("The high limit of %s, %s, lies within its healthy range, which reaches %s (%s). Its "
                           "PDI is scaled as if it had no limit.",
                           tag->name, mw_quantity_text(tag->limits.high, tag->unit).text,
                           mw_quantity_text(facts->range.p95, tag->unit).text, mode_of(scorer)));
    else if (scale.is_constant)
        add_note(status, mw_format("%s was constant at %s in the baseline (%s): check its sensor. Its PDI is scaled to "
                                   "a healthy range of %s.",
                                   tag->name, mw_quantity_text(facts->range.p95, tag->unit).text, mode_of(scorer),
                                   mw_quantity_text(scale.healthy, tag->unit).text));
}

static void add_drift(const struct mw_scorer *scorer, size_t channel, json_t *status)
{
    const struct mw_drift_verdict *drift = mw_drift_verdict(scorer->drift, channel);
    if (drift->is_established)
        json_array_append_new(json_object_get(status, "drift"),
                              json_pack("{s:o, s:o, s:o, s:o}", "tag",
                                        mw_json_text(tag_at(scorer, &scorer->config->channels, channel)->name), "mode",
                                        mw_json_text(mode_of(scorer)), "since", mw_json_time(drift->since), "excess",
                                        mw_json_number(drift->excess)));
}

bool mw_scoring_summarise(const struct mw_stage_env *env, json_t *status, struct mw_error *err)
{
    MW_AUTO(mw_scoring) scoring = mw_scoring_new(env, err);
    if (!scoring)
        return false;
    json_object_set_new(status, "coverage", json_object());
    json_object_set_new(status, "drift", json_array());
    for (size_t i = 0; i < mw_scoring_count(scoring); i++) {
        const struct mw_scorer *scorer = &scoring->scorers[i];
        if (!scorer->first)
            continue;
        add_coverage(scorer, status);
        for (size_t c = 0; c < scorer->config->channels.count; c++) {
            note_channel(scorer, c, status);
            add_drift(scorer, c, status);
        }
    }
    return true;
}
