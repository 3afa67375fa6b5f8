#include "monitor/history.h"

#include "monitor/mode.h"
#include "store/spans.h"

#include <math.h>
#include <string.h>

struct mw_history {
    struct mw_store *store;
    const struct mw_unit *unit;
    struct mw_columns *columns;
    MW_LIST(size_t) bounded; /* tags that have a `valid` */
};

struct mw_columns *mw_unit_columns(struct mw_store *store, const struct mw_unit *unit, bool add, struct mw_error *err)
{
    MW_AUTOFREE const char **names = MW_NEW(const char *, unit->tag_count);
    for (size_t tag = 0; tag < unit->tag_count; tag++)
        names[tag] = unit->tags[tag].name;
    return mw_store_columns(store, unit->name, names, unit->tag_count, add, err);
}

size_t mw_history_batch_rows(const struct mw_unit *unit)
{
    return MW_MAX(64, 32768 / MW_MAX(unit->tag_count, 1));
}

struct mw_history *mw_history_new(struct mw_store *store, const struct mw_unit *unit, struct mw_error *err)
{
    MW_AUTO(mw_history) history = MW_NEW(struct mw_history, 1);
    history->store = store;
    history->unit = unit;
    history->columns = mw_unit_columns(store, unit, false, err);
    for (size_t tag = 0; tag < unit->tag_count; tag++)
        if (isfinite(unit->tags[tag].valid_min) || isfinite(unit->tags[tag].valid_max))
            MW_PUSH(history->bounded, tag);
    return history->columns ? MW_TAKE(history) : NULL;
}

void mw_history_free(struct mw_history *history)
{
    if (!history)
        return;
    mw_columns_free(history->columns);
    free(history->bounded.items);
    free(history);
}

bool mw_history_read(struct mw_history *history, int64_t from, int64_t until, size_t max_rows, struct mw_frame *frame,
                     struct mw_error *err)
{
    size_t row = frame->rows;
    if (!mw_store_read_records(history->store, history->columns, from, until, max_rows, frame, err))
        return false;
    for (; row < frame->rows && (history->bounded.count || history->unit->derived.count); row++) {
        double *values = mw_frame_row(frame, row);
        for (size_t i = 0; i < history->bounded.count; i++) {
            size_t tag = history->bounded.items[i];
            if (!mw_tag_accepts(&history->unit->tags[tag], values[tag]))
                values[tag] = NAN;
        }
        mw_derive_tags(history->unit, values);
    }
    return true;
}

static void blank_span(const struct mw_unit *unit, const struct mw_span *span, const struct mw_frame *frame)
{
    size_t suspect = mw_unit_find_tag(unit, span->tag);
    if (suspect == MW_NONE)
        return;
    MW_AUTOFREE bool *tainted = MW_NEW(bool, unit->tag_count);
    tainted[suspect] = true;
    for (size_t i = 0; i < unit->derived.count; i++) {
        size_t tag = unit->derived.items[i], count;
        const size_t *inputs = mw_expression_inputs(unit->tags[tag].expression, &count);
        while (count--)
            tainted[tag] |= tainted[inputs[count]];
    }
    size_t first = mw_frame_find(frame, span->first), end = mw_frame_find(frame, span->last + 1);
    for (size_t tag = 0; tag < unit->tag_count; tag++)
        for (size_t row = first; tainted[tag] && row < end; row++)
            mw_frame_row(frame, row)[tag] = NAN;
}

static bool blank_suspect_values(struct mw_history *history, struct mw_frame *frame, size_t first_row,
                                 struct mw_error *err)
{
    struct mw_frame part = mw_frame_slice(frame, first_row, frame->rows);
    MW_SCOPED(mw_spans) spans = { 0 };
    if (part.rows && !mw_store_read_spans(history->store, history->unit->name, MW_SPAN_SUSPECT, part.times[0],
                                          part.times[part.rows - 1] + 1, &spans, err))
        return false;
    for (size_t i = 0; i < spans.count; i++)
        blank_span(history->unit, &spans.items[i], &part);
    return true;
}

bool mw_history_read_trusted(struct mw_history *history, int64_t from, int64_t until, size_t max_rows,
                             struct mw_frame *frame, struct mw_error *err)
{
    size_t first_row = frame->rows;
    return mw_history_read(history, from, until, max_rows, frame, err) &&
           blank_suspect_values(history, frame, first_row, err);
}

/* Within a run, a record whose mode cannot be told is a gap. */
static void drop_gaps(const struct mw_unit *unit, struct mw_frame *frame, size_t first_row)
{
    size_t kept = first_row;
    for (size_t row = first_row; row < frame->rows; row++) {
        if (mw_mode_of(unit, mw_frame_row(frame, row)) == MW_MODE_UNKNOWN)
            continue;
        if (kept != row) {
            frame->times[kept] = frame->times[row];
            memcpy(mw_frame_row(frame, kept), mw_frame_row(frame, row), frame->width * sizeof(*frame->values));
        }
        kept++;
    }
    frame->rows = kept;
}

bool mw_history_read_steady(struct mw_history *history, const struct mw_run *run, struct mw_frame *frame,
                            struct mw_error *err)
{
    size_t first_row = frame->rows;
    if (run->records == 0)
        return true;
    if (!mw_history_read(history, run->steady_first, run->steady_last + 1, SIZE_MAX, frame, err))
        return false;
    drop_gaps(history->unit, frame, first_row);
    return blank_suspect_values(history, frame, first_row, err);
}
