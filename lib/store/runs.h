#pragma once

#include "store/store.h"

/* The values of these enums are stored: add at the end only. */
enum mw_run_state {
    MW_RUN_PENDING,
    MW_RUN_SHORT,
    MW_RUN_BASELINE,
    MW_RUN_SCORED,
};

enum mw_run_zone {
    MW_RUN_ZONE_NONE,
    MW_RUN_ZONE_NORMAL,
    MW_RUN_ZONE_ATTENTION,
    MW_RUN_ZONE_ABNORMAL,
};

/* NAN for what is not known. */
struct mw_channel_score {
    char tag[131];
    double measured, expected, lower, upper, pdi, drift;
    double residual; /* how far from healthy, in the tag's unit: the series that is forecast */
    enum mw_run_zone zone;
};

struct mw_run {
    int64_t number; /* counts a unit's runs in the order of their ends, from 1 */
    char mode[65];
    int64_t start, end;                /* its first and last record */
    int64_t steady_first, steady_last; /* MW_NO_TIME if it has no steady record */
    int64_t due;                       /* when, in the data, it was known to be over */
    size_t records;                    /* the steady ones */
    enum mw_run_state state;
    double pdi, idi;
    enum mw_run_zone zone;
    bool unfamiliar;
    MW_LIST(struct mw_channel_score) channels;
};

struct mw_runs {
    struct mw_run *items;
    size_t count, capacity;
};

void mw_run_release(struct mw_run *run);
void mw_runs_release(struct mw_runs *runs);
const char *mw_run_state_name(enum mw_run_state state);
/* NULL for MW_RUN_ZONE_NONE. */
const char *mw_run_zone_name(enum mw_run_zone zone);

#define MW_RUNS_IN(state) (1U << (state))

/* A member left at 0 does not restrict. */
struct mw_run_filter {
    const char *unit; /* required */
    const char *mode;
    unsigned states;                     /* MW_RUNS_IN(MW_RUN_SCORED) | ... */
    int64_t after_number, before_number; /* both excluded */
    int64_t from, until;                 /* runs that end at or after `from`, and start before `until` */
    size_t limit;
    bool newest_first;
};

/* Appends, with their channels. */
bool mw_store_read_runs(struct mw_store *store, const struct mw_run_filter *filter, struct mw_runs *runs,
                        struct mw_error *err);
/* Adds the run, or replaces the one of that number. */
bool mw_store_put_run(struct mw_store *store, const char *unit, const struct mw_run *run, struct mw_error *err);

struct mw_run_counts {
    size_t all, in_state[MW_RUN_SCORED + 1];
    size_t with_pdi;
    int64_t longest_ms;
};

/* Of the runs after that number. */
bool mw_store_count_runs(struct mw_store *store, const char *unit, int64_t after_number, struct mw_run_counts *counts,
                         struct mw_error *err);
