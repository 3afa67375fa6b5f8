#pragma once

#include "monitor/replay/replay.h"
#include "monitor/replay/sorter.h"
#include "table/tally.h"

/* What the values of a sorted row stand for; its label is the route's index. */
struct mw_route {
    size_t file, unit;
    MW_LIST(size_t) tags; /* ascending */
};

struct mw_replay_file {
    char *path;
    struct mw_bytes description;
    size_t rows;
    int64_t first, last;
    struct mw_tally repeated;
};

struct mw_replay_tag {
    size_t values; /* found in all files */
    char *miss;    /* why the first file that fed its unit did not have it */
    bool is_bound;
    size_t sample,
        folded; /* while its unit's rows are merged: its place among the samples, and the number of its values */
};

struct mw_replay_unit {
    struct mw_replay_tag *tags;
    struct mw_sample *samples;
    size_t sample_count;
    bool is_merging; /* the time being fed has several rows */
    bool is_bound;
};

struct mw_replay {
    const struct mw_station *station;
    const struct mw_unit *only;
    struct mw_table_options options;
    MW_LIST(const char *) expected;
    void (*progress)(const char *what, double fraction);

    struct mw_sorter *sorter;
    size_t values; /* in it, missing ones aside */
    MW_LIST(struct mw_route) routes;
    MW_LIST(struct mw_replay_file) files;
    struct mw_replay_unit *units;
    MW_LIST(size_t) waiting; /* the units that have samples */
};
