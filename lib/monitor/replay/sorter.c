#include "monitor/replay/sorter.h"

#include "base/bytes.h"
#include "base/value.h"
#include "table/scratch.h"

#include <string.h>
#include <unistd.h>

#define READ_SIZE_MAX ((size_t)128 * 1024)

/* A stretch of the file that is in order. Input that is in order makes one. */
struct segment {
    uint64_t offset, end; /* of what has not been read */
    struct mw_bytes read;
    size_t at;
};

struct entry {
    int64_t time;
    size_t index; /* a row's offset in its piece, or a segment's number */
};

struct mw_sorter {
    int file;
    size_t memory, rows, dropped;
    uint64_t size;
    struct mw_bytes piece;
    bool piece_is_sorted;
    int64_t last_added, last_written;
    MW_LIST(struct segment) segments;
    MW_LIST(struct entry) entries; /* the rows of a piece; later a heap of segments */
};

static size_t row_size(const struct mw_sorted_row *row)
{
    return sizeof(struct mw_sorted_row) + (row->is_wide ? row->count : (row->count + 1) / 2) * sizeof(double);
}

static struct mw_sorted_row *row_at(const struct mw_bytes *bytes, size_t offset)
{
    return (struct mw_sorted_row *)(void *)(bytes->data + offset);
}

static bool precedes(const struct entry *first, const struct entry *second)
{
    return first->time != second->time ? first->time < second->time : first->index < second->index;
}

static int compare_entries(const void *first, const void *second)
{
    return precedes(second, first) - precedes(first, second);
}

struct mw_sorter *mw_sorter_new(size_t memory, struct mw_error *err)
{
    int file = mw_scratch_open(err);
    if (file < 0)
        return NULL;
    struct mw_sorter *sorter = MW_NEW(struct mw_sorter, 1);
    *sorter = (struct mw_sorter){ .file = file, .memory = memory };
    return sorter;
}

void mw_sorter_free(struct mw_sorter *sorter)
{
    if (!sorter)
        return;
    close(sorter->file);
    for (size_t i = 0; i < sorter->segments.count; i++)
        mw_bytes_release(&sorter->segments.items[i].read);
    mw_bytes_release(&sorter->piece);
    free(sorter->segments.items);
    free(sorter->entries.items);
    free(sorter);
}

static void sort_piece(struct mw_sorter *sorter)
{
    struct mw_bytes *piece = &sorter->piece, sorted = { 0 };
    for (size_t at = 0; at < piece->size; at += row_size(row_at(piece, at)))
        MW_PUSH(sorter->entries, (struct entry){ row_at(piece, at)->time, at });
    qsort(sorter->entries.items, sorter->entries.count, sizeof(struct entry), compare_entries);
    for (size_t i = 0; i < sorter->entries.count; i++) {
        const struct mw_sorted_row *row = row_at(piece, sorter->entries.items[i].index);
        mw_bytes_put(&sorted, row, row_size(row));
        sorter->last_added = row->time;
    }
    sorter->entries.count = 0;
    mw_bytes_release(piece);
    *piece = sorted;
}

static bool write_piece(struct mw_sorter *sorter, struct mw_error *err)
{
    struct mw_bytes *piece = &sorter->piece;
    if (!piece->size)
        return true;
    if (!sorter->piece_is_sorted)
        sort_piece(sorter);
    if (!sorter->segments.count || row_at(piece, 0)->time < sorter->last_written)
        MW_PUSH(sorter->segments, (struct segment){ sorter->size });
    if (!mw_scratch_write(sorter->file, piece->data, piece->size, sorter->size, err))
        return false;
    sorter->size += piece->size;
    sorter->segments.items[sorter->segments.count - 1].end = sorter->size;
    sorter->last_written = sorter->last_added;
    piece->size = 0;
    return true;
}

