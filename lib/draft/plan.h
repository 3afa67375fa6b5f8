#pragma once

/* What the parts of lib/draft decide, step by step. */

#include "draft/digest.h"
#include "draft/draft.h"
#include "draft/meaning.h"

/* With fewer rows than this only names count. */
#define MW_DRAFT_ROWS_TO_JUDGE 48

enum mw_role {
    MW_ROLE_UNDECIDED,
    MW_ROLE_LOAD, /* tells whether the unit runs; a condition too, unless it is a bit */
    MW_ROLE_CONDITION,
    MW_ROLE_CHANNEL,
    MW_ROLE_RECORDED,
    MW_ROLE_LEFT_OUT,
};

struct mw_draft_column {
    const struct mw_digest_series *series;
    const char *name, *measure;
    enum mw_meaning meaning;
    bool is_shared; /* by several units */
    char tag[65];
    enum mw_role role;
    char why[256];
    double valid_min, valid_max; /* infinite unless a dead sensor's reading was found */
};

struct mw_draft_unit {
    char name[65];
    const char *where_value; /* NULL unless the file's rows are shared with other units */
    MW_LIST(struct mw_draft_column) columns;
    struct mw_draft_column *load; /* NULL if nothing tells whether it runs */
    double above, below;          /* it runs with the load beyond these; NAN for a side that it never is on */
    bool *is_running;             /* by the digest's row */
    size_t running_rows;
};

struct mw_draft_schedule {
    int64_t after_start, before_stop, max_run, max_gap;
    double baseline_days;
};

struct mw_draft_plan {
    struct mw_digest digest;
    MW_LIST(struct mw_draft_unit) units;
    const char *why_several; /* units, if the file's columns are shared out among them */
};

void mw_draft_decide(struct mw_draft_column *column, enum mw_role role, const char *why_format, ...) MW_PRINTF(3);

/* Splits the plan's one unit if its columns belong to several machines. */
void mw_draft_split_units(struct mw_draft_plan *plan);
/* The column that most looks like the load, or NULL. */
struct mw_draft_column *mw_draft_find_load(const struct mw_draft_unit *unit, const struct mw_digest *digest);
/* Sets the unit's load, its thresholds and the rows in which it runs. */
void mw_draft_find_running(struct mw_draft_unit *unit, const struct mw_digest *digest);
/* Gives every remaining column its role. */
void mw_draft_cast_roles(struct mw_draft_unit *unit, const struct mw_digest *digest);

int64_t mw_draft_record_interval(const struct mw_digest *digest);
struct mw_draft_schedule mw_draft_schedule_of(const struct mw_draft_unit *unit, const struct mw_digest *digest);

/* Turns any text into a name that a station file takes; `fallback` serves if nothing of it is left. */
void mw_draft_make_name(char name[65], const char *text, size_t length, const char *fallback);
void mw_draft_name_tags(struct mw_draft_unit *unit);
void mw_draft_write(const struct mw_draft_plan *plan, const struct mw_table *table,
                    const struct mw_draft_request *request, struct mw_bytes *text);

#define MW_EACH_COLUMN(column, unit)                             \
    for (struct mw_draft_column *column = (unit)->columns.items; \
         column < (unit)->columns.items + (unit)->columns.count; column++)
