#pragma once

/* One unit's share of the monitor. recorder.c takes samples in, recorder_time.c deals with silence and clocks, and
 * recorder_store.c with the database. */

#include "monitor/monitor.h"
#include "monitor/record/fold.h"
#include "monitor/record/limit.h"
#include "monitor/record/run_tracker.h"
#include "store/records.h"
#include "store/spans.h"

/* What the recorders of one monitor share. */
struct mw_recording {
    const struct mw_station *station;
    struct mw_store *store;
    enum mw_feed feed;
    struct mw_alarm_reports reports;
    void (*listener)(void *context, const struct mw_closed_record *);
    void *context;
    bool is_out_of_room; /* records are dropped */
};

struct mw_tag_track {
    const struct mw_tag *tag;
    struct mw_limit *limit;
    int64_t time; /* of its last sample, good or bad */
    double value;
    int64_t resumed_at;        /* `time` when the process started: samples up to there are folded already */
    int64_t implausible_since; /* the first record of the span under way, or MW_NO_TIME */
    size_t span;               /* its place in `spans`, or MW_NONE */
    bool is_held;              /* silence means that its value has not changed */
};

struct mw_recorder {
    struct mw_recording *shared;
    const struct mw_unit *unit;
    struct mw_columns *columns;
    struct mw_tag_track *tracks;
    struct mw_run_tracker *runs;
    bool has_rules_across_tags; /* limits on derived tags, or steady_only */
    size_t whole_poll;          /* the samples in a poll that has every tag; SIZE_MAX if there is no such poll */
    double *snapshot;           /* room for a value of each tag */

    int64_t time;           /* the unit's: that of its newest sample */
    struct mw_fold open[2]; /* oldest first; `lateness` is under one interval, so there are never more */
    struct mw_fold late;    /* for samples whose record has closed */

    /* Waiting for a commit. */
    struct mw_frame records, late_records;
    MW_LIST(size_t) late_rows; /* fed, by row of `late_records` */
    struct mw_spans spans;
    bool has_implausible; /* there has been such a sample, which is rare */
    bool was_fed, must_save;
    struct mw_feed_counts counts;
    size_t late_rows_added, late_rows_known; /* found by the commit under way */

    /* Live only. */
    bool has_advanced, has_late_news;  /* since the last tick */
    int64_t advanced_at, late_news_at; /* monotonic */
    int64_t wall;                      /* at the last tick */
    bool follows_wall_clock;
    bool is_before_1980, has_stepped_back;
    int64_t rewind_tried_for;
};

struct mw_recorder *mw_recorder_new(struct mw_recording *shared, const struct mw_unit *unit, struct mw_error *err);
void mw_recorder_free(struct mw_recorder *recorder);
MW_DEFINE_AUTO(mw_recorder);

void mw_recorder_feed(struct mw_recorder *recorder, int64_t time, const struct mw_sample *samples, size_t count);
/* Puts an open fold out as a record, to be replaced if more samples come. With `track` it counts towards runs. */
void mw_recorder_put_out(struct mw_recorder *recorder, struct mw_fold *fold, bool track);
void mw_recorder_close_before(struct mw_recorder *recorder, int64_t time);
void mw_recorder_close_late(struct mw_recorder *recorder);

void mw_recorder_hold_value(struct mw_recorder *recorder, size_t tag);
void mw_recorder_tick(struct mw_recorder *recorder, struct mw_clock now);

/* The values that wait for a commit. */
size_t mw_recorder_backlog(const struct mw_recorder *recorder);
bool mw_recorder_has_news(const struct mw_recorder *recorder);
/* Writes within a transaction; once that has committed, call mw_recorder_stored(). */
bool mw_recorder_store(struct mw_recorder *recorder, struct mw_error *err);
void mw_recorder_stored(struct mw_recorder *recorder);
