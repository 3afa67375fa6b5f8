#pragma once

/* What a unit's sensors read, row after row: from a simulated plant or from a user's table. */

#include "config/station.h"
#include "simulation.h"
#include "table/table.h"

/* Either `path` or `scenario` says where rows come from. */
struct mw_origin {
    const char *path;
    struct mw_table_options table;
    struct mw_scenario scenario;
};

struct mw_rows {
    const struct mw_unit *unit;
    int64_t time;   /* of the row in `values`; MW_END_OF_TIME after the last */
    double *values; /* by tag; NAN for a missing one */

    size_t *columns; /* by tag: its place in the plant's row or the frame's, or MW_NONE */
    struct mw_simulation *simulation;
    struct mw_random random;
    struct mw_frame frame;
    size_t next_row;
};

/* Stands at the first row. Each unit gets weather of its own, and only the first one wears. */
struct mw_rows *mw_rows_new(const struct mw_origin *origin, const struct mw_station *station, size_t unit,
                            struct mw_error *err);
void mw_rows_free(struct mw_rows *rows);
MW_DEFINE_AUTO(mw_rows);

void mw_rows_advance(struct mw_rows *rows);
