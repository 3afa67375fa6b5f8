#include "store/chunk.h"

#include "base/timestamp.h"
#include "store/decimals.h"

#include <math.h>
#include <string.h>

enum form {
    FORM_FLOAT,
    FORM_WHOLE,
    FORM_DOUBLE,
    FORM_DECIMAL,
    FORM_SPARSE = 4, /* added to one of the others */
};

enum {
    MAX_ROWS = 1 << 20,
    FEWEST_DECIMALS = 4, /* fewer do not repay their heading */
};

static void encode_times(const struct mw_frame *frame, struct mw_bytes *out)
{
    const int64_t *times = frame->times;
    mw_bytes_put_uint(out, frame->rows);
    mw_bytes_put_int(out, times[0]);
    for (size_t row = 1, repeats; row < frame->rows; row += repeats) {
        int64_t step = times[row] - times[row - 1];
        for (repeats = 1; row + repeats < frame->rows && times[row + repeats] - times[row + repeats - 1] == step;)
            repeats++;
        mw_bytes_put_uint(out, (uint64_t)step);
        mw_bytes_put_uint(out, repeats);
    }
}

static enum form choose_form(const double *values, size_t count)
{
    size_t i = 0;
    while (i < count && fabs(values[i]) <= 0x1p53 && values[i] == (double)(int64_t)values[i])
        i++;
    if (i == count)
        return FORM_WHOLE;
    for (i = 0; i < count; i++)
        if (fabs(values[i]) > 0x1p127 || (double)(float)values[i] != values[i])
            return FORM_DOUBLE;
    return FORM_FLOAT;
}

static enum form encode_values(const double *values, size_t count, struct mw_bytes *out)
{
    if (count >= FEWEST_DECIMALS && mw_decimals_encode(values, count, out))
        return FORM_DECIMAL;
    enum form form = choose_form(values, count);
    if (form == FORM_DOUBLE) {
        mw_bytes_put_doubles(out, values, count);
    } else if (form == FORM_WHOLE) {
        for (size_t i = 0; i < count; i++)
            mw_bytes_put_int(out, (int64_t)values[i] - (i ? (int64_t)values[i - 1] : 0));
    } else {
        uint8_t *room = mw_bytes_extend(out, count * sizeof(float));
        for (size_t i = 0; i < count; i++) {
            float value = (float)values[i];
            memcpy(room + i * sizeof(value), &value, sizeof(value));
        }
    }
    return form;
}

static void encode_presence(const struct mw_frame *frame, size_t column, struct mw_bytes *out)
{
    size_t size = (frame->rows + 7) / 8;
    uint8_t *bits = memset(mw_bytes_extend(out, size), 0, size);
    for (size_t row = 0; row < frame->rows; row++)
        if (!isnan(mw_frame_row(frame, row)[column]))
            bits[row / 8] |= (uint8_t)(1U << row % 8);
}

void mw_chunk_encode(const struct mw_frame *frame, const int64_t *ids, struct mw_bytes *out)
{
    MW_AUTOFREE double *known = MW_NEW(double, frame->rows);
    MW_SCOPED(mw_bytes) payload = { 0 };
    encode_times(frame, out);
    for (size_t column = 0; column < frame->width; column++) {
        size_t count = 0;
        for (size_t row = 0; row < frame->rows; row++) {
            double value = mw_frame_row(frame, row)[column];
            known[count] = value;
            count += !isnan(value);
        }
        if (count == 0)
            continue;
        payload.size = 0;
        if (count < frame->rows)
            encode_presence(frame, column, &payload);
        enum form form = encode_values(known, count, &payload);
        mw_bytes_put_uint(out, (uint64_t)ids[column]);
        mw_bytes_put_uint(out, form + (count < frame->rows ? FORM_SPARSE : 0));
        mw_bytes_put_uint(out, payload.size);
        mw_bytes_put(out, payload.data, payload.size);
    }
}

/* The rows of a chunk that were asked for, and where they went. */
struct selection {
    size_t rows, skipped, taken;
    double *values;
    size_t width;
};