bool mw_sorter_add(struct mw_sorter *sorter, const struct mw_sorted_row *head, const double *values,
                   struct mw_error *err)
{
    struct mw_sorted_row sized = *head;
    for (size_t i = 0; i < head->count; i++)
        sized.is_wide |= fabs(values[i]) >= MW_VALUE_WHOLE_FROM;
    if (sorter->piece.size + row_size(&sized) >= sorter->memory && !write_piece(sorter, err))
        return false;
    sorter->piece_is_sorted = !sorter->piece.size || (sorter->piece_is_sorted && head->time >= sorter->last_added);
    sorter->last_added = head->time;
    sorter->rows++;

    struct mw_sorted_row *row = (void *)mw_bytes_extend(&sorter->piece, row_size(&sized));
    *row = sized;
    for (size_t i = 0; i < sized.count && sized.is_wide; i++)
        memcpy(row->values + 2 * i, &(double){ mw_value_round(values[i]) }, sizeof(double));
    for (size_t i = 0; i < sized.count && !sized.is_wide; i++)
        row->values[i] = (float)values[i];
    return true;
}

/* Reads on until `size` bytes are at hand. */
static bool have(struct mw_sorter *sorter, struct segment *segment, size_t size, struct mw_error *err)
{
    size_t left = segment->read.size - segment->at;
    if (left >= size)
        return true;
    if (left)
        memmove(segment->read.data, segment->read.data + segment->at, left);
    segment->read.size = left;
    segment->at = 0;
    size_t share = MW_MIN(sorter->memory / sorter->segments.count, READ_SIZE_MAX);
    size_t wanted = MW_MIN(MW_MAX(share, size), segment->end - segment->offset);
    segment->offset += wanted;
    return mw_scratch_read(sorter->file, mw_bytes_extend(&segment->read, wanted), wanted, segment->offset - wanted,
                           err);
}

static bool load_row(struct mw_sorter *sorter, struct entry *entry, struct mw_error *err)
{
    struct segment *segment = &sorter->segments.items[entry->index];
    if (!have(sorter, segment, sizeof(struct mw_sorted_row), err) ||
        !have(sorter, segment, row_size(row_at(&segment->read, segment->at)), err))
        return false;
    entry->time = row_at(&segment->read, segment->at)->time;
    return true;
}

bool mw_sorter_finish(struct mw_sorter *sorter, struct mw_error *err)
{
    if (!write_piece(sorter, err))
        return false;
    mw_bytes_release(&sorter->piece);
    free(MW_TAKE(sorter->entries.items));
    sorter->entries.capacity = 0;
    for (size_t i = 0; i < sorter->segments.count; i++) {
        MW_PUSH(sorter->entries, (struct entry){ 0, i });
        if (!load_row(sorter, &sorter->entries.items[i], err))
            return false;
    }
    if (sorter->entries.items) /* a sorted array is a heap */
        qsort(sorter->entries.items, sorter->entries.count, sizeof(struct entry), compare_entries);
    return true;
}

const struct mw_sorted_row *mw_sorter_peek(const struct mw_sorter *sorter)
{
    if (!sorter->entries.count)
        return NULL;
    const struct segment *segment = &sorter->segments.items[sorter->entries.items[0].index];
    return row_at(&segment->read, segment->at);
}

static void sink_top(struct entry *heap, size_t count)
{
    for (size_t at = 0, child = 1; child < count; at = child, child = 2 * at + 1) {
        child += child + 1 < count && precedes(&heap[child + 1], &heap[child]);
        if (precedes(&heap[at], &heap[child]))
            return;
        struct entry parent = heap[at];
        heap[at] = heap[child];
        heap[child] = parent;
    }
}

bool mw_sorter_drop(struct mw_sorter *sorter, struct mw_error *err)
{
    struct entry *top = sorter->entries.items;
    struct segment *segment = &sorter->segments.items[top->index];
    segment->at += row_size(row_at(&segment->read, segment->at));
    sorter->dropped++;
    if (segment->at == segment->read.size && segment->offset == segment->end)
        *top = sorter->entries.items[--sorter->entries.count];
    else if (!load_row(sorter, top, err))
        return false;
    sink_top(top, sorter->entries.count);
    return true;
}

double mw_sorter_progress(const struct mw_sorter *sorter)
{
    return sorter->rows ? (double)sorter->dropped / (double)sorter->rows : 1;
}
