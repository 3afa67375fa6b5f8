#include "replay_summary.h"

#include "store/runs.h"
#include "view/status.h"

#define EVENTS_PER_READ 256
#define ALARMS_SHOWN 8

struct findings {
    struct mw_run_counts runs;
    size_t events, raised;
    struct mw_events open;
    char *why_unscored;
};

static void findings_release(struct findings *findings)
{
    mw_events_release(&findings->open);
    free(findings->why_unscored);
}

bool replay_outcome_start(struct replay_outcome *outcome, struct mw_store *store, const struct mw_unit *unit,
                          struct mw_error *err)
{
    struct mw_run_counts runs = { 0 };
    bool ok =
        mw_store_count_runs(store, unit->name, 0, &runs, err) && mw_store_last_seq(store, &outcome->seq_before, err);
    outcome->scored_before = runs.with_pdi;
    return ok;
}

static bool count_events(struct findings *findings, struct mw_store *store, const char *unit, int64_t after_seq,
                         struct mw_error *err)
{
    for (;;) {
        MW_SCOPED(mw_events) events = { 0 };
        struct mw_event_filter filter = { .unit = unit, .after_seq = after_seq, .limit = EVENTS_PER_READ };
        if (!mw_store_read_events(store, &filter, &events, err))
            return false;
        if (!events.count)
            return true;
        findings->events += events.count;
        for (size_t i = 0; i < events.count; i++)
            findings->raised += events.items[i].change == MW_CHANGE_RAISED;
        after_seq = events.items[events.count - 1].seq;
    }
}

static size_t count_active(const struct mw_events *alarms)
{
    size_t active = 0;
    for (size_t i = 0; i < alarms->count; i++)
        active += alarms->items[i].state.active;
    return active;
}

static void print_json(const char *unit, const struct replay_outcome *outcome, const struct findings *findings)
{
    const struct {
        const char *name;
        size_t count;
    } counts[] = {
        { "rows", outcome->fed.rows },
        { "already_stored", outcome->fed.rows_already_stored },
        { "late", outcome->fed.rows_late },
        { "implausible", outcome->fed.values_implausible },
        { "records", outcome->fed.records },
        { "runs", findings->runs.all },
        { "short", findings->runs.in_state[MW_RUN_SHORT] },
        { "baseline", findings->runs.in_state[MW_RUN_BASELINE] },
        { "scored", findings->runs.with_pdi },
        { "events", findings->events },
        { "active_alarms", count_active(&findings->open) },
    };
    json_t *json = json_pack("{s:s}", "unit", unit);
    for (size_t i = 0; i < MW_COUNT(counts); i++)
        json_object_set_new(json, counts[i].name, json_integer((json_int_t)counts[i].count));
    json_object_set_new(json, "needs_rescore", json_boolean(outcome->fed.rows_late && !outcome->was_rescored));
    json_object_set_new(json, "why_unscored", mw_json_text(*findings->why_unscored ? findings->why_unscored : NULL));
    cli_print_json(json);
}

static void print_count(size_t count, const char *noun, const char *rest)
{
    if (count)
        printf("  %zu %s%s %s\n", count, noun, count == 1 ? "" : "s", rest);
}

static void print_stored(const char *unit, const struct replay_outcome *outcome)
{
    const struct mw_feed_counts *fed = &outcome->fed;
    printf("%s: %zu record%s stored\n", unit, fed->records, fed->records == 1 ? "" : "s");
    print_count(fed->rows_already_stored, "row", "skipped: already stored");
    print_count(fed->values_implausible, "value", "skipped: outside the tag's `valid` range");
    print_count(fed->records_without_mode, "record", "taken as gaps: a value that the modes need is missing");
    print_count(fed->rows_late, "row",
                outcome->was_rescored
                    ? "merged into earlier history, and the runs rebuilt"
                    : "stored, but older than what has been assessed: `millwatch rescore` makes them count");
}

static void print_findings(const struct replay_outcome *outcome, const struct findings *findings)
{
    const size_t *runs = findings->runs.in_state, scored = findings->runs.with_pdi;
    printf("  runs: %zu in all, %zu short, %zu in the baseline, %zu scored", findings->runs.all, runs[MW_RUN_SHORT],
           runs[MW_RUN_BASELINE], scored);
    if (outcome->scored_before && scored >= outcome->scored_before)
        printf(" (%zu of them now)", scored - outcome->scored_before);
    printf("\n");
    if (*findings->why_unscored)
        printf("  nothing was scored: %s\n", findings->why_unscored);

    size_t active = count_active(&findings->open), shown = 0;
    printf("  alarms: %zu raised, %zu active at the end%s\n", findings->raised, active,
           findings->events ? "; `millwatch events` lists them" : "");
    for (size_t i = 0; i < findings->open.count && shown < ALARMS_SHOWN; i++) {
        const struct mw_event *alarm = &findings->open.items[i];
        shown += alarm->state.active;
        if (alarm->state.active)
            printf("    %-8s %s: %s\n", mw_severity_name(alarm->state.severity), mw_alarm_id_text(&alarm->id).text,
                   alarm->message);
    }
    if (active > shown)
        printf("    and %zu more\n", active - shown);
}

bool replay_outcome_print(const struct replay_outcome *outcome, const struct cli *cli, const struct mw_unit *unit,
                          struct mw_error *err)
{
    MW_SCOPED(findings) findings = { 0 };
    if (!mw_store_count_runs(cli->store, unit->name, 0, &findings.runs, err) ||
        !count_events(&findings, cli->store, unit->name, outcome->seq_before, err) ||
        !mw_store_read_open_alarms(cli->store, unit->name, &findings.open, err) ||
        !(findings.why_unscored = mw_view_why_unscored(cli->store, unit, err)))
        return false;
    if (cli->json) {
        print_json(unit->name, outcome, &findings);
    } else {
        print_stored(unit->name, outcome);
        print_findings(outcome, &findings);
    }
    return true;
}