static bool decode_times(struct mw_reader *chunk, struct mw_chunk_range range, struct mw_frame *frame,
                         struct selection *selection)
{
    selection->rows = mw_read_count(chunk, MAX_ROWS);
    int64_t time = mw_read_int(chunk), step = 0;
    size_t repeats = 0;
    for (size_t row = 0; row < selection->rows; row++) {
        if (row > 0 && repeats == 0) {
            step = (int64_t)mw_read_count(chunk, MW_END_OF_TIME);
            repeats = mw_read_count(chunk, selection->rows - row);
            if (step == 0 || repeats == 0)
                return false;
        }
        repeats -= row > 0;
        time += step;
        if (time <= MW_NO_TIME || time >= MW_END_OF_TIME)
            return false;
        if (time < range.from) {
            selection->skipped++;
        } else if (time < range.until && selection->taken < range.max_rows) {
            mw_frame_append(frame, time);
            selection->taken++;
        }
    }
    return selection->rows > 0 && !chunk->failed;
}

/* Nearly all columns are of these two forms, which can be entered at any row. */
static bool decode_dense_floats(struct mw_reader payload, const struct selection *selection, double *out)
{
    if (payload.left != selection->rows * sizeof(float))
        return false;
    const uint8_t *at = payload.at + selection->skipped * sizeof(float);
    for (size_t row = 0; row < selection->taken; row++) {
        float value;
        memcpy(&value, at + row * sizeof(value), sizeof(value));
        out[row * selection->width] = value;
    }
    return true;
}

static bool is_present(const uint8_t *bits, size_t row)
{
    return !bits || bits[row / 8] >> row % 8 & 1;
}

static bool decode_decimals(struct mw_reader payload, const uint8_t *bits, const struct selection *selection,
                            double *out)
{
    struct mw_decimals decimals;
    if (!mw_decimals_open(&payload, &decimals))
        return false;
    if (!bits)
        return mw_decimals_read(&decimals, selection->skipped, selection->taken, out, selection->width);
    size_t index = 0;
    for (size_t row = 0; row < selection->skipped; row++)
        index += is_present(bits, row);
    for (size_t row = 0; row < selection->taken; row++) {
        if (!is_present(bits, selection->skipped + row))
            continue;
        if (index >= decimals.count)
            return false;
        out[row * selection->width] = mw_decimals_at(&decimals, index++);
    }
    return true;
}

static double decode_value(struct mw_reader *payload, enum form form, uint64_t *whole)
{
    if (form == FORM_DOUBLE)
        return mw_read_double(payload);
    if (form == FORM_WHOLE) {
        *whole += (uint64_t)mw_read_int(payload);
        return (double)(int64_t)*whole;
    }
    float value;
    mw_read_floats(payload, &value, 1);
    return value;
}

static bool decode_column(struct mw_reader payload, size_t form, const struct selection *selection, double *out)
{
    if (form == FORM_FLOAT)
        return decode_dense_floats(payload, selection, out);
    const uint8_t *bits = form & FORM_SPARSE ? mw_read_span(&payload, (selection->rows + 7) / 8) : NULL;
    form &= ~(size_t)FORM_SPARSE;
    if (form == FORM_DECIMAL)
        return decode_decimals(payload, bits, selection, out);
    uint64_t whole = 0;
    for (size_t row = 0; row < selection->skipped + selection->taken; row++) {
        if (!is_present(bits, row))
            continue;
        double value = decode_value(&payload, (enum form)form, &whole);
        if (row >= selection->skipped)
            out[(row - selection->skipped) * selection->width] = value;
    }
    return !payload.failed;
}

/* Starts at the column after the last one found, where the next one nearly always is. */
static bool find_column(const int64_t *ids, size_t width, int64_t id, size_t *column)
{
    for (size_t tried = 0, at = *column; tried < width; tried++) {
        at = at + 1 < width ? at + 1 : 0;
        if (ids[at] == id) {
            *column = at;
            return true;
        }
    }
    return false;
}

bool mw_chunk_decode(struct mw_reader chunk, const int64_t *ids, struct mw_chunk_range range, struct mw_frame *frame)
{
    struct selection selection = { .width = frame->width };
    if (!decode_times(&chunk, range, frame, &selection))
        return false;
    if (selection.taken == 0)
        return true;
    selection.values = mw_frame_row(frame, frame->rows - selection.taken);
    for (size_t column = frame->width; chunk.left;) {
        int64_t id = (int64_t)mw_read_count(&chunk, INT64_MAX);
        size_t form = mw_read_count(&chunk, FORM_SPARSE + FORM_DECIMAL), size = mw_read_count(&chunk, chunk.left);
        struct mw_reader payload = { mw_read_span(&chunk, size), size, false };
        if (chunk.failed || id == 0)
            return false;
        if (find_column(ids, frame->width, id, &column) &&
            !decode_column(payload, form, &selection, selection.values + column))
            return false;
    }
    return true;
}
