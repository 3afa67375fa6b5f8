#include "base/bytes.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "floats are stored in the machine's byte order");

void mw_bytes_release(struct mw_bytes *bytes)
{
    free(bytes->data);
    *bytes = (struct mw_bytes){ 0 };
}

uint8_t *mw_bytes_extend(struct mw_bytes *bytes, size_t size)
{
    if (!bytes->data || bytes->size + size >= bytes->capacity)
        bytes->data = mw_reserve(bytes->data, &bytes->capacity, bytes->size + size + 1, 1);
    bytes->size += size;
    bytes->data[bytes->size] = 0;
    return bytes->data + bytes->size - size;
}

void mw_bytes_put(struct mw_bytes *bytes, const void *data, size_t size)
{
    uint8_t *room = mw_bytes_extend(bytes, size);
    if (size)
        memcpy(room, data, size);
}

void mw_bytes_printf(struct mw_bytes *bytes, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    int length = vsnprintf(NULL, 0, format, args);
    va_end(args);
    if (length < 0)
        return;
    va_start(args, format);
    vsnprintf((char *)mw_bytes_extend(bytes, (size_t)length), (size_t)length + 1, format, args);
    va_end(args);
}

void mw_bytes_put_uint(struct mw_bytes *bytes, uint64_t value)
{
    for (; value >= 0x80; value >>= 7)
        *mw_bytes_extend(bytes, 1) = (uint8_t)(value | 0x80);
    *mw_bytes_extend(bytes, 1) = (uint8_t)value;
}

void mw_bytes_put_int(struct mw_bytes *bytes, int64_t value)
{
    mw_bytes_put_uint(bytes, value < 0 ? ~((uint64_t)value << 1) : (uint64_t)value << 1);
}

void mw_bytes_put_double(struct mw_bytes *bytes, double value)
{
    mw_bytes_put(bytes, &value, sizeof(value));
}

void mw_bytes_put_doubles(struct mw_bytes *bytes, const double *values, size_t count)
{
    mw_bytes_put(bytes, values, count * sizeof(*values));
}

void mw_bytes_put_floats(struct mw_bytes *bytes, const float *values, size_t count)
{
    mw_bytes_put(bytes, values, count * sizeof(*values));
}

void mw_bytes_put_text(struct mw_bytes *bytes, const char *text)
{
    mw_bytes_put(bytes, text, strlen(text) + 1);
}

static void fail(struct mw_reader *reader)
{
    reader->failed = true;
    reader->left = 0;
}

const uint8_t *mw_read_span(struct mw_reader *reader, size_t size)
{
    if (size > reader->left) {
        fail(reader);
        return NULL;
    }
    const uint8_t *span = reader->at;
    if (size) {
        reader->at += size;
        reader->left -= size;
    }
    return span;
}

uint64_t mw_read_uint(struct mw_reader *reader)
{
    uint64_t value = 0;
    for (int shift = 0; shift < 64 && reader->left; shift += 7) {
        uint8_t byte = *reader->at++;
        reader->left--;
        value |= (uint64_t)(byte & 0x7f) << shift;
        if (byte < 0x80)
            return value;
    }
    fail(reader);
    return 0;
}

size_t mw_read_count(struct mw_reader *reader, size_t largest)
{
    uint64_t count = mw_read_uint(reader);
    if (count <= largest)
        return count;
    fail(reader);
    return 0;
}

int64_t mw_read_int(struct mw_reader *reader)
{
    uint64_t folded = mw_read_uint(reader);
    return (int64_t)(folded & 1 ? ~(folded >> 1) : folded >> 1);
}

static void read_raw(struct mw_reader *reader, void *out, size_t size)
{
    const uint8_t *span = mw_read_span(reader, size);
    if (size && span)
        memcpy(out, span, size);
    else if (size)
        memset(out, 0, size);
}

double mw_read_double(struct mw_reader *reader)
{
    double value;
    read_raw(reader, &value, sizeof(value));
    return value;
}

void mw_read_doubles(struct mw_reader *reader, double *values, size_t count)
{
    read_raw(reader, values, count * sizeof(*values));
}

void mw_read_floats(struct mw_reader *reader, float *values, size_t count)
{
    read_raw(reader, values, count * sizeof(*values));
}

const char *mw_read_text(struct mw_reader *reader)
{
    size_t length = reader->left ? strnlen((const char *)reader->at, reader->left) : 0;
    const uint8_t *span = mw_read_span(reader, length + 1);
    return span ? (const char *)span : "";
}
