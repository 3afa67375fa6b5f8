#include "monitor/record/fold.h"

#include "base/value.h"
#include "monitor/mode.h"

#include <string.h>

struct mw_fold mw_fold_new(const struct mw_unit *unit)
{
    return (struct mw_fold){ .time = MW_NO_TIME, .cells = MW_NEW(struct mw_fold_cell, unit->tag_count) };
}

void mw_fold_release(struct mw_fold *fold)
{
    free(MW_TAKE(fold->cells));
}

void mw_fold_restart(struct mw_fold *fold, const struct mw_unit *unit, int64_t time)
{
    memset(fold->cells, 0, unit->tag_count * sizeof(*fold->cells));
    *fold = (struct mw_fold){ .time = time, .cells = fold->cells };
}

void mw_fold_values(const struct mw_fold *fold, const struct mw_unit *unit, double *values)
{
    for (size_t tag = 0; tag < unit->tag_count; tag++) {
        const struct mw_fold_cell *cell = &fold->cells[tag];
        values[tag] = cell->count == 1 ? cell->sum
                      : cell->count    ? mw_value_round(cell->sum / (double)cell->count)
                                       : NAN;
    }
    mw_derive_tags(unit, values);
}

void mw_fold_cell_encode(const struct mw_fold_cell *cell, struct mw_bytes *out)
{
    mw_bytes_put_uint(out, cell->count * 2 + cell->has_implausible);
    if (cell->count)
        mw_bytes_put_double(out, cell->sum);
    if (cell->has_implausible)
        mw_bytes_put_double(out, cell->implausible);
}

struct mw_fold_cell mw_fold_cell_decode(struct mw_reader *in)
{
    uint64_t head = mw_read_uint(in);
    struct mw_fold_cell cell = { .count = head / 2, .has_implausible = head % 2 };
    if (cell.count)
        cell.sum = mw_read_double(in);
    if (cell.has_implausible)
        cell.implausible = mw_read_double(in);
    return cell;
}
