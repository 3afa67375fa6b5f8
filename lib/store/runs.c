#include "store/runs.h"

#include "base/timestamp.h"
#include "store/connection.h"

#include <stdio.h>

void mw_run_release(struct mw_run *run)
{
    free(MW_TAKE(run->channels.items));
    run->channels.count = run->channels.capacity = 0;
}

void mw_runs_release(struct mw_runs *runs)
{
    for (size_t i = 0; i < runs->count; i++)
        mw_run_release(&runs->items[i]);
    free(runs->items);
    *runs = (struct mw_runs){ 0 };
}

const char *mw_run_state_name(enum mw_run_state state)
{
    static const char *const names[] = { "pending", "short", "baseline", "scored" };
    return names[state < MW_COUNT(names) ? state : 0];
}

const char *mw_run_zone_name(enum mw_run_zone zone)
{
    static const char *const names[] = { NULL, "normal", "attention", "abnormal" };
    return names[zone < MW_COUNT(names) ? zone : 0];
}

static bool read_channels(struct mw_store *store, const char *unit, struct mw_run *run, struct mw_error *err)
{
    MW_SCOPED(mw_query)
    query = MW_QUERY(store,
                     "SELECT tag, measured, expected, lower, upper, pdi, drift, residual, zone FROM run_channels "
                     "WHERE unit = ? AND run = ? ORDER BY place",
                     mw_arg_text(unit), mw_arg_int(run->number));
    while (mw_query_next(&query)) {
        struct mw_channel_score score = {
            .measured = mw_query_real(&query, 1),
            .expected = mw_query_real(&query, 2),
            .lower = mw_query_real(&query, 3),
            .upper = mw_query_real(&query, 4),
            .pdi = mw_query_real(&query, 5),
            .drift = mw_query_real(&query, 6),
            .residual = mw_query_real(&query, 7),
            .zone = (enum mw_run_zone)mw_query_int(&query, 8),
        };
        MW_QUERY_COPY(score.tag, &query, 0);
        MW_PUSH(run->channels, score);
    }
    return mw_query_ok(&query, err);
}

static struct mw_run run_from_row(const struct mw_query *query)
{
    struct mw_run run = {
        .number = mw_query_int(query, 1),
        .start = mw_query_int(query, 3),
        .end = mw_query_int(query, 4),
        .steady_first = mw_query_time(query, 5),
        .steady_last = mw_query_time(query, 6),
        .due = mw_query_int(query, 7),
        .records = (size_t)mw_query_int(query, 8),
        .state = (enum mw_run_state)(mw_query_int(query, 9) & 3),
        .pdi = mw_query_real(query, 10),
        .idi = mw_query_real(query, 11),
        .zone = (enum mw_run_zone)mw_query_int(query, 12),
        .unfamiliar = mw_query_int(query, 13),
    };
    MW_QUERY_COPY(run.mode, query, 2);
    return run;
}

#define READ_RUNS(choice, order)                                                                                 \
    "SELECT * FROM runs " choice " AND unit = ?1 AND number > ?4 AND number < ?5 AND last >= ?6 AND first < ?7 " \
    "ORDER BY number " order " LIMIT ?8"
#define ANY_CHOICE "WHERE (?2 IS NULL OR mode = ?2) AND (?3 >> state) & 1"
/* With one mode and one state, a mode's baseline or last score is found at once in any length of history. */
#define INDEXED_CHOICE "INDEXED BY runs_by_state WHERE mode = ?2 AND state = ?3"

bool mw_store_read_runs(struct mw_store *store, const struct mw_run_filter *filter, struct mw_runs *runs,
                        struct mw_error *err)
{
    static const char *const statements[2][2] = {
        { READ_RUNS(ANY_CHOICE, "ASC"), READ_RUNS(ANY_CHOICE, "DESC") },
        { READ_RUNS(INDEXED_CHOICE, "ASC"), READ_RUNS(INDEXED_CHOICE, "DESC") },
    };
    bool is_indexed = filter->mode && __builtin_popcount(filter->states) == 1;
    const struct mw_arg args[] = {
        mw_arg_text(filter->unit),
        mw_arg_text(filter->mode),
        is_indexed ? mw_arg_int(__builtin_ctz(filter->states)) : mw_arg_or(filter->states, 0xff),
        mw_arg_int(filter->after_number),
        mw_arg_or(filter->before_number, INT64_MAX),
        mw_arg_or(filter->from, MW_NO_TIME),
        mw_arg_or(filter->until, MW_END_OF_TIME),
        mw_arg_or((int64_t)filter->limit, -1),
    };
    MW_SCOPED(mw_query)
    query = mw_query_start(store, statements[is_indexed][filter->newest_first], args, MW_COUNT(args));
    while (mw_query_next(&query)) {
        MW_PUSH(*runs, run_from_row(&query));
        struct mw_run *run = &runs->items[runs->count - 1];
        if (run->state >= MW_RUN_BASELINE && !read_channels(store, filter->unit, run, err))
            return false;
    }
    return mw_query_ok(&query, err);
}

bool mw_store_put_run(struct mw_store *store, const char *unit, const struct mw_run *run, struct mw_error *err)
{
    struct mw_arg owner = mw_arg_text(unit), number = mw_arg_int(run->number);
    if (!MW_EXECUTE(store, err, "REPLACE INTO runs VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", owner, number,
                    mw_arg_text(run->mode), mw_arg_int(run->start), mw_arg_int(run->end),
                    mw_arg_time(run->steady_first), mw_arg_time(run->steady_last), mw_arg_int(run->due),
                    mw_arg_int((int64_t)run->records), mw_arg_int(run->state), mw_arg_real(run->pdi),
                    mw_arg_real(run->idi), mw_arg_int(run->zone), mw_arg_int(run->unfamiliar)) ||
        !MW_EXECUTE(store, err, "DELETE FROM run_channels WHERE unit = ? AND run = ?", owner, number))
        return false;
    for (size_t i = 0; i < run->channels.count; i++) {
        const struct mw_channel_score *score = &run->channels.items[i];
        if (!MW_EXECUTE(store, err, "INSERT INTO run_channels VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", owner,
                        number, mw_arg_int((int64_t)i), mw_arg_text(score->tag), mw_arg_real(score->measured),
                        mw_arg_real(score->expected), mw_arg_real(score->lower), mw_arg_real(score->upper),
                        mw_arg_real(score->pdi), mw_arg_real(score->drift), mw_arg_real(score->residual),
                        mw_arg_int(score->zone)))
            return false;
    }
    return true;
}

bool mw_store_count_runs(struct mw_store *store, const char *unit, int64_t after_number, struct mw_run_counts *counts,
                         struct mw_error *err)
{
    MW_SCOPED(mw_query)
    query = MW_QUERY(store,
                     "SELECT state, count(*), count(pdi), max(last - first) FROM runs WHERE unit = ? AND number > ? "
                     "GROUP BY state",
                     mw_arg_text(unit), mw_arg_int(after_number));
    *counts = (struct mw_run_counts){ 0 };
    while (mw_query_next(&query)) {
        counts->in_state[mw_query_int(&query, 0) & 3] = (size_t)mw_query_int(&query, 1);
        counts->all += (size_t)mw_query_int(&query, 1);
        counts->with_pdi += (size_t)mw_query_int(&query, 2);
        counts->longest_ms = MW_MAX(counts->longest_ms, mw_query_int(&query, 3));
    }
    return mw_query_ok(&query, err);
}
