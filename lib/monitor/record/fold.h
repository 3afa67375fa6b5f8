#pragma once

/* The samples of one `record_every` interval, on their way to becoming a record. */

#include "base/bytes.h"
#include "config/station.h"

struct mw_fold_cell {
    double sum;         /* of the good samples; the last of them for a bit */
    size_t count;       /* of the good samples */
    double implausible; /* the last sample outside `valid`, if `has_implausible` */
    bool has_implausible;
};

struct mw_fold {
    int64_t time; /* MW_NO_TIME while it is not in use */
    struct mw_fold_cell *cells;
    size_t rows;
    bool has_news;   /* since it was last put out as a record */
    bool is_tracked; /* it has counted towards runs, which happens once */
};

struct mw_fold mw_fold_new(const struct mw_unit *unit);
void mw_fold_release(struct mw_fold *fold);
void mw_fold_restart(struct mw_fold *fold, const struct mw_unit *unit, int64_t time);
/* The record, with its derived tags. */
void mw_fold_values(const struct mw_fold *fold, const struct mw_unit *unit, double *values);

static inline void mw_fold_add(struct mw_fold_cell *cell, bool is_bit, double value)
{
    cell->sum = is_bit ? value : cell->sum + value;
    cell->count = is_bit ? 1 : cell->count + 1;
}

void mw_fold_cell_encode(const struct mw_fold_cell *cell, struct mw_bytes *out);
struct mw_fold_cell mw_fold_cell_decode(struct mw_reader *in);
